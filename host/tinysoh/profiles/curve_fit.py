"""Fits the gauge's own model of a battery to a whole log, with a profile as the prior.

    voltage = curve(p) + prompt x (rate - lagged rate) + ohms x lagged rate + hysteresis
    K(p)    = (count + slip + offset x hours + lead x load) / (1 - fade x cycles)

K is the line through the knots, as in docs/gauge-design.md. The curve is the profile's, plus a
smooth correction. The count has a slip of its own in each stretch of the log. Gauss-Newton steps
find the likeliest values, and the last step's curvature gives their covariance. So where the log
shows nothing, the profile and its doubt remain.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.optimize import isotonic_regression

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile
from tinysoh.logs.log import Floats
from tinysoh.profiles.course import Course, Rows, setting

# The profile's points, and more beyond its ends.
PLACES = np.r_[-0.3, -0.2, -0.12, -0.06, -0.02, -0.005, POINT_PLACES, 1.01, 1.03, 1.2]
KNOTS = slice(0, len(KNOT_PLACES))
CURVE = slice(KNOTS.stop, KNOTS.stop + len(PLACES))
OHMS, PROMPT, HYSTERESIS, LEAD, OFFSET, FADE, FIRST_SLIP = range(CURVE.stop, CURVE.stop + 7)

# The logged cell may be new or worn, and its rating generous.
_SIZE, _SIZE_DOUBT = 0.98, 0.11
# The features of a curve's upper half may all lie earlier or later than in the few types measured.
_SHIFT, _SHIFT_DOUBT = (0, 0.6, 1, 1, 0.8, 0.5, 0.3, 0.1, 0), 0.035
_STRETCH_DOUBT = 0.3
_LEAD_DOUBT, _FADE_DOUBT = 0.003, 0.002
_HYSTERESIS_DOUBT = 1.0  # as a multiple of the gauge's own
# What the knots leave of a curve's shape: in volts, as a shift of place, and how wide it is.
_SHAPE_DOUBT_V, _SHAPE_DOUBT, _SHAPE_WIDTH = 0.006, 0.008, 0.05
_READING_DOUBT_V, _READING_DOUBT = 0.008, 0.012
_FRESH_CHARGE = 0.02  # readings this far apart have errors of their own
_MOST_WEIGHT = 200  # further cycles repeat the same errors
_READ_EVERY, _MOST_READINGS = 0.004, 3000
_LONGEST_STRETCH, _MOST_STRETCHES = 2.0, 300
_MOST_CYCLES = 30  # a longer log's cell has aged
_SLOPE_REACH = 0.004
_LEAST_FALL_V = 0.01  # over the whole curve
_LEAST_KNOT_STEP = 0.005
_OUTLIER_SIGMAS = 2.5
# A first guess may be far out, so the early steps allow the place to be this wrong too.
_EARLY_DOUBTS = (0.1, 0.1, 0.05, 0.05, 0.03, 0.02, 0.01, 0.01, 0.005, *[0] * 8)


def along(x: Floats | float, points: Floats, values: Floats) -> Floats:
    """Linear between the points, and beyond them."""
    first, last = ((values[n + 1] - values[n]) / (points[n + 1] - points[n]) for n in (0, -2))
    beyond = first * np.minimum(x - points[0], 0) + last * np.maximum(x - points[-1], 0)
    return np.asarray(np.interp(x, points, values) + beyond)


def _shares(x: Floats, points: Floats) -> Floats:
    """The weight of each point's value in `along`."""
    return np.asarray(make_interp_spline(points, np.eye(len(points)), k=1)(x))


def _falling(volts: Floats) -> Floats:
    tilt_v = _LEAST_FALL_V * PLACES
    return np.asarray(isotonic_regression(volts + tilt_v, increasing=False).x - tilt_v)


def _rising(knots: Floats) -> Floats:
    tilt = _LEAST_KNOT_STEP * np.arange(len(knots))
    return np.asarray(isotonic_regression(knots - tilt).x + tilt)


