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
from tinysoh.core.units import ONE_Q12
from tinysoh.features.paths import Path
from tinysoh.logs.log import Floats

KNOTS = np.linspace(0, 1, lib.SPAN_KNOTS)
_MARGIN = lib.SPAN_SURFACE_MARGIN / (lib.SPAN_KNOTS - 1 - 2 * lib.SPAN_SURFACE_MARGIN)
_SURFACE_KNOTS = np.linspace(-_MARGIN, 1 + _MARGIN, lib.SPAN_KNOTS)
_AGE_UNIT = 2**lib.SPAN_AGE_BITS / DEPTH_PER_RATED
_ERROR_LENGTH = lib.SPAN_ERROR_LENGTH / DEPTH_PER_RATED
_KNEE_FROM = lib.SPAN_KNEE_FROM_Q12 / ONE_Q12
_ADDED_RESISTANCE_V = 0.1
_PLACE_ERROR_V = 0.0015  # on the usual slope
_MOST_PATHS = 80

# Standard deviations of the priors: for each age term of `open` and of `slow`, then `ohmic`.
_OPEN_SIGMAS_V = (0.1, 0.1, 0.04)
_SLOW_SIGMAS_V = (0.03, 0.03, 0.01)
_SURFACE_SIGMAS_V = (1.0, 0.5, 0.2)
_OHMIC_SIGMA_V = 0.1
_KINETIC_SIGMA_V = 0.1
_HYSTERESIS_SIGMA_V = 0.005
_ROUGHNESS = 3e-3
_KNEE_FREEDOM = 4.0
_PRIOR_LENGTH = 0.25


@dataclass(frozen=True)
class Errors:
    """How a cell's voltage differs from the curve, as standard deviations in volts."""

    white: float = 0.0015
    knee: float = 0.08
    """More white error, at the empty end."""
    rest: float = 0.002
    """More white error, for the slow end of a relaxation."""
    offset: float = 0.004
    curve: float = 0.005
    """Wanders along the curve."""
    load: float = 0.008
    """The same, for each C."""
    lead: float = 0.14
    kinetic: float = 0.03
    kinetic_rate_c: float = 0.3
    top: float = 0.0
    change: float = 0.004
    hysteresis: float = 0.002
    usual_hysteresis: float = 0.0

    def saturation(self, path: Path) -> Floats:
        return path.rate_c / (np.abs(path.rate_c) + self.kinetic_rate_c)

    def covariance(self, path: Path) -> Floats:
        apart = np.abs(path.depth[:, None] - path.depth) / _ERROR_LENGTH
        load_c = (path.rate_c + path.slow_rate_c) / 2
        wandering = self.curve**2 + self.load**2 * np.outer(load_c, load_c)
        knee = np.clip((path.depth / path.capacity - _KNEE_FROM) / (1 - _KNEE_FROM), 0, 1)
        alone = self.white**2 + _PLACE_ERROR_V**2 + (self.knee * knee**2) ** 2
        alone += (self.top * (path.depth / path.capacity < KNOTS[1])) ** 2
        alone += (self.change * (path.rate_c - path.slow_rate_c)) ** 2
        return np.asarray(
            self.offset**2
            + (1 + apart) * np.exp(-apart) * wandering
            + _ADDED_RESISTANCE_V**2 * np.outer(path.rate_c, path.rate_c)
            + self.kinetic**2 * np.outer(self.saturation(path), self.saturation(path))
            + self.hysteresis**2 * np.outer(path.direction, path.direction)
            + np.diag(alone + (self.rest * (path.rate_c == 0)) ** 2)
        )


