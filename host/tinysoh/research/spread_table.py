"""The device's table for a linear or forest model of a pack's spread."""

from dataclasses import replace

import numpy as np

from tinysoh.core.names import SPREAD_FEATURES
from tinysoh.core.table import Conditions, Layout, encode_table
from tinysoh.research.learners.linear import fit_linear
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.forest import FOREST_LIMIT, ForestSettings
from tinysoh.training.fitting.predictor import LINEAR_LIMIT, Inputs, Predictor, Window
from tinysoh.training.fitting.ridge import Linear

_USUAL_PERCENTILE = 99


def spread_table(rows: Cycles, learner: str, half_width_pct: float) -> bytes | None:
    """None for another learner, or for a ready table, whose features are not the core's."""
    if learner not in ("linear", "forest") or "rated_ah" not in rows.settings:
        return None
    limit = LINEAR_LIMIT if learner == "linear" else FOREST_LIMIT
    inputs = Inputs.fit(rows.names, rows.values, rows.truth, limit)
    inputs = replace(inputs, catalogue=SPREAD_FEATURES)
    if learner == "linear":
        state = fit_linear(rows)
        weights = np.array(state["weights"])
        intercept = state["intercept"] + float(weights @ (inputs.offset - state["centre"]))
        fitted = Linear(weights * 2**inputs.shift, intercept)
    else:
        fitted = ForestSettings().fit(inputs.whole(rows.values), rows.truth)
    run = slice(0, len(rows.names))
    misfits = inputs.misfit(inputs.scale(rows.values), rows.truth, run)
    usual = max(1.0, float(np.percentile(misfits, _USUAL_PERCENTILE)))
    predictor = Predictor(inputs, (Window(run, fitted, half_width_pct, usual),))
    layout = Layout(Conditions(rows.settings["rated_ah"]))
    return encode_table(layout, {"spread predictor": predictor.words()})
