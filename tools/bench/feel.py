"""How long a user waits: for help, for a report, and for the gauge."""

import tempfile
from pathlib import Path
from statistics import median

import polars as pl

from tinysoh._util.resources import example_dataset
from tinysoh.cli.examples import EXAMPLES
from tools.bench.common import print_markdown
from tools.bench.speed import measure_command
from tools.products.simulated.home_store import home_store
from tools.products.simulated.simulation import simulate

_REPEATS = 3


def _help_s(command: str) -> float:
    words = [] if command == "tinysoh" else [command]
    return median(measure_command(*words, "--help")[0] for _ in range(_REPEATS))


def _gauge_s(path: Path) -> float:
    log = simulate(home_store(0)).log
    assert log.pack
    cells = {f"Cell {n} Voltage / V": volts for n, volts in enumerate(log.pack.cells_v.T, 1)}
    columns = {"Test Time / s": log.time_s, "Current / A": log.current_a.round(2), **cells}
    pl.DataFrame(columns).write_csv(path)
    words = ("gauge", path, "--chemistry", "lfp", "--rated-ah", 280, "--every", 300, "--csv")
    return median(measure_command(*words)[0] for _ in range(_REPEATS))


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        train = ("train", example_dataset(), "--out", Path(scratch, "model.json"))
        rows = [
            ("`--help`, the slowest command", max(map(_help_s, EXAMPLES))),
            ("`train` on the example cells", measure_command(*train)[0]),
            ("with `--report`", measure_command(*train, "--report", Path(scratch, "r.html"))[0]),
            (
                "`gauge --every 300 --csv` on a simulated year of 16 cells, a sample a minute",
                _gauge_s(Path(scratch, "log.csv")),
            ),
        ]
    print_markdown(("command", "seconds"), rows)
