"""A smooth curve on even knots, fitted so that outliers do not move it."""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints
from tinysoh.training.fitting.folds import folds_of

_ROUNDS = 8
_STIFFNESS = 1e-3
_SIGMAS_PER_MEDIAN = 1.483
_OUTLIER_SIGMAS = 3.0


def robust_sigma(errors: Floats) -> float:
    """The root mean square, with each error capped at what the median makes likely."""
    cap = _OUTLIER_SIGMAS * _SIGMAS_PER_MEDIAN * np.median(np.abs(errors))
    return float(np.sqrt(np.mean(np.clip(errors, -cap, cap) ** 2)))


@dataclass(frozen=True)
class KnotCurve:
    knots: Floats
    values: Floats
    held_out_errors: Floats
    """For each row, from the curve of the other cells."""

    @staticmethod
    def fit(knots: Floats, x: Floats, y: Floats, cell: Ints) -> "KnotCurve":
        basis = np.column_stack([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
        fold, errors = folds_of(cell), np.zeros(len(y))
        for held in np.unique(fold):
            rows = fold == held
            errors[rows] = basis[rows] @ _solve(basis[~rows], y[~rows]) - y[rows]
        return KnotCurve(knots, _solve(basis, y), errors)


def _solve(basis: Floats, y: Floats) -> Floats:
    """Least absolute error, by reweighting."""
    count = basis.shape[1]
    bends, slopes = (np.diff(np.eye(count), order, axis=0) for order in (2, 1))
    penalty = _STIFFNESS * (bends.T @ bends + _STIFFNESS * slopes.T @ slopes)
    weights = np.ones(len(y))
    for _ in range(_ROUNDS):
        weighed = basis.T * weights / weights.sum()
        values = np.linalg.solve(weighed @ basis + penalty, weighed @ y)
        errors = np.abs(basis @ values - y)
        weights = 1 / np.maximum(errors, np.median(errors) + 1e-9)
    return np.asarray(values)
