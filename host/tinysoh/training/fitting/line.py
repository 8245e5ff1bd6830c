"""A straight line that a few wild points do not tilt."""

from typing import NamedTuple

import numpy as np

from tinysoh.logs.log import Floats

_ROUNDS = 8
_HUBER_SIGMAS = 1.5
_SIGMAS_PER_MEDIAN = 1.48


class Line(NamedTuple):
    at_zero: float
    slope: float
    scatter: float
    """The standard deviation of the points around it, without the wild ones."""


def robust_line(x: Floats, y: Floats, weights: Floats) -> Line:
    """By Huber's loss. statsmodels' RLM takes no weights for the points."""
    design, trust = np.c_[np.ones(len(x)), x], np.ones(len(x))
    for _ in range(_ROUNDS):
        scale = np.sqrt(weights * trust)
        terms = np.linalg.lstsq(design * scale[:, None], y * scale)[0]
        miss = np.abs(y - design @ terms) + 1e-12
        scatter = _SIGMAS_PER_MEDIAN * np.quantile(
            miss, 0.5, weights=weights, method="inverted_cdf"
        )
        trust = np.minimum(_HUBER_SIGMAS * scatter / miss, 1)
    return Line(float(terms[0]), float(terms[1]), float(scatter))
