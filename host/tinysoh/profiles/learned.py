"""Turns the fit of one cell's log into the gauge's profile for any battery of its type."""

from dataclasses import replace

import numpy as np

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile
from tinysoh.logs.log import Floats
from tinysoh.profiles.course import setting
from tinysoh.profiles.curve_fit import HYSTERESIS, OHMS, Curve, CurveFit, knot_runs
from tinysoh.profiles.ends import SAME_DEPTH, Ends

T = dict(
    own=0.5,
    size=0.02,
    wear=0.03,
    wear_doubt=0.04,
    ohms=0.3,
    lead=0.5,
    curve_v=0.005,
    end=0.008,
    rest=0.02,
    short=0.5,
)
_WORD_V = 2.0**-12


def _extent(fit: CurveFit, ends: Ends, start: Profile) -> tuple[float, float]:
    """The depths of places 0 and 1: the chemistry's whole curve, and whatever lies beyond it."""
    curve = fit.curve
    top, bottom = curve.depth_at(np.array(start.resting_v)[[0, -1]]).tolist()
    surface = ends.empty_depth(curve) + curve.lead * ends.drain_c
    return min(top, float(curve.depth_at(ends.full_v - curve.ohms * ends.taper_c))), max(
        bottom, surface
    )


def _left_open(fit: CurveFit, ends: Ends, start: Profile, knots_v: Floats) -> Floats:
    """The covariance of the knots' depths from full that the log leaves."""

    def from_full(curve: Curve) -> Floats:
        return curve.depth_at(knots_v) - ends.full_depth(curve)

    slopes = fit.slopes(from_full)
    covariance = slopes @ fit.covariance @ slopes.T
    # On a plateau a millivolt is far in depth, but the gauge has a state of its own for that.
    doubt = np.sqrt(np.diag(covariance))
    most = doubt[-1] + np.sqrt(np.diag(knot_runs(np.array(start.doubt))))
    scale = most / np.maximum(doubt, most)
    return np.asarray(covariance * np.outer(scale, scale))


def learned_profile(fit: CurveFit, ends: Ends, start: Profile, capacity: float) -> Profile:
    """`capacity` is the logged cell's, as a share of the rating."""
    curve = fit.curve
    top, bottom = _extent(fit, ends, start)
    resting_v = curve.resting_v(top + (bottom - top) * POINT_PLACES)
    steps_v = 2 * _WORD_V * np.arange(len(resting_v))  # it must still fall once it is rounded
    resting_v = np.minimum.accumulate(resting_v + steps_v) - steps_v
    covariance = _left_open(fit, ends, start, np.interp(KNOT_PLACES, POINT_PLACES, resting_v))
    sizes, ways = np.linalg.eigh(covariance)
    difference = np.sqrt(sizes[-1]) * ways[:, -1] * np.sign(ways[-1, -1])
    rest = np.maximum(np.diag(covariance) - difference**2, 0)
    stored = setting("PROFILE_VARIANCE") ** -0.5
    doubt = np.hypot(stored * np.sqrt(rest / 3), T["own"] * np.array(start.doubt))
    more_hysteresis_v = (curve.values[HYSTERESIS] - 1) * setting("HYSTERESIS_VOLTS")
    ohms = max(
        curve.ohms + more_hysteresis_v / max(ends.drain_c, setting("REFERENCE_DRAIN")), 1 / 64
    )
    is_emptied = fit.depth.max() > ends.empty_depth(curve) - SAME_DEPTH
    return replace(
        start,
        full_v=ends.full_v,
        taper_c=ends.taper_c,
        empty_v=ends.empty_v,
        resting_v=tuple(resting_v.tolist()),
        difference=tuple((stored * difference).tolist()),
        doubt=tuple(doubt.tolist()),
        start=start.start._replace(volts_per_c=ohms, lead=curve.lead),
        start_doubt=start.start_doubt._replace(
            volts_per_c=float(np.hypot(T["ohms"] * ohms, np.sqrt(fit.covariance[OHMS, OHMS]))),
            lead=float(np.hypot(start.start_doubt.lead, T["lead"] * curve.lead)),
            end=T["end"] if is_emptied else start.start_doubt.end,
            curve_v=T["curve_v"],
        ),
        resting_doubt_v=T["rest"],
        size=(bottom - top) * capacity / ends.capacity(curve),
        size_doubt=T["size"],
        wear=T["wear"],
        wear_doubt=float(
            np.hypot(
                T["wear_doubt"], T["short"] * max(1 - capacity - 2 * np.sqrt(covariance[-1, -1]), 0)
            )
        ),
    )
