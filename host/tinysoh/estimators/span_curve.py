"""Fits the curve that `span` lays against a cell's marks, in volts, C and shares of rated capacity:

    V = open(u, age) + slow(u, age) * slow rate + ohmic * rate + hysteresis * direction

u is depth over capacity; `open` and `slow` are piecewise linear in u and quadratic in age. The fit
is generalised least squares with the very errors that the core assumes, so a cycle's added
resistance never bends the curve. Priors fill in what the training currents cannot tell apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cho_factor, solve_triangular

from tinysoh.core._native import lib
from tinysoh.core.marks import BASE_V, DEPTH_PER_RATED
from tinysoh.core.units import ONE_Q8
from tinysoh.features.paths import Path
from tinysoh.logs.log import Floats

KNOTS = np.linspace(0, 1, lib.SPAN_KNOTS)
_AGE_UNIT = 2**lib.SPAN_AGE_BITS / DEPTH_PER_RATED
_ERROR_LENGTH = lib.SPAN_ERROR_LENGTH / DEPTH_PER_RATED
_KNEE_FROM = lib.SPAN_KNEE_FROM_Q8 / ONE_Q8
_ADDED_RESISTANCE_V = 0.1
_PLACE_ERROR_V = 0.0015  # on the usual slope
_MOST_PATHS = 80

# Standard deviations of the priors: for each age term of `open` and of `slow`, then `ohmic`.
_OPEN_SIGMAS_V = (9.0, 1.0, 0.4)
_SLOW_SIGMAS_V = (0.05, 0.03, 0.01)
_OHMIC_SIGMA_V = 0.1
_PRIOR_LENGTH = 0.25


@dataclass(frozen=True)
class Errors:
    """How a cell's voltage differs from the curve, as standard deviations in volts."""

    white: float = 0.0015
    knee: float = 0.08
    """More white error, at the empty end."""
    rest: float = 0.003
    """More white error, for the slow end of a relaxation."""
    offset: float = 0.004
    curve: float = 0.005
    """Wanders along the curve."""
    load: float = 0.008
    """The same, for each C."""
    hysteresis: float = 0.002
    usual_hysteresis: float = 0.0

    def covariance(self, path: Path) -> Floats:
        apart = np.abs(path.depth[:, None] - path.depth) / _ERROR_LENGTH
        load_c = (path.rate_c + path.slow_rate_c) / 2
        wandering = self.curve**2 + self.load**2 * np.outer(load_c, load_c)
        knee = np.clip((path.depth / path.capacity - _KNEE_FROM) / (1 - _KNEE_FROM), 0, 1)
        alone = self.white**2 + _PLACE_ERROR_V**2 + (self.knee * knee**2) ** 2
        return np.asarray(
            self.offset**2
            + (1 + apart) * np.exp(-apart) * wandering
            + _ADDED_RESISTANCE_V**2 * np.outer(path.rate_c, path.rate_c)
            + self.hysteresis**2 * np.outer(path.direction, path.direction)
            + np.diag(alone + (self.rest * (path.rate_c == 0)) ** 2)
        )


@dataclass(frozen=True)
class Curve:
    weights: Floats

    @property
    def open_v(self) -> Floats:
        """By age term and knot, above BASE_V."""
        return self.weights[:-2].reshape(2, lib.SPAN_AGE_TERMS, -1)[0]

    @property
    def slow_v(self) -> Floats:
        return self.weights[:-2].reshape(2, lib.SPAN_AGE_TERMS, -1)[1]

    @property
    def ohmic_v(self) -> float:
        return float(self.weights[-2])

    @property
    def hysteresis_v(self) -> float:
        return float(self.weights[-1])


def weighed_rows(paths: Sequence[Path], errors: Errors, mean_capacity: float) -> list[Floats]:
    """For some of one cell's paths, their equations with the errors made independent: the factor
    of each weight, and then the voltage."""
    blocks = []
    for path in paths[:: len(paths) // _MOST_PATHS + 1]:
        place = path.depth / path.capacity * (len(KNOTS) - 1)
        knot = np.clip(place.astype(int), 0, len(KNOTS) - 2)
        between, marks = np.zeros((len(place), len(KNOTS))), np.arange(len(place))
        between[marks, knot], between[marks, knot + 1] = knot + 1 - place, place - knot
        age = (mean_capacity - path.capacity) / _AGE_UNIT
        aged = np.kron(age ** np.arange(lib.SPAN_AGE_TERMS), between)
        plain = path.rate_c, path.direction, path.voltage_v - BASE_V
        rows = np.column_stack([aged, aged * path.slow_rate_c[:, None], *plain])
        factor, _ = cho_factor(errors.covariance(path), lower=True)
        blocks.append(solve_triangular(factor, rows, lower=True))
    return blocks


def moment(blocks: Sequence[Floats]) -> Floats:
    """A cell's cycles share their errors, so together they weigh as one."""
    rows = np.concatenate(blocks)
    return np.asarray(rows.T @ rows / len(blocks))


def fit_curve(moments: Sequence[Floats], errors: Errors) -> Curve:
    apart = np.abs(KNOTS[:, None] - KNOTS) / _PRIOR_LENGTH
    # Smooth, but for the knee.
    smooth = np.linalg.inv((1 + apart) * np.exp(-apart) + np.diag(1e-3 + 4.0 * (KNOTS > 0.85)))
    hysteresis_weight = 1 / max(errors.hysteresis / 2, 0.005) ** 2
    prior = block_diag(
        *(smooth / sigma**2 for sigma in (*_OPEN_SIGMAS_V, *_SLOW_SIGMAS_V)),
        1 / _OHMIC_SIGMA_V**2,
        hysteresis_weight,
    )
    total = np.sum(moments, axis=0)
    pull = total[:-1, -1].copy()
    pull[-1] += hysteresis_weight * errors.usual_hysteresis
    return Curve(np.linalg.solve(total[:-1, :-1] + prior, pull))


def misfits(curve: Curve, blocks: Sequence[Floats]) -> list[float]:
    """The mean square of each path's weighted residuals."""
    return [float(np.mean((rows[:, :-1] @ curve.weights - rows[:, -1]) ** 2)) for rows in blocks]
