"""Ridge regression, straight or with squares."""

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.ridge import Linear, fit_ridge

_STRENGTHS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)


def fit_linear(
    cycles: Cycles, curved: bool = False, strengths: tuple[float, ...] = _STRENGTHS
) -> State:
    rows = cycles.labelled()
    # With one cell, thirds of its life stand in for cells when the penalty is chosen.
    group = rows.cell_index if len(rows.cells) > 1 else 3 * np.arange(len(rows)) // len(rows)
    centre = rows.values.mean(axis=0)
    squared = range(len(rows.names) if curved else 0)
    linear, _ = fit_ridge(rows.values - centre, rows.truth, group, squared, strengths=strengths)
    return {
        "centre": centre.tolist(),
        "weights": linear.weights.tolist(),
        "intercept": linear.intercept,
        "squares": None if linear.squares is None else linear.squares.tolist(),
    }


def predict_linear(state: State, cycles: Cycles) -> Floats:
    squares = None if state["squares"] is None else np.array(state["squares"])
    linear = Linear(np.array(state["weights"]), state["intercept"], squares)
    return linear(cycles.values - state["centre"])


LINEAR = Learner(lambda cycles, _: fit_linear(cycles), predict_linear)
