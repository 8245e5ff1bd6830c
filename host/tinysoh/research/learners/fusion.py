"""Canonical correlation fuses the features into one, and a Gaussian process learns from that."""

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.learners.kernels import fit_gaussian_process, sum_kernels
from tinysoh.research.table import Cycles


def canonical_weights(x: Floats, y: Floats) -> Floats:
    """Against a single target, the canonical direction is that of least squares."""
    scale = np.maximum(x.std(axis=0), 1e-12)
    return np.asarray(np.linalg.lstsq((x - x.mean(axis=0)) / scale, y - y.mean())[0] / scale)


def _fit(cycles: Cycles, _: float) -> State:
    rows = cycles.labelled()
    weights = canonical_weights(rows.values, rows.truth)[:, None]
    process = fit_gaussian_process(rows.values @ weights, rows.truth)
    return {"fusion": weights.tolist(), "process": process}


def _predict(state: State, cycles: Cycles) -> Floats:
    return sum_kernels(state["process"], cycles.values @ state["fusion"])


CCA_GP = Learner(_fit, _predict)
