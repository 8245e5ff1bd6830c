"""Remaining life as a second round of learning, from the features and the first round's SOH."""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.fitted import PLAIN_BASELINES, Fitted, fit
from tinysoh.research.recipes import Method
from tinysoh.research.table import SOH_ESTIMATE, Cycles
from tinysoh.training.fitting.fade import Fade


def as_remaining_life(cycles: Cycles) -> Cycles:
    """Labelled with the cycles left to 80 % SOH: unknown after it, and for a cell not there yet."""
    remaining = np.full(len(cycles), np.nan)
    for life in cycles.lives():
        rows = life[~np.isnan(cycles.truth[life])]
        if (
            len(rows)
            and (end := Fade(cycles.cycle[rows], cycles.truth[rows]).end_age()) is not None
        ):
            remaining[life] = np.where(cycles.cycle[life] <= end, end - cycles.cycle[life], np.nan)
    return replace(cycles, truth=remaining, unit="cycles")


@dataclass(frozen=True)
class FittedLife:
    soh: Fitted
    life: Fitted

    @staticmethod
    def fit(method: Method, soh: Fitted, training: Cycles, budget_s: float) -> "FittedLife":
        names = [] if method.learner in PLAIN_BASELINES else [*soh.features, SOH_ESTIMATE]
        rows = as_remaining_life(training.adding({SOH_ESTIMATE: soh.predict(training)}))
        return FittedLife(soh, fit(replace(method, screen=lambda _: names), rows, budget_s))

    def predict(self, cycles: Cycles) -> Floats:
        return np.maximum(
            self.life.predict(cycles.adding({SOH_ESTIMATE: self.soh.predict(cycles)})), 0
        )
