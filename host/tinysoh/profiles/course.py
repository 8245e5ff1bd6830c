"""A log as the gauge sees it: the charge counted, and the load that the cell feels.

Charges are shares of the rated capacity, and rates are in C.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from tinysoh.core._native import lib
from tinysoh.core.units import TEMPERATURE_MAX_DC, TEMPERATURE_MIN_DC, VOLTAGE_MAX_V
from tinysoh.logs.log import Floats, Log

Rows = NDArray[np.int64]

_GAP_HOURS = 0.5
_SLOWER = 3.0  # an interval this many times its neighbour's is another step's


def setting(name: str) -> float:
    """One of shared/src/gauge_settings.h."""
    return float(getattr(lib, name)) / 2 ** (30 if name.endswith("VARIANCE") else 24)


@dataclass(frozen=True)
class Course:
    """A value for each sound row of a log."""

    time_s: Floats
    highest_v: Floats
    lowest_v: Floats
    rate_c: Floats
    hours: Floats
    """Since the row before; 0 after a gap."""
    gap_hours: Floats
    depth: Floats
    """The charge drawn since the first row."""
    moved: Floats
    """Likewise, in both directions."""
    fast_c: Floats
    slow_c: Floats
    hysteresis_v: Floats
    cold: Floats
    """The resistance over that at 25 degC."""

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Rows | slice) -> "Course":
        return replace(self, **{name: column[rows] for name, column in vars(self).items()})

    @property
    def lagged_c(self) -> Floats:
        return self.slow_c + setting("FAST_SHARE") * (self.fast_c - self.slow_c)


def _charges(hours: Floats, rate_c: Floats) -> Floats:
    """Put in since the row before. A tester logs rests slowly or not at all, so where a load
    starts or stops in a long interval, it lasted only as long as its own rows are apart."""
    before_c, after_c, own = rate_c[:-1], rate_c[1:], hours[1:]
    is_edge = np.abs(after_c - before_c) > np.abs(after_c + before_c) / 2
    charge = np.zeros(len(own))
    for side_c, beside in (before_c, hours[:-1]), (after_c, np.append(hours[2:], 0)):
        charge += side_c * np.where(is_edge & (own > _SLOWER * beside), beside, own) / 2
    return np.append(0, charge)


def _lagged(hours: Floats, mean_c: Floats, lag_hours: float) -> Floats:
    steps = zip(np.exp(-hours / lag_hours).tolist(), mean_c.tolist(), strict=True)
    lagged = accumulate(steps, lambda was, step: step[1] + step[0] * (was - step[1]), initial=0.0)
    return np.fromiter(lagged, float)[1:]


def _hysteresis_v(charges: Floats) -> Floats:
    most_v, changes_v = setting("HYSTERESIS_VOLTS"), charges * setting("HYSTERESIS_PER_CHARGE")
    volts = accumulate(changes_v.tolist(), lambda was, more: max(min(was + more, most_v), -most_v))
    return np.fromiter(volts, float)


def logged_temperature_c(log: Log) -> Floats:
    """NaN where there is no possible reading."""
    if log.temperature_c is None:
        return np.full(len(log.time_s), np.nan)
    tenths = 10 * log.temperature_c
    is_possible = (tenths >= TEMPERATURE_MIN_DC) & (tenths <= TEMPERATURE_MAX_DC)
    return np.where(is_possible, log.temperature_c, np.nan)


def _cold(log: Log) -> Floats:
    logged_c = logged_temperature_c(log)
    known = ~np.isnan(logged_c)
    if not known.any():
        return np.ones(len(logged_c))
    colder_dc = lib.ROOM_DC - 10 * np.interp(log.time_s, log.time_s[known], logged_c[known])
    return np.asarray(1 + setting("COLD_SHARE") * np.expm1(colder_dc * setting("COLD_PER_DC")))


def _is_possible(volts: Floats) -> NDArray[np.bool_]:
    return (volts > 0) & (volts <= VOLTAGE_MAX_V)


def course_of(log: Log, rated_ah: float) -> Course | None:
    """None if fewer than two rows have both a current and a possible voltage."""
    highest_v = lowest_v = log.voltage_v
    if log.pack is not None:
        highest_v, lowest_v = (
            np.where(_is_possible(volts), volts, log.voltage_v)
            for volts in (log.pack.highest_v, log.pack.lowest_v)
        )
    sound = _is_possible(highest_v) & _is_possible(lowest_v) & np.isfinite(log.current_a)
    if sound.sum() < 2:
        return None
    time_s, rate_c = log.time_s[sound], log.current_a[sound] / rated_ah
    elapsed_hours = np.diff(time_s, prepend=time_s[0]) / 3600
    hours = np.where(elapsed_hours > _GAP_HOURS, 0, elapsed_hours)
    charges = _charges(hours, rate_c)
    mean_c = np.divide(charges, hours, out=np.zeros(len(hours)), where=hours > 0)
    return Course(
        time_s,
        highest_v[sound],
        lowest_v[sound],
        rate_c,
        hours,
        elapsed_hours - hours,
        -np.cumsum(charges),
        np.cumsum(np.abs(charges)),
        _lagged(elapsed_hours, mean_c, setting("FAST_LAG_HOURS")),
        _lagged(elapsed_hours, mean_c, setting("SLOW_LAG_HOURS")),
        _hysteresis_v(charges),
        _cold(log)[sound],
    )
