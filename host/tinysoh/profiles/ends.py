"""A product's full and empty: as stated, or as its log shows them, or else the chemistry's."""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core.profile import Profile
from tinysoh.profiles.course import setting
from tinysoh.profiles.curve_fit import Curve, CurveFit
from tinysoh.profiles.datasheet import MOST_TAPER_C, Datasheet
from tinysoh.profiles.swings import Swing

SAME_DEPTH = 0.02
"""Of rated capacity."""
NEAR_END = 0.04
"""A swing that leaves less than this to the chemistry's own end has reached the product's."""
SAME_END_V = 0.05
"""As far as one charger or cut-off may go beyond another with the same setting."""
_TAPERED_C = 0.2
_SAME_V, _NEAR_V = 0.015, 0.1


@dataclass(frozen=True)
class Ends:
    full_v: float
    taper_c: float
    empty_v: float
    drain_c: float
    """The load for which the capacity is meant, as the cell would feel it at 25 degC."""
    logged: frozenset[str]
    """Those of datasheet.ENDS that the log decided."""

    def full_depth(self, curve: Curve) -> float:
        return curve.depth_under(self.full_v, self.taper_c)

    def empty_depth(self, curve: Curve) -> float:
        return curve.depth_under(self.empty_v, -self.drain_c)

    def capacity(self, curve: Curve) -> float:
        return self.empty_depth(curve) - self.full_depth(curve)

    def put_in(self, profile: Profile) -> Profile:
        """An end that a log showed is not unusual, so the gauge will not flag it."""

        def usual(end: str, range_v: tuple[float, ...]) -> tuple[float, ...]:
            volts = [*range_v, *[getattr(self, end)] * (end in self.logged)]
            return min(volts), max(volts)

        return replace(
            profile,
            full_v=self.full_v,
            taper_c=self.taper_c,
            empty_v=self.empty_v,
            usual_full_v=usual("full_v", profile.usual_full_v),
            usual_empty_v=usual("empty_v", profile.usual_empty_v),
        )


def farthest(fit: CurveFit, swings: list[Swing], is_charge: bool) -> list[Swing]:
    """The charges that went highest, or the discharges that went deepest."""
    own = [one for one in swings if one.is_charge == is_charge and one.end < len(fit.depth)]
    reach = fit.depth[[one.end for one in own]] * (-1 if is_charge else 1)
    return [one for one, far in zip(own, reach, strict=True) if far > reach.max() - SAME_DEPTH]


def stop_of(swings: list[Swing]) -> tuple[float, float]:
    """The voltage and the rate at which they stopped."""
    volts, rate_c = np.median([(one.end_v, one.end_c) for one in swings], axis=0).tolist()
    return round(volts, 3), rate_c


def _logged_full(
    fit: CurveFit, swings: list[Swing], start: Profile, is_partial: bool
) -> tuple[float, float] | None:
    curve, last = fit.curve, len(fit.depth) - 1
    # A log may end while the current is still falling.
    tops = [
        one
        for one in farthest(fit, swings, is_charge=True)
        if not (one.end == last and _TAPERED_C < one.end_c < 0.9 * one.usual_c)
    ]
    if tops:
        volts, rate_c = stop_of(tops)
        is_held = any(one.end_c < one.usual_c / 2 for one in tops)
        room = curve.depth_under(volts, rate_c) - curve.depth_under(start.full_v, rate_c)
        if (room < NEAR_END and not is_partial) or (is_held and volts >= start.usual_full_v[0]):
            return volts, min(rate_c, MOST_TAPER_C)
    # A log may begin with a cell that was charged beyond what is usual.
    top_v = float(fit.course.highest_v[0])
    is_beyond = fit.course.rate_c[0] <= 0 and top_v > start.full_v + SAME_END_V
    return (round(top_v, 2), start.taper_c) if is_beyond else None


def _logged_empty(
    fit: CurveFit, bottoms: list[Swing], start: Profile, is_partial: bool
) -> float | None:
    if not bottoms:
        return None
    volts, rate_c = stop_of(bottoms)
    left = fit.curve.depth_under(start.empty_v, -rate_c) - fit.depth[bottoms[0].end]
    # Steady discharges that all stop at one voltage were stopped by a setting.
    is_repeated = len(bottoms) > 1 and np.ptp([one.end_v for one in bottoms]) < _SAME_V
    is_setting = is_repeated and all(abs(one.end_c / one.usual_c - 1) < 0.1 for one in bottoms)
    is_end = left < NEAR_END or (is_setting and not is_partial) or volts <= start.empty_v
    return volts if is_end and volts <= start.usual_empty_v[1] else None


def _is_steady(swing: Swing) -> bool:
    """Whether it ended under its usual load. A pulse meets the cut-off early."""
    return swing.end_c < 1.5 * swing.usual_c


def _drain_c(swings: list[Swing], bottoms: list[Swing], empty_v: float) -> float:
    """That of a steady discharge to the cut-off; else the usual one, as the gauge takes it."""
    if cut := [
        one.end_c * one.end_cold
        for one in bottoms
        if _is_steady(one) and one.end_v < empty_v + _NEAR_V
    ]:
        return float(np.median(cut))
    usual_c = [one.usual_c for one in swings if not one.is_charge]
    return min(float(np.median(usual_c or [np.inf])), setting("REFERENCE_DRAIN"))


def find_ends(
    fit: CurveFit, swings: list[Swing], start: Profile, sheet: Datasheet, is_partial: bool = False
) -> Ends:
    """With `is_partial`, only a taper and the curve's knee count as ends."""
    assert sheet.rated_ah is not None
    bottoms = farthest(fit, swings, is_charge=False)
    full_v, taper_c = _logged_full(fit, swings, start, is_partial) or (None, None)
    if full_v and sheet.full_v and sheet.full_v > full_v + setting("STEEP_TOP_VOLTS"):
        taper_c = None  # that was not the product's charger
    logged = {
        "full_v": full_v,
        "taper_a": None if taper_c == start.taper_c else taper_c,
        "empty_v": _logged_empty(fit, bottoms, start, is_partial),
    }
    empty_v = sheet.empty_v or logged["empty_v"] or start.empty_v
    return Ends(
        sheet.full_v or full_v or start.full_v,
        sheet.taper_a / sheet.rated_ah if sheet.taper_a else taper_c or start.taper_c,
        empty_v,
        _drain_c(swings, bottoms, empty_v),
        frozenset(end for end, value in logged.items() if value) - set(sheet.stated()),
    )
