"""One network for each feature, blended by entropy weights, then again by inverse error.

Yue et al. 2023, doi 10.19783/j.cnki.pspc.230606. The errors come from the last of each training
cell's cycles, by networks that have not seen them.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State, network
from tinysoh.research.table import SOH_ESTIMATE, Cycles
from tinysoh.training.features.information import information
from tinysoh.training.features.ranking import pearson

_VALIDATION = 0.15
_MOST_ROWS = 400
# Inputs stay on the straight part of tanh, since later cycles lie outside the training range.
_INPUT_SPREAD = 0.12


def _fit_network(x: Floats, y: Floats, searched: bool = True, momentum: bool = True) -> State:
    rng, rows = np.random.default_rng(0), slice(None, None, (len(y) - 1) // _MOST_ROWS + 1)
    centre, scale = x.mean(axis=0), np.maximum(x.std(axis=0), 1e-12) / _INPUT_SPREAD
    mean, spread = float(y.mean()), max(float(y.std()), 1e-12) / _INPUT_SPREAD
    x, y = (x[rows] - centre) / scale, (y[rows] - mean) / spread
    start = (
        network.genetic_search(x, y, rng)
        if searched
        else rng.uniform(-1, 1, network.size(x.shape[1]))
    )
    weights = network.descend(start, x, y, momentum)
    return {
        "centre": centre.tolist(),
        "scale": scale.tolist(),
        "mean": mean,
        "spread": spread,
        "weights": weights.tolist(),
    }


def _run_network(state: State, x: Floats) -> Floats:
    outputs = network.forward(np.array(state["weights"]), (x - state["centre"]) / state["scale"])
    return np.asarray(state["mean"] + state["spread"] * outputs)


def _fit_each(rows: Cycles) -> list[State]:
    return [_fit_network(column[:, None], rows.truth) for column in rows.values.T]


def _run_each(networks: list[State], x: Floats) -> Floats:
    return np.column_stack([_run_network(state, x[:, [i]]) for i, state in enumerate(networks)])


def _shares(amounts: Floats) -> Floats:
    return np.asarray((amounts + 1e-12) / (amounts + 1e-12).sum())


def _weights(rows: Cycles, weighting: str) -> Floats:
    """Both rounds are linear in the networks' outputs, so they fold into one weight for each."""
    if weighting == "equal":
        return _shares(np.ones(len(rows.names)))
    late = np.zeros(len(rows), bool)
    for life in rows.lives():
        late[life[int(len(life) * (1 - _VALIDATION)) :]] = True
    outputs = _run_each(_fit_each(rows[~late] if (~late).sum() > 1 else rows), rows.values[late])
    errors = np.abs(outputs - rows.truth[late, None]).mean(axis=0) + 1e-9
    if weighting == "mae":
        return _shares(1 / errors)
    # For remaining life, the SOH estimate has a network of its own, outside the entropy blend.
    by_entropy = _shares(
        np.array(
            [
                information(column, pearson(column, rows.truth) >= 0) * (name != SOH_ESTIMATE)
                for name, column in zip(rows.names, rows.values.T, strict=True)
            ]
        )
    )
    blend_error = np.abs(outputs @ by_entropy - rows.truth[late]).mean() + 1e-9
    second = _shares(1 / np.append(errors, blend_error))
    return np.asarray(second[:-1] + second[-1] * by_entropy)


def _fit_ensemble(weighting: str, cycles: Cycles, _: float) -> State:
    rows = cycles.labelled()
    return {"networks": _fit_each(rows), "weights": _weights(rows, weighting).tolist()}


def _predict_ensemble(state: State, cycles: Cycles) -> Floats:
    return np.asarray(_run_each(state["networks"], cycles.values) @ state["weights"])


def _fit_plain(searched: bool, cycles: Cycles, _: float) -> State:
    rows = cycles.labelled()
    return _fit_network(rows.values, rows.truth, searched, momentum=False)


ENTROPY_ENSEMBLE = Learner(partial(_fit_ensemble, "entropy"), _predict_ensemble)
MAE_WEIGHTS = replace(ENTROPY_ENSEMBLE, fit=partial(_fit_ensemble, "mae"))
EQUAL_WEIGHTS = replace(ENTROPY_ENSEMBLE, fit=partial(_fit_ensemble, "equal"))
BP = Learner(partial(_fit_plain, False), lambda state, cycles: _run_network(state, cycles.values))
GA_BP = replace(BP, fit=partial(_fit_plain, True))