@dataclass(frozen=True)
class Curve:
    """A cell's resting voltage by its depth, and what a load does to it at 25 degC."""

    values: Floats
    """By KNOTS, CURVE, OHMS and so on."""

    @cached_property
    def knots(self) -> Floats:
        return _rising(self.values[KNOTS])

    @cached_property
    def points_v(self) -> Floats:
        return _falling(self.values[CURVE])

    @property
    def ohms(self) -> float:
        return float(self.values[OHMS])

    @property
    def lead(self) -> float:
        return float(self.values[LEAD])

    def place(self, depth: Floats | float) -> Floats:
        return along(depth, self.knots, KNOT_PLACES)

    def resting_v(self, depth: Floats | float) -> Floats:
        return along(self.place(depth), PLACES, self.points_v)

    def depth_at(self, resting_v: Floats | float) -> Floats:
        return along(np.interp(-resting_v, -self.points_v, PLACES), KNOT_PLACES, self.knots)

    def depth_under(self, volts: float, rate_c: float) -> float:
        """At which a steady current brings the cell to `volts`."""
        return float(self.depth_at(volts - self.ohms * rate_c)) + self.lead * rate_c


@dataclass(frozen=True)
class CurveFit:
    curve: Curve
    covariance: Floats
    """Of the curve's values."""
    course: Course
    """The part of the log that was fitted, which is its beginning."""
    depth: Floats
    """Of each of those rows, on the curve."""
    misfit_v: float
    """The typical distance of a reading from the model."""
    surprise: float
    """Minus the logarithm of the log's likelihood, to compare one profile with another."""

    def slopes(self, figures: Callable[[Curve], Floats | float]) -> Floats:
        """Of figures that follow from the curve, by its values: over a third of each one's doubt,
        which rounds the curve's corners off."""
        nudges = np.sqrt(np.diag(self.covariance)) / 3
        more, less = (
            np.array([figures(Curve(self.curve.values + step)) for step in np.diag(side * nudges)])
            for side in (1, -1)
        )
        return np.asarray((more - less).T / 2 / nudges)

    def told(self, figure: Callable[[Curve], float], value: float, doubt: float) -> "CurveFit":
        """The fit after a measurement of `figure`."""
        slopes = self.slopes(figure)
        shared = self.covariance @ slopes
        gain = shared / (slopes @ shared + doubt**2)
        return replace(
            self,
            curve=Curve(self.curve.values + gain * (value - figure(self.curve))),
            covariance=self.covariance - np.outer(gain, shared),
        )


def _first_values(profile: Profile) -> Floats:
    values = np.zeros(FIRST_SLIP)
    values[KNOTS] = _SIZE * KNOT_PLACES
    values[CURVE] = along(PLACES, POINT_PLACES, np.array(profile.resting_v))
    values[[OHMS, PROMPT]] = profile.start.volts_per_c * np.array([1, 0.5])
    values[[HYSTERESIS, LEAD, FADE]] = 1, profile.start.lead, profile.start.fade_rate
    return values


def knot_runs(doubt: Floats) -> Floats:
    """The covariance that a profile's `doubt` stands for: each run of three knots moves alone."""
    knot = np.arange(len(doubt))
    runs = doubt * np.isin(knot - knot[:, None], (0, 1, 2))
    return np.asarray(setting("PROFILE_VARIANCE") * runs.T @ runs)


def _prior_covariance(profile: Profile, first: Floats) -> Floats:
    ways = np.array([profile.difference, profile.fade, KNOT_PLACES, _SHIFT])
    sizes = np.append(
        setting("PROFILE_VARIANCE"), np.square([profile.wear_doubt, _SIZE_DOUBT, _SHIFT_DOUBT])
    )
    knots = (ways.T * sizes) @ ways + knot_runs(np.array(profile.doubt))
    doubt_v = np.hypot(_SHAPE_DOUBT_V, _SHAPE_DOUBT * np.gradient(first[CURVE], PLACES))
    # Where the curve is steep its features are narrow, so points are also apart by their voltage.
    way = PLACES - first[CURVE] / np.ptp(profile.resting_v) / 2
    apart = np.abs(way - way[:, None]) / _SHAPE_WIDTH
    shape = np.outer(doubt_v, doubt_v) * (1 + apart) * np.exp(-apart)
    start = profile.start_doubt
    loads = start.volts_per_c, start.volts_per_c, _HYSTERESIS_DOUBT, _LEAD_DOUBT
    others = np.square([*loads, start.offset_c, _FADE_DOUBT])
    return np.asarray(block_diag(knots, shape + start.curve_v**2, np.diag(others)))


def _looked_up(course: Course, curve: Curve) -> tuple[Floats, Floats]:
    """Each row's depth by its voltage alone, and the doubt of that."""
    added_v = curve.ohms * course.cold * (course.rate_c + course.lagged_c) / 2
    resting_v = (course.highest_v + course.lowest_v) / 2 - added_v
    doubt_v = np.hypot(0.03, added_v)
    doubt = (curve.depth_at(resting_v - doubt_v) - curve.depth_at(resting_v + doubt_v)) / 2
    return curve.depth_at(resting_v), np.hypot(doubt, 0.02)


