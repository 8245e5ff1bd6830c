"""A log's charges and discharges, whatever their load does on the way."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from tinysoh.logs.log import Floats
from tinysoh.profiles.course import Course, Rows

LEAST_SWING = 0.01
"""Of rated capacity. A smaller turn is braking, or noise."""
LOADED_C = 0.002
_END_REACH = 0.01  # of rated capacity
_HELD_V = 0.015
_LAST_ROWS = 3


@dataclass(frozen=True)
class Swing:
    """From one turn of the count to the next, or to a gap."""

    is_charge: bool
    first: int
    charge: float
    """A share of the rating."""
    loaded: Rows
    """Its rows with a current in its own direction."""
    usual_c: float
    """Its mean current, weighed by charge. This and `end_c` are positive."""
    end: int
    """The row with the voltage at which it stopped."""
    end_v: float
    end_c: float
    end_cold: float
    """As Course.cold."""


def _last_c(rates_c: Floats) -> float:
    """The last row may show the switching off, so it falls no faster than the one before it did."""
    if len(rates_c) < _LAST_ROWS:
        return float(rates_c.max())
    first, second, last = rates_c.tolist()
    return float(max(last, min(second, second**2 / first)))


def _swing(course: Course, first: int, last: int) -> Swing | None:
    side = np.sign(course.depth[first] - course.depth[last])
    # The count turns a row after the load has stopped, or a row before.
    goes_on = last + 1 < len(course) and not course.gap_hours[last + 1]
    rows = np.arange(first, last + 1 + goes_on)
    loaded = rows[side * course.rate_c[rows] > LOADED_C]
    charge = abs(float(course.depth[last] - course.depth[first]))
    if not len(loaded) or charge < LEAST_SWING:
        return None
    size_c = side * course.rate_c[loaded]
    usual_c = float(np.average(size_c, weights=size_c * course.hours[loaded] + 1e-12))
    left = np.abs(course.depth[loaded] - course.depth[last])
    near = loaded[left <= left.min() + _END_REACH]
    if side < 0:
        end = int(near[course.lowest_v[near].argmin()])
        end_v, ending = course.lowest_v[end], loaded[loaded <= end][-_LAST_ROWS:]
    else:
        # The second highest, since a charger may overshoot for a moment.
        peak_v = np.sort(course.highest_v[near])[-2:][0]
        ending = near[course.highest_v[near] >= peak_v - _HELD_V][-_LAST_ROWS:]
        end, end_v = int(ending[-1]), np.median(course.highest_v[ending])
    end_c = _last_c(side * course.rate_c[ending])
    return Swing(
        bool(side > 0),
        first,
        charge,
        loaded,
        usual_c,
        end,
        float(end_v),
        end_c,
        float(course.cold[end]),
    )


def find_swings(course: Course) -> list[Swing]:
    """In time order."""
    peaks = (find_peaks(side * course.depth, prominence=LEAST_SWING)[0] for side in (1, -1))
    woke = np.flatnonzero(course.gap_hours)
    turns = np.unique(np.r_[0, *peaks, woke - 1, woke, len(course) - 1]).tolist()
    return [swing for ends in pairwise(turns) if (swing := _swing(course, *ends))]
