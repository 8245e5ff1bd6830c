"""Runs Frama-C's Eva on the per-sample path, and holds its alarms to those in the docs."""

import csv
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tinysoh._util.resources import source_root

_TIME_LIMIT_S = 600
# any_samples.c brings its own math_wide.c and math_bytes.c, and does not reach the others.
_LEFT_OUT = (
    *("math_wide", "math_bytes", "wire", "store", "pack", "health"),
    *("battery", "gauge", "signal_battery", "math_fixed", "model_curve", "model_profiles"),
)
_OPTIONS = [
    *("-machdep", "gcc_x86_32"),
    "-cpp-extra-args=-Ishared/include -Ishared/src -Ifirmware/model",
    *("-eva", "-eva-no-show-progress", "-eva-auto-loop-unroll", "64"),
    *("-eva-domains", "symbolic-locations,equality"),
    *("-eva-slevel-function", "tinysoh_input_init:40,tinysoh_init:40,count_bits:40"),
]


def alarms_in(report: Path) -> list[dict[str, str]]:
    with report.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
    if not rows:
        sys.exit(f"{report}: Eva reported on nothing")
    return [row for row in rows if not re.match("Valid|Considered valid|Dead", row["status"])]


def explained_in(page: Path) -> Counter[str]:
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \|", page.read_text(), flags=re.MULTILINE)
    return Counter({function: int(count) for function, count in rows})


def main() -> int:
    root = source_root()
    report = root / "build" / "eva" / "report.csv"
    report.parent.mkdir(parents=True, exist_ok=True)
    report.unlink(missing_ok=True)
    sources = [
        root / "tools/proof/any_samples.c",
        root / "firmware/model/tinysoh_model.c",
        *(
            path
            for path in sorted(root.glob("shared/src/*.c"))
            if not path.stem.startswith(_LEFT_OUT)
        ),
    ]
    log = report.with_name("eva.log")
    with log.open("w") as output:
        command = ["frama-c", *_OPTIONS, *map(str, sources), "-then", "-report-csv", str(report)]
        done = subprocess.run(command, cwd=root, stdout=output, timeout=_TIME_LIMIT_S)
    if done.returncode or "NON TERMINATING" in log.read_text():
        sys.exit(f"Eva did not reach the end: see {log}")

    # Frama-C exits with 0 whatever it finds. It numbers the copies of a header's functions.
    alarms = [(re.sub(r"_\d+$", "", row["function"]), row) for row in alarms_in(report)]
    unexplained = Counter(name for name, _ in alarms) - explained_in(root / "docs/development.md")
    failures = [row for name, row in alarms if name in unexplained or "Invalid" in row["status"]]
    for row in failures:
        print("{file}:{line}: {function}: {status}: {property}".format_map(row))
    print(f"{len(alarms)} alarms, {unexplained.total()} not in docs/development.md; see {report}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