@dataclass(frozen=True)
class Curve:
    weights: Floats

    @property
    def open_v(self) -> Floats:
        """By age term and knot, above BASE_V."""
        return self.weights[:-3].reshape(3, lib.SPAN_AGE_TERMS, -1)[0]

    @property
    def slow_v(self) -> Floats:
        return self.weights[:-3].reshape(3, lib.SPAN_AGE_TERMS, -1)[1]

    @property
    def surface_v(self) -> Floats:
        return self.weights[:-3].reshape(3, lib.SPAN_AGE_TERMS, -1)[2]

    def resting_v(self, share: Floats) -> Floats:
        """At these shares of the capacity, of a cell of the mean age."""
        surface_v = np.interp(share, _SURFACE_KNOTS, self.surface_v[0])
        return np.asarray(BASE_V + np.interp(share, KNOTS, self.open_v[0]) + surface_v)

    @property
    def ohmic_v(self) -> float:
        return float(self.weights[-3])

    @property
    def kinetic_v(self) -> float:
        return float(self.weights[-2])

    @property
    def hysteresis_v(self) -> float:
        return float(self.weights[-1])


def _between(knots: Floats, places: Floats) -> Floats:
    """For each place, the share of each knot in it."""
    place = (places - knots[0]) / (knots[1] - knots[0])
    knot = np.clip(place.astype(int), 0, len(knots) - 2)
    shares, rows = np.zeros((len(place), len(knots))), np.arange(len(place))
    shares[rows, knot], shares[rows, knot + 1] = knot + 1 - place, place - knot
    return shares


def _smoothness(knots: Floats, knee: Floats) -> Floats:
    """The inverse covariance of a curve of unit size, which is smooth but for its knee."""
    apart = np.abs(knots[:, None] - knots) / _PRIOR_LENGTH
    return np.linalg.inv((1 + apart) * np.exp(-apart) + np.diag(_ROUGHNESS + _KNEE_FREEDOM * knee))


def weighed_rows(paths: Sequence[Path], errors: Errors, mean_capacity: float) -> list[Floats]:
    """For some of one cell's paths, their equations with the errors made independent: the factor
    of each weight, and then the voltage."""
    blocks = []
    for path in paths[:: len(paths) // _MOST_PATHS + 1]:
        ages = ((mean_capacity - path.capacity) / _AGE_UNIT) ** np.arange(lib.SPAN_AGE_TERMS)
        aged = np.kron(ages, _between(KNOTS, path.depth / path.capacity))
        surface = (path.depth - errors.lead * path.slow_rate_c) / path.capacity
        curves = aged, aged * path.slow_rate_c[:, None], np.kron(ages, _between(_SURFACE_KNOTS, surface))
        plain = path.rate_c, errors.saturation(path), path.direction, path.voltage_v - BASE_V
        rows = np.column_stack([*curves, *plain])
        factor, _ = cho_factor(errors.covariance(path), lower=True)
        blocks.append(solve_triangular(factor, rows, lower=True))
    return blocks


def moment(blocks: Sequence[Floats]) -> Floats:
    """A cell's cycles share their errors, so together they weigh as one."""
    rows = np.concatenate(blocks)
    return np.asarray(rows.T @ rows / len(blocks))


def fit_curve(moments: Sequence[Floats], errors: Errors) -> Curve:
    smooth = _smoothness(KNOTS, 1.0 * (KNOTS > 0.85))
    hysteresis_weight = 1 / _HYSTERESIS_SIGMA_V ** 2
    prior = block_diag(
        *(smooth / sigma**2 for sigma in (*_OPEN_SIGMAS_V, *_SLOW_SIGMAS_V)),
        *(_smoothness(_SURFACE_KNOTS, 0 * KNOTS) / sigma**2 for sigma in _SURFACE_SIGMAS_V),
        1 / _OHMIC_SIGMA_V**2,
        1 / _KINETIC_SIGMA_V**2,
        hysteresis_weight,
    )
    total = np.sum(moments, axis=0)
    pull = total[:-1, -1].copy()
    pull[-1] += hysteresis_weight * errors.usual_hysteresis
    return Curve(np.linalg.solve(total[:-1, :-1] + prior, pull))


def misfits(curve: Curve, blocks: Sequence[Floats]) -> list[float]:
    """The mean square of each path's weighted residuals."""
    return [float(np.mean((rows[:, :-1] @ curve.weights - rows[:, -1]) ** 2)) for rows in blocks]
