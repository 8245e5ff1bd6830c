"""Runs Frama-C's Eva, and holds its alarms to those that alarms.md explains.

`python -m tools.proof.eva [NAME ...]` runs those of ANALYSES, or by default all.
"""

import csv
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from tinysoh._util.resources import source_root

KNOWN_ALARMS = Path(__file__).with_name("alarms.md")
_TIME_LIMIT_S = 600
_OPTIONS = (
    *("-machdep", "gcc_x86_32", "-eva", "-eva-no-show-progress"),
    *("-eva-domains", "symbolic-locations,equality"),
)
_STARTING_A_CELL = ("-eva-slevel-function", "tinysoh_input_init:40,tinysoh_init:40,count_bits:40")
# Keeps apart the rounds of loops over pointers, and the samples that end no step.
_IN_THE_GAUGE = (
    *("-eva-split-return-function", "tinysoh_signal_take:0", "-eva-slevel-function"),
    "tinysoh_signal_take:10,tinysoh_battery_feed:4,tinysoh_filter_clear_row:20,add_to_row:20,"
    "tinysoh_curve_weights:20,tinysoh_curve_place:200",
)
# By how their names start. plain_arithmetic.c stands in for the first three.
_NEVER = ("math_wide", "math_bytes", "math_fixed", "wire", "store", "pack")
_OF_CELLS = ("soh", "track", "check", "battery_methods")
_OF_GAUGE = ("battery", "gauge", "signal_battery", "model_curve", "model_profiles")


@dataclass(frozen=True)
class Analysis:
    program: str
    left_out: tuple[str, ...]
    """The library's sources that it does not reach, which would only take time to parse."""
    unrolled_rounds: int
    options: tuple[str, ...] = _STARTING_A_CELL
    has_plain_ranges: bool = True
    """See plain_arithmetic.h."""


ANALYSES = {
    "cell": Analysis("any_samples.c", (*_OF_GAUGE, "health"), 64, has_plain_ranges=False),
    "span": Analysis("any_span.c", (*_OF_GAUGE, "health"), 8),
    "gauge": Analysis("any_gauge.c", (*_OF_CELLS, "health"), 20, _IN_THE_GAUGE),
    "health": Analysis("any_health.c", _OF_GAUGE, 64),
    "battery_health": Analysis("any_battery_health.c", _OF_CELLS, 20, _IN_THE_GAUGE),
}


def alarms_in(report: Path) -> list[dict[str, str]]:
    with report.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
    if not rows:
        sys.exit(f"{report}: Eva reported on nothing")
    return [row for row in rows if not re.match("Valid|Considered valid|Dead", row["status"])]


def explained_in(page: Path, analysis: str) -> Counter[str]:
    section = page.read_text(encoding="utf-8").partition(f"\n## {analysis}\n")[2].split("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \|", section, flags=re.MULTILINE)
    return Counter({function: int(count) for function, count in rows})


def _sources(root: Path, analysis: Analysis, folder: Path) -> list[Path]:
    fixed = (root / "shared/src/math_fixed.c").read_text(encoding="utf-8")
    renamed = folder / "math_fixed.c"
    renamed.write_text(fixed.replace("int32_t tinysoh_times(", "int32_t saturating_times("))
    library = sorted(root.glob("shared/src/*.c"))
    return [
        *(root / "tools/proof" / name for name in (analysis.program, "plain_arithmetic.c")),
        root / "firmware/model/tinysoh_model.c",
        renamed,
        *(path for path in library if not path.stem.startswith(_NEVER + analysis.left_out)),
    ]


def _run(analysis: Analysis, report: Path) -> None:
    root, log = source_root(), report.with_suffix(".log")
    report.unlink(missing_ok=True)
    preprocessing = "-Ishared/include -Ishared/src -Ifirmware/model"
    if analysis.has_plain_ranges:
        preprocessing += " -DPLAIN_RANGES -include tools/proof/plain_arithmetic.h"
    command = [
        *("frama-c", *_OPTIONS, f"-cpp-extra-args={preprocessing}"),
        *("-eva-auto-loop-unroll", str(analysis.unrolled_rounds), *analysis.options),
        *map(str, _sources(root, analysis, report.parent)),
        *("-then", "-report-csv", str(report)),
    ]
    try:
        with log.open("w") as output:
            done = subprocess.run(command, cwd=root, stdout=output, timeout=_TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        sys.exit(f"Eva had not finished after {_TIME_LIMIT_S} s: see {log}")
    # Eva would assume that a function whose source is left out does no harm.
    if done.returncode or re.search("NON TERMINATING|Neither code nor spec", log.read_text()):
        sys.exit(f"Eva did not reach the end, or lacked a function: see {log}")


def is_clean(name: str) -> bool:
    report = source_root() / "build" / "eva" / f"{name}.csv"
    report.parent.mkdir(parents=True, exist_ok=True)
    _run(ANALYSES[name], report)
    # Frama-C exits with 0 whatever it finds. It numbers the copies of a header's functions.
    alarms = [(re.sub(r"_\d+$", "", row["function"]), row) for row in alarms_in(report)]
    unexplained = Counter(function for function, _ in alarms) - explained_in(KNOWN_ALARMS, name)
    failures = [row for one, row in alarms if one in unexplained or "Invalid" in row["status"]]
    for row in failures:
        print("{file}:{line}: {function}: {status}: {property}".format_map(row))
    print(f"{name}: {len(alarms)} alarms, {unexplained.total()} not in alarms.md; see {report}")
    return not failures


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in ANALYSES]:
        sys.exit(f"no analysis {unknown[0]}: choose from {', '.join(ANALYSES)}")
    verdicts = [is_clean(name) for name in names or ANALYSES]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
