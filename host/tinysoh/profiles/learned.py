"""Turns the fit of one cell's log into the gauge's profile for any battery of its type."""

from dataclasses import replace

import numpy as np

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile, still_falling
from tinysoh.logs.log import Floats
from tinysoh.profiles.course import setting
from tinysoh.profiles.curve_fit import HYSTERESIS, OHMS, Curve, CurveFit, knot_runs
from tinysoh.profiles.ends import SAME_DEPTH, Ends
from tinysoh.profiles.flatness import hidden_share, middle_slope_v

# How another battery of the type differs from the logged cell, as standard deviations.
_SIZE_DOUBT, _END_DOUBT, _CURVE_DOUBT_V = 0.025, 0.01, 0.004
_OHMS_DOUBT_SHARE, _LEAD_DOUBT_SHARE = 0.12, 0.4
_WEAR, _WEAR_DOUBT = 0.03, 0.075
_SHORTFALL_DOUBT_SHARE = 0.5  # a logged cell that is far below its rating may itself be worn
# Another load and another age bend the curve here and there. Were it trusted as logged, each bend
# would be read as a change of capacity.
_BEND_DOUBTS, _RESTING_DOUBT_V = 2.0, 0.022

# Ageing, which the log cannot show. With the curve known, the readings can follow a fade that is
# less steady than a datasheet's gauge must assume.
_FADE_RATE, _FADE_RATE_DOUBT, _FADE_DRIFT, _KNOT_DRIFT = 2.2e-4, 2e-4, 0.007, 0.001
_FADE_GROWTH, _DRIFT_GROWTH = 2.5, 1.4
_LATER_FADE = 0.1 * KNOT_PLACES * (1 - KNOT_PLACES)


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


def _with_assumed_ageing(profile: Profile) -> Profile:
    return replace(
        profile,
        fade=tuple((np.array(profile.fade) - _LATER_FADE).tolist()),
        start=profile.start._replace(fade_rate=_FADE_RATE),
        start_doubt=profile.start_doubt._replace(fade_rate=_FADE_RATE_DOUBT),
        fade_growth=_FADE_GROWTH,
        drift_growth=_DRIFT_GROWTH,
        fade_drift=_FADE_DRIFT,
        knot_drift=_KNOT_DRIFT,
    )


def learned_profile(fit: CurveFit, ends: Ends, start: Profile, capacity: float) -> Profile:
    """`capacity` is the logged cell's, as a share of the rating."""
    curve = fit.curve
    top, bottom = _extent(fit, ends, start)
    resting_v = still_falling(curve.resting_v(top + (bottom - top) * POINT_PLACES))
    covariance = _left_open(fit, ends, start, np.interp(KNOT_PLACES, POINT_PLACES, resting_v))
    sizes, ways = np.linalg.eigh(covariance)
    difference = np.sqrt(sizes[-1]) * ways[:, -1] * np.sign(ways[-1, -1])
    rest = np.maximum(np.diag(covariance) - difference**2, 0)
    stored = setting("PROFILE_VARIANCE") ** -0.5
    doubt = np.hypot(stored * np.sqrt(rest / 3), _BEND_DOUBTS * np.array(start.doubt))
    more_hysteresis_v = (curve.values[HYSTERESIS] - 1) * setting("HYSTERESIS_VOLTS")
    ohms = max(
        curve.ohms + more_hysteresis_v / max(ends.drain_c, setting("REFERENCE_DRAIN")), 1 / 64
    )
    ohms_doubt = np.hypot(_OHMS_DOUBT_SHARE * ohms, np.sqrt(fit.covariance[OHMS, OHMS]))
    is_emptied = fit.depth.max() > ends.empty_depth(curve) - SAME_DEPTH
    end_doubt = _END_DOUBT if is_emptied else start.start_doubt.end
    hidden_doubt = _WEAR_DOUBT / 2 * hidden_share(middle_slope_v(start))
    shortfall = max(1 - capacity - 2 * np.sqrt(covariance[-1, -1]), 0)
    logged = replace(
        start,
        full_v=ends.full_v,
        taper_c=ends.taper_c,
        empty_v=ends.empty_v,
        resting_v=resting_v,
        difference=tuple((stored * difference).tolist()),
        doubt=tuple(doubt.tolist()),
        start=start.start._replace(volts_per_c=ohms, lead=curve.lead),
        start_doubt=start.start_doubt._replace(
            volts_per_c=float(ohms_doubt),
            lead=float(np.hypot(start.start_doubt.lead, _LEAD_DOUBT_SHARE * curve.lead)),
            end=float(np.hypot(end_doubt, hidden_doubt)),
            curve_v=_CURVE_DOUBT_V,
        ),
        resting_doubt_v=_RESTING_DOUBT_V,
        size=(bottom - top) * capacity / ends.capacity(curve),
        size_doubt=_SIZE_DOUBT,
        wear=_WEAR,
        wear_doubt=float(np.hypot(_WEAR_DOUBT, _SHORTFALL_DOUBT_SHARE * shortfall)),
    )
    return _with_assumed_ageing(logged)
