"""Fits the curve that `span` lays against a cell's marks, in volts, C and shares of rated capacity:

    V = open(u) + slow(u) * slow rate + surface(u - lead * slow rate)
        + ohmic * rate + kinetic * rate / (|rate| + half rate) + hysteresis * direction

u is depth over capacity; each curve is piecewise linear in u and quadratic in age. `surface` is the
part that diffusion shifts along the curve under load. The fit is generalised least squares with the
errors that the core assumes, so a cycle's added resistance never bends the curve. Priors fill in
what the training currents cannot tell apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.marks import BASE_V, DEPTH_PER_RATED
from tinysoh.core.units import ONE_Q12
from tinysoh.logs.log import Floats
from tinysoh.training.features.cycle_traces import CycleTrace

KNOTS = np.linspace(0, 1, lib.SPAN_KNOTS, dtype=np.float64)
_MARGIN = lib.SPAN_SURFACE_MARGIN / (lib.SPAN_KNOTS - 1 - 2 * lib.SPAN_SURFACE_MARGIN)
SURFACE_KNOTS = np.linspace(-_MARGIN, 1 + _MARGIN, lib.SPAN_KNOTS, dtype=np.float64)
AGE_UNIT = 2**lib.SPAN_AGE_BITS / DEPTH_PER_RATED
_ERROR_LENGTH = lib.SPAN_ERROR_LENGTH / DEPTH_PER_RATED
_KNEE_FROM = lib.SPAN_KNEE_FROM_Q12 / ONE_Q12
_ADDED_RESISTANCE_V = 0.1
_PLACE_ERROR_V = 0.0015  # on the usual slope
_FLAT_V = 0.3
_CLEARLY_BETTER = 0.6
_MOST_PATHS = 80

# Standard deviations of the priors: for each age term of each curve, then the constants.
_OPEN_SIGMAS_V = (0.1, 0.1, 0.04)
_SLOW_SIGMAS_V = (0.03, 0.03, 0.01)
_SURFACE_SIGMAS_V = (1.0, 0.5, 0.2)
_OHMIC_SIGMA_V = 1.0
_KINETIC_SIGMA_V = 0.1
_HYSTERESIS_SIGMA_V = 0.005
_ROUGHNESS = 3e-3
_KNEE_FREEDOM = 4.0
_PRIOR_KNEE_FROM = 0.85
_PRIOR_LENGTH = 0.12


@dataclass(frozen=True)
class Assumptions:
    """What is taken as given. Sigmas are of how a cell's voltage differs from the curve."""

    lead: float = 0.14
    """Of the surface over the depth, at 1 C."""
    half_rate_c: float = 0.3
    hysteresis_v: float = 0.0
    """Before the data has its say."""
    white_sigma_v: float = 0.0015
    top_sigma_v: float = 0.0
    knee_sigma_v: float = 0.08
    rest_sigma_v: float = 0.003
    change_sigma_v: float = 0.004
    """These four are white too: at the full end, at the empty end, at rest, and for each C between
    the rate and the slow rate."""
    curve_sigma_v: float = 0.005
    load_sigma_v: float = 0.008
    """These two wander along the curve; the second is for each C."""
    offset_sigma_v: float = 0.002
    kinetic_sigma_v: float = 0.03
    hysteresis_sigma_v: float = 0.002

    def saturation(self, trace: CycleTrace) -> Floats:
        return trace.rate_c / (np.abs(trace.rate_c) + self.half_rate_c)

    def covariance(self, trace: CycleTrace) -> Floats:
        apart = np.abs(trace.depth[:, None] - trace.depth) / _ERROR_LENGTH
        load_c = (trace.rate_c + trace.slow_rate_c) / 2
        wandering = self.curve_sigma_v**2 + self.load_sigma_v**2 * np.outer(load_c, load_c)
        knee = np.clip((trace.depth / trace.capacity - _KNEE_FROM) / (1 - _KNEE_FROM), 0, 1)
        alone = self.white_sigma_v**2 + _PLACE_ERROR_V**2 + (self.knee_sigma_v * knee**2) ** 2
        alone += (self.top_sigma_v * (trace.depth / trace.capacity < KNOTS[1])) ** 2
        alone += (self.change_sigma_v * (trace.rate_c - trace.slow_rate_c)) ** 2
        return np.asarray(
            self.offset_sigma_v**2
            + (1 + apart) * np.exp(-apart) * wandering
            + _ADDED_RESISTANCE_V**2 * np.outer(trace.rate_c, trace.rate_c)
            + self.kinetic_sigma_v**2 * np.outer(self.saturation(trace), self.saturation(trace))
            + self.hysteresis_sigma_v**2 * np.outer(trace.direction, trace.direction)
            + np.diag(alone + (self.rest_sigma_v * (trace.rate_c == 0)) ** 2)
        )


STEEP = Assumptions()
# As LFP's. At one current, hysteresis cannot be told from polarisation, so its size is assumed.
FLAT = Assumptions(lead=0.05, hysteresis_v=0.01, hysteresis_sigma_v=0.01, top_sigma_v=0.04)


def at_rest_v(open_v: Floats, surface_v: Floats, share: Floats) -> Floats:
    """The voltage without load at these shares of the capacity, from the curves of one age."""
    at_surface_v = np.interp(share, SURFACE_KNOTS, surface_v)
    return np.asarray(BASE_V + np.interp(share, KNOTS, open_v) + at_surface_v)


