"""Scores the device's remaining life where there are capacities, but no logs."""

from collections.abc import Sequence

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.research.table import Cycles
from tinysoh.training.estimators.life_evaluation import score_life_from_fades
from tinysoh.training.fitting.fade import Fade
from tinysoh.training.fitting.scores import Score


def score_life_from_capacity(cycles: Cycles, test: Sequence[str] | None = None) -> list[Score]:
    """The device's remaining life, on the measured capacities of a per-cycle table."""
    if cycles.unit != "pct" or np.isnan(cycles.truth).all():
        raise TinysohError(
            f"{cycles.source}: remaining life needs soh_pct, or capacity_ah and rated_ah"
        )
    cycles = cycles[~np.isnan(cycles.truth)]
    fades = {
        name: Fade(np.maximum(cycles.cycle[rows].round(), 1), cycles.truth[rows])
        for name, rows in zip(cycles.cells, cycles.lives(), strict=True)
    }
    return score_life_from_fades(cycles.source, fades, test)
