"""`eis` on its paper's split, and the default for spectra, on the Cambridge coin cells."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from sklearn.metrics import r2_score

from tinysoh.logs.log import Floats
from tinysoh.research.evaluation import predict_held_out
from tinysoh.research.fitted import PLAIN_BASELINES, fit, of_interest
from tinysoh.research.job import Job
from tinysoh.research.learners.fusion import canonical_weights
from tinysoh.research.recipes import Method
from tinysoh.research.table import Cycles
from tools.bench.common import print_markdown, real_data

PAPER_TRAINING, PAPER_TEST = ("25C01", "25C03"), "25C05"


def rated_at_first_capacity(
    source: Path, folder: Path, state: str, cells: Sequence[str] = ()
) -> Path:
    """A data set of one state's spectra, in which SOH is relative to each cell's first capacity."""
    capacities = pl.read_csv(source / "capacity.csv").drop_nulls().sort("cell", "cycle")
    if cells:
        capacities = capacities.filter(pl.col("cell").is_in(cells))
    first = capacities.group_by("cell", maintain_order=True).agg(
        rated_ah=pl.col("capacity_ah").first()
    )
    folder.mkdir()
    names = [f"{cell}.state-{state}.csv.gz" for cell in first["cell"]]
    for name in names:
        shutil.copyfile(source / name, folder / name)
    first.with_columns(spectra=pl.Series(names)).write_csv(folder / "cells.csv")
    capacities.write_csv(folder / "capacity.csv")
    return folder


def _fused_with_own_capacities(cycles: Cycles) -> Cycles:
    """Leakage on purpose: each cell's features are fused by a fit to that cell's capacities."""
    rows = cycles.labelled()
    fused = np.zeros(len(rows))
    for life in rows.lives():
        x, y = rows.values[life], rows.truth[life]
        fused[life] = (x - x.mean(axis=0)) @ canonical_weights(x, y) + y.mean()
    return replace(rows, names=("fused",), values=fused[:, None])


def _paper_rows(folder: Path) -> Iterator[tuple[object, ...]]:
    job = Job(folder, "eis")
    source = job.open()
    first_ah = dict(pl.read_csv(folder / "cells.csv").select("cell", "rated_ah").iter_rows())

    def scored(method: Method, cycles: Cycles) -> tuple[float, float]:
        test = cycles[cycles.cell == PAPER_TEST]
        found: Floats = fit(method, cycles[cycles.cell != PAPER_TEST], 1).predict(test)
        rows = ~np.isnan(found + test.truth)
        errors = (found - test.truth)[rows]
        return float(r2_score(test.truth[rows], found[rows])), float(np.sqrt(np.mean(errors**2)))

    for floor_pct in (80, 70):
        cycles = of_interest(source.features(source.cells), floor_pct)
        # The paper learns capacity, not SOH.
        mah = cycles.truth * [10 * first_ah[cell] for cell in cycles.cell]
        cycles = replace(cycles, truth=mah, unit="ah")
        for name, method in {"eis": job.method, **job.recipe.baselines, **PLAIN_BASELINES}.items():
            yield floor_pct, f"`{name}`", *scored(method, cycles)
        leaked = _fused_with_own_capacities(cycles)
        yield floor_pct, "leaking: CCA on the test cell's capacities", *scored(Method("gp"), leaked)


def _held_out_rows(source: Path, scratch: Path) -> Iterator[tuple[object, ...]]:
    jobs = {
        f"state {state}, SOH of first capacity": Job(
            rated_at_first_capacity(source, scratch / state, state)
        )
        for state in ("V", "I")
    }
    for name, job in {**jobs, "state I, SOH of the rated 45 mAh": Job(source)}.items():
        held_out = predict_held_out(job)
        yield name, len(held_out.tested), *(score.rmse for score in held_out.scores())


def run() -> None:
    source = real_data("cambridge-eis")
    with TemporaryDirectory() as name:
        scratch = Path(name)
        header = ("RMSE, one cell out", "cycles", "default", "`training_mean`", "`age_alone`")
        print_markdown(header, _held_out_rows(source, scratch))
        paper = rated_at_first_capacity(
            source, scratch / "paper", "I", (*PAPER_TRAINING, PAPER_TEST)
        )
        print_markdown(("down to, %", "method", "R²", "RMSE, mAh"), _paper_rows(paper))
