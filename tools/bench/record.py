"""Rewrites the size budget and the manual's tables of measurements, or those that are named."""

import argparse
import io
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import polars as pl

from tinysoh import TinysohError
from tinysoh._util.files import write_atomically
from tinysoh.export.cost import BUDGET_FILE
from tools.bench import budget
from tools.bench.chip.targets import ROOT, TARGETS
from tools.bench.common import NoRealDataError
from tools.bench.pages import SUMMARY, marked_sections, summary, with_output

_PAGE = ROOT / "docs" / "benchmarks.md"
_README = ROOT / "README.md"


def _record_budget() -> None:
    table = pl.DataFrame([budget.measure(target) for target in TARGETS]).transpose(
        include_header=True, header_name="figure", column_names=[t.name for t in TARGETS]
    )
    write_atomically(BUDGET_FILE, table.write_csv().encode())
    print(table.write_csv())


def _output_of(name: str, saved: Path | None) -> str:
    if saved:
        return (saved / f"{name}.txt").read_text("utf-8")
    with redirect_stdout(io.StringIO()) as output:
        import_module(f"tools.bench.{name}").run()
    return output.getvalue()


def _rewrite(page: Path, name: str, output: str) -> None:
    write_atomically(page, with_output(page.read_text("utf-8"), name, output).encode())
    print(output)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench.record", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SECTION")
    parser.add_argument(
        "--from",
        dest="saved",
        type=Path,
        metavar="DIR",
        help="measure nothing, and take what each section printed from DIR/SECTION.txt",
    )
    given = parser.parse_args()
    known = [*([] if given.saved else ["budget"]), *marked_sections(_PAGE.read_text("utf-8"))]
    if unknown := set(given.names) - set(known):
        sys.exit(f"no section {unknown.pop()}: choose from {', '.join(known)}")
    try:
        for name in given.names or known:
            if name == "budget":
                _record_budget()
            else:
                _rewrite(_PAGE, name, _output_of(name, given.saved))
        _rewrite(_README, SUMMARY, summary(marked_sections(_PAGE.read_text("utf-8"))))
    except (TinysohError, NoRealDataError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
