"""Writes the simulated pack of the demo and the README: `python -m tools.example_pack`."""

from dataclasses import replace

import polars as pl

from tinysoh._util.resources import example_dataset
from tinysoh.logs.writing import write_bdf, write_frame
from tools.products.simulated.home_store import home_store
from tools.products.simulated.simulation import simulate

_DAYS = 14
_TRUTH_ROWS = 7


def main() -> None:
    case = simulate(home_store(0, _DAYS, "sold-short"))
    log, truth, folder = case.log, case.truth, example_dataset() / "pack"
    folder.mkdir(exist_ok=True)
    write_bdf(replace(log, current_a=log.current_a.round(2)), folder / "simulated.csv.gz")
    known = pl.DataFrame({"soc_pct": truth.soc_pct, "soh_pct": truth.soh_pct})
    known = known.select(pl.Series("time_s", truth.time_s), pl.all().round(1))
    rows = [len(known) * part // _TRUTH_ROWS - 1 for part in range(1, _TRUTH_ROWS + 1)]
    write_frame(known[rows], folder / "truth.csv")


if __name__ == "__main__":
    main()
