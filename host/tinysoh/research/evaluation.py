"""A recipe and its baselines, on cells held out whole or on each cell's later cycles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tinysoh._util.progress import progress
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.research.fitted import PLAIN_BASELINES, Mask, early_rows, fit, of_interest
from tinysoh.research.job import Job
from tinysoh.research.life import FittedLife, as_remaining_life
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.folds import held_out_cells
from tinysoh.training.fitting.scores import Score, score, without_interval


@dataclass(frozen=True)
class Predictions:
    tested: Cycles
    by_method: dict[str, Floats]

    def scores(self) -> list[Score]:
        truth = self.tested.truth
        return [score(name, truth, without_interval(soh)) for name, soh in self.by_method.items()]


def _folds(job: Job, test: Sequence[str] | None) -> Iterator[tuple[Cycles, Mask]]:
    """The rows that a fold may see, and which of them it trains on."""
    source = job.open()
    if job.split:
        held_out_cells(job.data, source.cells, test)
        for name in test or source.cells:
            others = [cell for cell in source.cells if cell != name]
            cycles = of_interest(source.features(others or source.cells), job.min_soh_pct)
            life = cycles[cycles.cell == name]
            yield life, early_rows(life, job.split)
        return
    for names in held_out_cells(job.data, source.cells, test):
        others = [cell for cell in source.cells if cell not in names]
        if not others:
            raise TinysohError(
                f"{job.data}: no cell is left to train on; to test on later cycles, use --split"
            )
        cycles = of_interest(source.features(others), job.min_soh_pct)
        yield cycles, np.isin(cycles.cell, others)


def predict_held_out(
    job: Job, test: Sequence[str] | None = None, life: bool = False
) -> Predictions:
    """With `job.split`, each cell has a model of its own, trained on its early cycles. With
    `life`, what is predicted is the cycles left."""
    if life and job.split:
        raise TinysohError("--life needs other cells' whole lives to learn from, so not --split")
    recipe = job.recipe
    published = {} if job.learner or job.features else recipe.baselines
    methods = {recipe.name: job.method, **published, **PLAIN_BASELINES}
    tested: list[Cycles] = []
    found: dict[str, list[Floats]] = {name: [] for name in methods}
    with progress("Evaluating", None):
        for cycles, training in _folds(job, test):
            wanted = as_remaining_life(cycles) if life else cycles
            scored = ~training & ~np.isnan(wanted.truth)
            if scored.any():
                tested.append(wanted[scored])
                lives = np.isin(cycles.cell, cycles.cell[scored])
                for name, method in methods.items():
                    fitted = fit(method, cycles[training], job.budget_s)
                    final = (
                        FittedLife.fit(method, fitted, cycles[training], job.budget_s)
                        if life
                        else fitted
                    )
                    found[name].append(final.predict(cycles[lives])[scored[lives]])
    if not tested:
        raise TinysohError(f"{job.data}: no cycle with a capacity is left to test on")
    return Predictions(Cycles.join(tested), {n: np.concatenate(p) for n, p in found.items()})
