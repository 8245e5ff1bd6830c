"""Screening and a learner together, and the splits that they are scored on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.research.learners import State, find_learner
from tinysoh.research.recipes import Method
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.baselines import BASELINES

Mask = NDArray[np.bool_]
_FEWEST_ROWS = 10
PLAIN_BASELINES = {name: Method(name, lambda _: ()) for name in BASELINES}


@dataclass(frozen=True)
class Fitted:
    learner: str
    features: list[str]
    changes: bool
    state: State

    def predict(self, cycles: Cycles) -> Floats:
        """NaN where a feature is missing."""
        inputs = _inputs(cycles, self.features, self.changes)
        blind = replace(inputs, truth=np.full(len(inputs), np.nan))
        return np.where(
            inputs.complete, find_learner(self.learner).predict(self.state, blind), np.nan
        )


def _inputs(cycles: Cycles, features: list[str], changes: bool) -> Cycles:
    chosen = cycles.select(features)
    return chosen.with_changes() if changes else chosen


def fit(method: Method, training: Cycles, budget_s: float) -> Fitted:
    labelled = training[~np.isnan(training.truth)]
    if not len(labelled):
        raise TinysohError(
            f"{training.source}: no cycle has a soh_pct or capacity_ah at --min-soh or above"
        )
    features = list(method.screen(labelled))
    if not features and method.learner not in PLAIN_BASELINES:
        raise TinysohError(f"{training.source}: no feature is left to learn from")
    inputs = _inputs(training, features, method.changes)
    if len(inputs.labelled()) < _FEWEST_ROWS:
        raise TinysohError(
            f"{training.source}: {len(inputs.labelled())} training cycles have a capacity and all "
            f"the features, and it takes {_FEWEST_ROWS}"
        )
    with threadpool_limits(1):
        state = find_learner(method.learner).fit(inputs, budget_s)
    return Fitted(method.learner, features, method.changes, state)


def of_interest(cycles: Cycles, min_soh_pct: float) -> Cycles:
    """Labels under the floor are dropped. Their rows stay, as the history of later ones."""
    if cycles.unit != "pct":
        return cycles
    return replace(cycles, truth=np.where(cycles.truth >= min_soh_pct, cycles.truth, np.nan))


def early_rows(cycles: Cycles, split: str) -> Mask:
    """Each cell's first N labelled cycles, or first N % of them, and the rows between."""
    number = split.strip().removesuffix("%").strip()
    is_share = split.strip().endswith("%")
    if not number.isdecimal() or not 0 < int(number) < (100 if is_share else np.inf):
        raise TinysohError(f"--split {split!r} is not a count such as 500 or a share such as 85%")
    early = np.zeros(len(cycles), bool)
    for rows in cycles.lives():
        labelled = ~np.isnan(cycles.truth[rows])
        count = labelled.sum() * int(number) // 100 if is_share else int(number)
        early[rows] = np.cumsum(labelled) - labelled < count
    return early
