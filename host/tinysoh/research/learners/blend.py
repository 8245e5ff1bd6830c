"""The mean of curved ridge and extra trees: one extrapolates, and the other bends."""

from functools import partial

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.learners.linear import fit_linear, predict_linear
from tinysoh.research.learners.trees import fit_extra_trees, predict_trees
from tinysoh.research.table import Cycles

# For many features from few cells, where a weak penalty learns the cells by heart.
_DAMPING = (0.1, 0.3, 1.0, 3.0)


def _fit(cycles: Cycles, budget_s: float, damped: bool = False) -> State:
    truth = cycles.labelled().truth
    margin = float(np.ptp(truth)) / 2
    return {
        "linear": fit_linear(cycles, strengths=_DAMPING)
        if damped
        else fit_linear(cycles, curved=True),
        "trees": fit_extra_trees(cycles, budget_s),
        "limits": [float(truth.min()) - margin, float(truth.max()) + margin],
    }


def _predict(state: State, cycles: Cycles) -> Floats:
    # One glitch in a feature is squared by the ridge, so its vote is bounded.
    linear = np.clip(predict_linear(state["linear"], cycles), *state["limits"])
    return np.asarray((linear + predict_trees(state["trees"], cycles)) / 2)


BLEND = Learner(_fit, _predict)
DAMPED_BLEND = Learner(partial(_fit, damped=True), _predict)
