"""Capacities that a log measures outright: the charge counted from one end to the other."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tinysoh.profiles.course import Course, setting
from tinysoh.profiles.curve_fit import CurveFit, slip_doubts
from tinysoh.profiles.ends import NEAR_END, SAME_END_V, Ends
from tinysoh.profiles.swings import Swing

_SAME_COUNT = 0.05  # of rated capacity
_CUT_OFF_V = 0.03
_SAME_LOAD = 1.5
_MOST_SLIP = 0.015
_MOST_DETOUR = 2.0  # the charge moved, over the charge counted: a sensor's errors add up with it


class Count(NamedTuple):
    is_charge: bool
    from_s: float
    to_s: float
    capacity: float
    """A share of the rating."""


def contradiction(counts: Sequence[Count]) -> tuple[Count, Count] | None:
    """The first two in a row that differ."""
    pairs = pairwise(counts)
    return next(((a, b) for a, b in pairs if abs(a.capacity - b.capacity) > _SAME_COUNT), None)


def _full_row(course: Course, swing: Swing, ends: Ends) -> int | None:
    """Where the product's charger would have stopped."""
    rows = swing.loaded[swing.loaded <= swing.end]
    rate_c, above_v = course.rate_c[rows], course.highest_v[rows] - ends.full_v
    is_tapered = rate_c <= 1.25 * ends.taper_c + setting("NEAR_FULL_RATE")
    is_held = (above_v > -setting("NEAR_FULL_VOLTS")) & (above_v <= SAME_END_V)
    rows = rows[is_held & is_tapered]
    if not len(rows):
        return None
    return int(rows[course.rate_c[rows] >= ends.taper_c / _SAME_LOAD].max(initial=rows[0]))


def _empty_row(course: Course, swing: Swing, ends: Ends) -> int | None:
    """Where the product would have cut off: the last time that its own load took the voltage down
    to that. The voltage falls so fast there that one row more or less moves the last reading."""
    rows = swing.loaded[(swing.loaded <= swing.end) & (swing.loaded > 0)]
    volts, before_v = course.lowest_v[rows], course.lowest_v[rows - 1]
    is_steady = np.isclose(course.rate_c[rows - 1], course.rate_c[rows], rtol=0.1)
    next_v = volts - is_steady * np.maximum(before_v - volts, 0)
    is_cut = next_v <= ends.empty_v + _CUT_OFF_V
    is_own_load = -course.rate_c[rows] * course.cold[rows] <= _SAME_LOAD * ends.drain_c
    rows = rows[is_cut & is_own_load & (before_v > ends.empty_v - 0.002)]
    return int(rows[-1]) if len(rows) else None


def _begins_full(fit: CurveFit, swing: Swing, ends: Ends) -> bool:
    """A load tester's log begins after the charge, with a full cell."""
    row = swing.first
    if swing.is_charge or row >= len(fit.depth) or not (row == 0 or fit.course.gap_hours[row]):
        return False
    is_near = fit.depth[row] < ends.full_depth(fit.curve) + NEAR_END
    return bool(is_near and fit.course.highest_v[row] <= ends.full_v + SAME_END_V)


def find_counts(course: Course, fit: CurveFit, swings: list[Swing], ends: Ends) -> list[Count]:
    reached: list[tuple[int, bool]] = []
    for swing in swings:
        # After a gap, a full charge that was seen is surer than the voltage.
        if not (reached and reached[-1][1]) and _begins_full(fit, swing, ends):
            reached.append((swing.first, True))
        if (row := (_full_row if swing.is_charge else _empty_row)(course, swing, ends)) is not None:
            reached.append((row, swing.is_charge))
    slipped = np.cumsum(slip_doubts(course, fit.curve) ** 2)
    counts = []
    for (first, was_full), (last, is_full) in pairwise(reached):
        capacity = abs(float(course.depth[last] - course.depth[first]))
        is_direct = course.moved[last] - course.moved[first] < _MOST_DETOUR * capacity
        if was_full != is_full and is_direct and slipped[last] - slipped[first] < _MOST_SLIP**2:
            from_s, to_s = course.time_s[[first, last]].tolist()
            counts.append(Count(is_full, from_s, to_s, capacity))
    return counts
