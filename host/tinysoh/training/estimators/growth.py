"""How the learned estimates' errors grow with fade: new cells are alike, and old ones are not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.table import word
from tinysoh.core.units import CPCT_PER_PCT, ONE_Q8
from tinysoh.training.estimators.contract import Trial

_SLOPE_UNIT = ONE_Q8 * 2**lib.CHECK_FADE_SHIFT / CPCT_PER_PCT
_STEEPEST = 0.15


@dataclass(frozen=True)
class Growth:
    from_pct: float = 0.0
    slope: float = 0.0
    """The share that a half-width grows by, for each point of SOH below `from_pct`."""

    @staticmethod
    def fit(trials: Sequence[Trial]) -> "Growth":
        """From each cell's mean error at each SOH: the part that does not average away."""
        from_pct = float(trials[0].charges.soh_pct.mean())
        slopes = []
        for trial in trials:
            given = ~np.isnan(trial.soh_pct)
            fade_pct = from_pct - trial.charges.soh_pct[given]
            if len(np.unique(fade_pct)) > 2:
                scores = trial.errors() / trial.half_width_pct[given]
                places = np.column_stack([trial.charges.cell[given], np.rint(fade_pct / 2)])
                group = np.unique(places, axis=0, return_inverse=True)[1].ravel()
                sizes = np.abs(np.bincount(group, scores) / np.bincount(group))[group]
                slopes.append(np.polyfit(fade_pct, sizes, 1)[0] / max(sizes.mean(), 1e-9))
        return Growth(from_pct, float(np.clip(np.mean(slopes or [0]), 0, _STEEPEST)))

    def widened(self, trial: Trial) -> Trial:
        """As the core would widen it."""
        factor = 1 + self.slope * (self.from_pct - np.nan_to_num(trial.soh_pct))
        factor = np.clip(factor, lib.CHECK_FADE_LEAST_Q8 / ONE_Q8, lib.CHECK_FADE_MOST_Q8 / ONE_Q8)
        return replace(trial, half_width_pct=trial.half_width_pct * factor)

    def written_into(self, checks: Sequence[int]) -> list[int]:
        words = list(checks)
        words[lib.CHECK_FADE_FROM_CPCT] = word(self.from_pct * CPCT_PER_PCT)
        words[lib.CHECK_FADE_SLOPE] = word(self.slope * _SLOPE_UNIT)
        return words