@dataclass(frozen=True)
class Curve:
    weights: Floats

    def _curve_v(self, index: int) -> Floats:
        return np.asarray(self.weights[:-3].reshape(3, lib.SPAN_AGE_TERMS, -1)[index])

    @property
    def open_v(self) -> Floats:
        """By age term and knot, as are the next two. Together they give volts above BASE_V."""
        return self._curve_v(0)

    @property
    def slow_v(self) -> Floats:
        return self._curve_v(1)

    @property
    def surface_v(self) -> Floats:
        return self._curve_v(2)

    def resting_v(self, share: Floats) -> Floats:
        """At these shares of the capacity, of a cell of the mean age."""
        return at_rest_v(self.open_v[0], self.surface_v[0], share)

    @property
    def middle_slope_v(self) -> float:
        """By how much the voltage would fall over the whole capacity, at its usual slope."""
        return float(np.median(-np.diff(self.resting_v(KNOTS)) / np.diff(KNOTS)))

    @property
    def is_flat(self) -> bool:
        return self.middle_slope_v <= _FLAT_V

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


def _prior(knots: Floats, sigmas_v: Sequence[float], has_knee: bool) -> Floats:
    """The inverse covariance of a curve's age terms: smooth but for the knee."""
    from scipy.linalg import block_diag

    apart = np.abs(knots[:, None] - knots) / _PRIOR_LENGTH
    loose = _ROUGHNESS + _KNEE_FREEDOM * has_knee * (knots > _PRIOR_KNEE_FROM)
    smooth = (1 + apart) * np.exp(-apart) + np.diag(loose)
    return np.asarray(block_diag(*(np.linalg.inv(smooth) / s**2 for s in sigmas_v)), float)


def weighed_rows(
    traces: Sequence[CycleTrace], assumed: Assumptions, mean_capacity: float
) -> list[Floats]:
    """For some of one cell's traces, their equations with the errors made independent: the factor
    of each weight, and then the voltage."""
    blocks = []
    for trace in traces[:: len(traces) // _MOST_PATHS + 1]:
        ages = ((mean_capacity - trace.capacity) / AGE_UNIT) ** np.arange(lib.SPAN_AGE_TERMS)
        aged = np.kron(ages, _between(KNOTS, trace.depth / trace.capacity))
        surface = (trace.depth - assumed.lead * trace.slow_rate_c) / trace.capacity
        curves = (
            aged,
            aged * trace.slow_rate_c[:, None],
            np.kron(ages, _between(SURFACE_KNOTS, surface)),
        )
        plain = trace.rate_c, assumed.saturation(trace), trace.direction, trace.voltage_v - BASE_V
        rows = np.column_stack([*curves, *plain])
        blocks.append(np.linalg.solve(np.linalg.cholesky(assumed.covariance(trace)), rows))
    return blocks


def moment(blocks: Sequence[Floats]) -> Floats:
    """A cell's cycles share their errors, so together they weigh as one."""
    rows = np.concatenate(blocks)
    return np.asarray(rows.T @ rows / len(blocks))


def fit_curve(
    moments: Sequence[Floats], assumed: Assumptions, around: Curve | None = None
) -> Curve:
    """The priors lie about `around`, if one is given."""
    from scipy.linalg import block_diag

    hysteresis_weight = 1 / _HYSTERESIS_SIGMA_V**2
    prior = block_diag(
        _prior(KNOTS, _OPEN_SIGMAS_V, has_knee=True),
        _prior(KNOTS, _SLOW_SIGMAS_V, has_knee=True),
        _prior(SURFACE_KNOTS, _SURFACE_SIGMAS_V, has_knee=False),
        1 / _OHMIC_SIGMA_V**2,
        1 / _KINETIC_SIGMA_V**2,
        hysteresis_weight,
    )
    total = np.sum(moments, axis=0)
    pull = total[:-1, -1].copy()
    if around:
        pull += prior @ around.weights
    else:
        pull[-1] += hysteresis_weight * assumed.hysteresis_v
    return Curve(np.linalg.solve(total[:-1, :-1] + prior, pull))


def misfits(curve: Curve, blocks: Sequence[Floats]) -> list[float]:
    """The mean square of each trace's weighted residuals."""
    return [float(np.mean((rows[:, :-1] @ curve.weights - rows[:, -1]) ** 2)) for rows in blocks]


def choose_assumptions(cells: Sequence[Sequence[CycleTrace]], mean_capacity: float) -> Assumptions:
    """Cycles at one current say little of the lead, and a cell without one is rare. So the usual
    lead stands unless none at all fits clearly better."""

    def tried(assumed: Assumptions) -> tuple[Curve, float]:
        rows = [weighed_rows(traces, assumed, mean_capacity) for traces in cells]
        curve = fit_curve([moment(blocks) for blocks in rows], assumed)
        return curve, float(np.median([m for blocks in rows for m in misfits(curve, blocks)]))

    curve, misfit = tried(STEEP)
    if curve.is_flat:
        return FLAT
    plain = replace(STEEP, lead=0.0)
    return plain if tried(plain)[1] < _CLEARLY_BETTER * misfit else STEEP
