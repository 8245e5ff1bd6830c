"""What a BMS can say without a gauge: the baseline that the gauge is scored beside."""

import numpy as np

from tinysoh.logs.log import Floats, Log
from tinysoh.logs.steps import sound_readings
from tinysoh.training.features.counting import counted_pct

_NEAR_FULL_V = 0.03
_NEAR_EMPTY_V = 0.1  # the voltage falls so fast there that samples miss the cut-off itself
_NEAR_TAPER = 1.5


def last_count_pct(
    log: Log, rated_ah: float, at_s: Floats, full_v: float, empty_v: float, taper_a: float
) -> Floats:
    """Before each of `at_s`, the charge last counted from one end to the other, in % of rated.
    Until there is one, the rating."""
    if pack := log.pack:
        highest_v, lowest_v = pack.highest_v, pack.lowest_v
    else:
        highest_v = lowest_v = log.voltage_v
    amps = log.current_a
    is_full = (highest_v > full_v - _NEAR_FULL_V) & (amps > 0) & (amps < _NEAR_TAPER * taper_a)
    is_empty = (lowest_v > 0) & (lowest_v < empty_v + _NEAR_EMPTY_V) & (amps < 0)
    ends, sound = np.flatnonzero(is_full | is_empty), sound_readings(log)
    if not len(ends) or not len(sound.time_s):
        return np.full(len(at_s), 100.0)
    ends_s = log.time_s[ends]
    level_pct = np.interp(ends_s, sound.time_s, counted_pct(sound, rated_ah))
    # A count runs from the last sample at one end to the latest at the other.
    turns = np.diff(is_full[ends], prepend=is_full[ends[0]])
    began = np.maximum.accumulate(np.where(turns, np.arange(len(ends)) - 1, -1))
    counts_pct = np.where(began >= 0, np.abs(level_pct - level_pct[began]), 100.0)
    return np.append(100.0, counts_pct)[np.searchsorted(ends_s, at_s)]