def slip_doubts(course: Course, curve: Curve) -> Floats:
    """Charge may have moved in a gap: as far as the voltage has, beyond what relaxing explains;
    and on a plateau also without moving it, by the load at the gap's edges."""
    after = np.flatnonzero(course.gap_hours)
    (was, was_doubt), (now, now_doubt) = (_looked_up(course[r], curve) for r in (after - 1, after))
    jump, doubt = np.abs(now - was), np.hypot(was_doubt, now_doubt)
    edge_c = np.minimum(np.abs(course.rate_c[after - 1]), np.abs(course.rate_c[after]))
    daily = setting("GAP_DAILY_DOUBT") + edge_c * setting("GAP_LOAD_SHARE")
    hidden = np.minimum(daily * course.gap_hours[after] / 24, doubt)
    doubts = np.zeros(len(course))
    doubts[after] = np.hypot(jump**3 / (jump**2 + doubt**2), hidden)
    return doubts


def _stretches(course: Course) -> Rows:
    is_new = (course.gap_hours > 0) | (np.diff(course.moved // _LONGEST_STRETCH, prepend=0) > 0)
    return np.asarray(np.cumsum(is_new))


def _slip_precision(course: Course, stretch: Rows, slip_doubt: Floats) -> Floats:
    """Each stretch's slip is the one before's, but for the count's own errors and any gap."""
    sampling = (np.diff(course.rate_c, prepend=0) * course.hours) ** 2 / 12
    counting = setting("COUNT_VARIANCE") * np.diff(course.moved, prepend=0)
    variance = np.bincount(stretch, sampling + counting)[:-1] + 1e-6
    variance += np.bincount(stretch, slip_doubt**2)[1:]
    steps = np.diff(np.eye(stretch[-1] + 1), axis=0, prepend=0)
    return np.asarray((steps.T / np.append(1, variance)) @ steps)


def _reading_rows(course: Course, turns: Rows) -> tuple[Rows, Floats]:
    """Spread evenly over charge and time, and what each counts for. A turn is an end of the range
    that the log covers, which no other reading shows, so it counts in full."""
    progress = course.moved + np.cumsum(course.hours) * setting("CHARGE_AN_HOUR")
    every = max(_READ_EVERY, progress[-1] / _MOST_READINGS)
    rows = np.union1d(np.flatnonzero(np.diff(progress // every, prepend=-1)), turns)
    weights = np.minimum(np.diff(progress[rows], prepend=-every) / _FRESH_CHARGE, 1)
    weights[np.isin(rows, turns)] = 1
    return rows, weights * min(_MOST_WEIGHT / weights.sum(), 1)


class _Problem:
    def __init__(self, course: Course, profile: Profile, turns: Rows) -> None:
        stretch = _stretches(course)
        is_early = (stretch < _MOST_STRETCHES) & (course.moved < 2 * _MOST_CYCLES)
        self.course = course = course[: max(int(is_early.sum()), 2)]
        self.stretch = stretch[: len(course)]
        first = _first_values(profile)
        self.precision = block_diag(
            np.linalg.inv(_prior_covariance(profile, first)),
            _slip_precision(course, self.stretch, slip_doubts(course, Curve(first))),
        )
        self.prior = np.append(first, np.zeros(self.stretch[-1] + 1))
        self.rows, self.weights = _reading_rows(course, turns[turns < len(course)])
        self.read = course[self.rows]
        self.hours = np.cumsum(course.hours)
        self.slips = np.eye(self.stretch[-1] + 1)[self.stretch[self.rows]]

    def first_guess(self) -> Floats:
        """The size and the slips that bring the count nearest to the voltages' places."""
        values = self.prior.copy()
        depth, doubt = _looked_up(self.read, Curve(values))
        free = np.c_[depth, -self.slips]
        weighed = free.T * self.weights / doubt**2
        precision = block_diag(_SIZE_DOUBT**-2, self.precision[FIRST_SLIP:, FIRST_SLIP:])
        found = np.linalg.solve(weighed @ free + precision, weighed @ (self.read.depth - depth))
        values[KNOTS] *= max(1 + found[0], 0.2)
        values[FIRST_SLIP:] = found[1:]
        return values

    def depth(self, values: Floats, rows: Rows | slice) -> tuple[Floats, Floats]:
        """As the cell was when the log began, and the share of that size that it has left."""
        count = self.course.depth[rows] + values[FIRST_SLIP:][self.stretch[rows]]
        left = np.maximum(1 - values[FADE] * self.course.moved[rows] / 2, 0.3)
        return (count + values[OFFSET] * self.hours[rows]) / left, left

    def linearised(self, values: Floats, place_doubt: float) -> tuple[Floats, Floats, Floats]:
        """Each reading's miss, its variance, and its slopes by the values."""
        read, curve = self.read, Curve(values)
        depth, left = self.depth(values, self.rows)
        drain_c = -read.fast_c * read.cold
        surface = depth + curve.lead * drain_c
        place = curve.place(surface)
        reach = max(_SLOPE_REACH, place_doubt / 3)
        slope_v = (curve.resting_v(surface + reach) - curve.resting_v(surface - reach)) / 2 / reach
        slopes = np.zeros((len(place), len(values)))
        slopes[:, CURVE] = _shares(place, PLACES)
        slopes[:, OHMS] = read.cold * read.lagged_c
        slopes[:, PROMPT] = read.cold * (read.rate_c - read.lagged_c)
        slopes[:, HYSTERESIS] = read.hysteresis_v
        # A string is its highest cell when full, and its lowest when empty.
        volts = read.highest_v + (read.lowest_v - read.highest_v) * place.clip(0, 1)
        miss_v = volts - slopes @ values
        slopes[:, KNOTS] = -slope_v[:, None] * _shares(place, KNOT_PLACES)
        slopes[:, LEAD] = slope_v * drain_c
        slopes[:, OFFSET] = slope_v * self.hours[self.rows] / left
        slopes[:, FADE] = slope_v * depth * read.moved / 2 / left
        slopes[:, FIRST_SLIP:] = (slope_v / left)[:, None] * self.slips
        unsure_c = (
            read.cold * (read.rate_c - read.fast_c) * setting("FAST_DOUBT"),
            read.cold * (read.fast_c - read.slow_c) * setting("SLOW_DOUBT"),
            read.lagged_c * setting("SETTLED_DOUBT"),
        )
        variance = _READING_DOUBT_V**2 + curve.ohms**2 * np.square(unsure_c).sum(axis=0)
        return miss_v, variance + slope_v**2 * place_doubt**2, slopes


def _surprise(problem: _Problem, values: Floats, root: Floats) -> float:
    """`root` is the Cholesky factor of the values' precision. The misses are weighed without the
    curve's slope, which would favour whichever curve is flatter."""
    miss_v, variance, _ = problem.linearised(values, 0)
    outlying = miss_v**2 / variance / _OUTLIER_SIGMAS**2
    misses = problem.weights @ (_OUTLIER_SIGMAS**2 * np.log1p(outlying) + np.log(variance))
    moved = values - problem.prior
    narrowing = 2 * np.log(np.diag(root)).sum() - np.linalg.slogdet(problem.precision)[1]
    # The knots' doubts add up, but no part of a real curve is many times its usual length.
    stretched = np.log(np.diff(Curve(values).knots) / np.diff(KNOT_PLACES)) / _STRETCH_DOUBT
    return float(misses + moved @ problem.precision @ moved + narrowing + stretched @ stretched) / 2


def fit_curve(course: Course, profile: Profile, turns: Rows) -> CurveFit:
    """`turns` are the rows at which charges and discharges end."""
    problem = _Problem(course, profile, turns)
    values = problem.first_guess()
    for place_doubt in _EARLY_DOUBTS:
        miss_v, variance, slopes = problem.linearised(values, np.hypot(_READING_DOUBT, place_doubt))
        outlying = miss_v**2 / variance / _OUTLIER_SIGMAS**2
        weighed = slopes.T * (problem.weights / variance / (1 + outlying))
        factor = cho_factor(weighed @ slopes + problem.precision)
        pull = problem.precision @ (problem.prior - values)
        # Whole steps would hop to and fro across the curve's corners.
        values = values + 0.7 * cho_solve(factor, weighed @ miss_v + pull)
        values[[OHMS, LEAD]] = np.maximum(values[[OHMS, LEAD]], (1 / 64, 0))  # as the filter does
    return CurveFit(
        Curve(values[:FIRST_SLIP]),
        cho_solve(factor, np.eye(len(values), FIRST_SLIP))[:FIRST_SLIP],
        problem.course,
        problem.depth(values, slice(None))[0],
        float(np.median(np.abs(miss_v))),
        _surprise(problem, values, factor[0]),
    )
