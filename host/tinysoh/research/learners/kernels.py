"""Gaussian processes and support vector regression. Both end as a weighted sum of kernels."""

import warnings

import numpy as np
from scipy.spatial.distance import cdist

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.table import Cycles

# A Gaussian process takes cubic time, so long lives are thinned evenly.
_MOST_GP_ROWS = 400
_MOST_SVR_ROWS = 4000


def _standardise(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats, State]:
    rows = slice(None, None, (len(y) - 1) // most + 1)
    centre, scale, spread = x.mean(axis=0), np.maximum(x.std(axis=0), 1e-12), max(y.std(), 1e-12)
    scaling = {
        "centre": centre.tolist(),
        "scale": scale.tolist(),
        "mean": float(y.mean()),
        "spread": float(spread),
    }
    return (x[rows] - centre) / scale, (y[rows] - y.mean()) / spread, scaling


def fit_gaussian_process(x: Floats, y: Floats) -> State:
    """With a rational-quadratic kernel and white noise, by marginal likelihood."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, RationalQuadratic, WhiteKernel

    x, y, scaling = _standardise(x, y, _MOST_GP_ROWS)
    shape = RationalQuadratic(np.sqrt(x.shape[1]), 1.0, (1e-2, 1e3), (1e-2, 1e3))
    kernel = ConstantKernel(1.0, (1e-2, 1e3)) * shape + WhiteKernel(0.1, (1e-5, 10))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a bound is a fair answer
        process = GaussianProcessRegressor(kernel).fit(x, y)
    size, shape = process.kernel_.k1.k1, process.kernel_.k1.k2
    return {
        **scaling,
        "points": x.tolist(),
        "weights": (size.constant_value * process.alpha_).tolist(),
        "gamma": float(0.5 / shape.length_scale**2),
        "alpha": float(shape.alpha),
    }


def _fit_svr(x: Floats, y: Floats) -> State:
    from sklearn import svm

    x, y, scaling = _standardise(x, y, _MOST_SVR_ROWS)
    gamma = 0.3 / x.shape[1]
    machine = svm.SVR(C=3.0, epsilon=0.02, gamma=gamma).fit(x, y)
    scaling["mean"] += scaling["spread"] * float(machine.intercept_[0])
    points, weights = machine.support_vectors_.tolist(), machine.dual_coef_[0].tolist()
    return {**scaling, "points": points, "weights": weights, "gamma": gamma, "alpha": None}


def sum_kernels(state: State, x: Floats) -> Floats:
    points = np.reshape(state["points"], (-1, x.shape[1]))
    distance = state["gamma"] * cdist((x - state["centre"]) / state["scale"], points, "sqeuclidean")
    alpha = state["alpha"]
    kernel = np.exp(-distance) if alpha is None else (1 + distance / alpha) ** -alpha
    return np.asarray(state["mean"] + state["spread"] * (kernel @ state["weights"]))


def _predict(state: State, cycles: Cycles) -> Floats:
    return sum_kernels(state, cycles.values)


GAUSSIAN_PROCESS = Learner(
    lambda cycles, _: fit_gaussian_process(cycles.labelled().values, cycles.labelled().truth),
    _predict,
)
SVR = Learner(
    lambda cycles, _: _fit_svr(cycles.labelled().values, cycles.labelled().truth), _predict
)
