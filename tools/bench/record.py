"""Measures again, and rewrites the budget, some tables of docs/benchmarks.md, or by default
all: `python -m tools.bench.record [budget] [chips] [peers] [gauge] [gauge_day]
[gauge_campaign] [gauge_cost] [reboots]`."""

import io
import re
import sys
from contextlib import redirect_stdout

import polars as pl

from tinysoh import TinysohError
from tinysoh._util.files import write_atomically
from tinysoh.export.cost import BUDGET_FILE
from tools.bench import budget, chips, gauge, gauge_campaign, gauge_cost, gauge_day, peers, reboots
from tools.bench.chip.targets import ROOT, TARGETS
from tools.bench.common import REAL_SETS, NoRealDataError, real_data

_PAGE = ROOT / "docs" / "benchmarks.md"
_SECTIONS = {
    "chips": chips.run,
    "peers": peers.run,
    "gauge": gauge.run,
    "gauge_day": gauge_day.run,
    "gauge_campaign": gauge_campaign.run,
    "gauge_cost": gauge_cost.run,
    "reboots": reboots.run,
}
_SIMULATED_ONLY = ("gauge_cost", "reboots")


def _record_budget() -> None:
    table = pl.DataFrame([budget.measure(target) for target in TARGETS]).transpose(
        include_header=True, header_name="figure", column_names=[t.name for t in TARGETS]
    )
    write_atomically(BUDGET_FILE, table.write_csv().encode())
    print(table.write_csv())


def _record_section(name: str) -> None:
    if name not in _SIMULATED_ONLY:
        for data in REAL_SETS:
            real_data(data)  # or the page would lose rows
    with redirect_stdout(io.StringIO()) as tables:
        _SECTIONS[name]()
    between_marks = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
    text = _PAGE.read_text("utf-8")
    page, found = re.subn(between_marks, "\n" + tables.getvalue(), text, count=1)
    if not found:
        raise TinysohError(f"{_PAGE}: needs one <!-- {name} --> and an <!-- end --> after it")
    write_atomically(_PAGE, page.encode())
    print(tables.getvalue())


def main(names: list[str]) -> None:
    known = ("budget", *_SECTIONS)
    if unknown := set(names) - set(known):
        sys.exit(f"no section {unknown.pop()}: choose from {', '.join(known)}")
    try:
        for name in names or known:
            _record_budget() if name == "budget" else _record_section(name)
    except (TinysohError, NoRealDataError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
