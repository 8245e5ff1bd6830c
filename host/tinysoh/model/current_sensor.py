"""Names a current sensor that saturates, freezes or has a dead band.

A cycler's sound current is flat too, or exactly 0, so the readings alone rarely tell. The gauge
compares them with the voltage, and its checks are borrowed here.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.names import BATTERY_FLAGS
from tinysoh.core.profile import built_in
from tinysoh.core.units import RATED_MAX_AH
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, Log
from tinysoh.logs.physics.trend import find_gaps
from tinysoh.logs.physics.usual import usual
from tinysoh.logs.steps import sound_readings

_FEWEST_SAMPLES = 20
_LFP_TOP_V = 3.8
_READINGS = 200
_FROZEN_READINGS = 20_000
_EDGE_WIDTH = 1.3  # readings up to this many times the smallest lie at a dead band's edge
_FEWEST_CROSSINGS = 3
_LONG_REST_S = 7200.0
_SINKING_V = 0.01
_RESTLESS_V = 0.1
_EASING_V = 0.005
_MOST_WARMING_V = 0.4  # what a cold cell regains under a steady load
_SATURATES = (
    "the current sensor saturates at {:.4g} A, so charge goes uncounted and the SOH reads too low, "
    "whatever its interval says; use a sensor with a wider range"
)

Rows = NDArray[np.int64]


def _gauged(log: Log, rated_ah: float, readings: int) -> tuple[Rows, NDArray[np.void]] | None:
    """Evenly spread rows, and the gauge's answers after them. Of the profile, its checks need only
    where the charger stops."""
    sound_v = log.voltage_v[np.isfinite(log.voltage_v)]
    if len(sound_v) < _FEWEST_SAMPLES:
        return None
    top_v = float(np.percentile(sound_v, 99.5))
    profile = replace(built_in("lfp" if top_v < _LFP_TOP_V else "li-ion"), full_v=top_v)
    samples, cell_count = to_battery_samples(log, None)
    rated_uah = round(min(rated_ah, RATED_MAX_AH) * 1e6)  # one judged from a faulty log may be any
    try:
        battery = Battery(profile, rated_uah=rated_uah, cell_count=cell_count)
    except TinysohError:  # the log never comes near a charger's voltage
        return None
    rows = np.unique(np.linspace(0, len(log.time_s) - 1, readings).astype(np.int64))
    return rows, battery.feed(samples, rows)


def saturation(log: Log, rated_ah: float) -> str | None:
    size_a = np.abs(log.current_a)
    peak_a = np.nanmax(size_a, initial=0)
    # A log of one current alone cannot show a limit.
    is_between = (size_a > peak_a / 10) & (size_a < peak_a)
    if min(np.sum(size_a == peak_a), np.sum(is_between)) < _FEWEST_SAMPLES:
        return None
    # A set current wavers in its last digit, which a reading at a limit cannot.
    if np.sum(size_a[is_between] > 0.999 * peak_a) > np.sum(size_a == peak_a):
        return None
    gauged = _gauged(log, rated_ah, _READINGS)
    if gauged is None or not (gauged[1]["flags"]["value"] & BATTERY_FLAGS["clipped"]).any():
        return None
    return _SATURATES.format(peak_a)


def _steady_runs(log: Log) -> tuple[Rows, Rows]:
    """The first and last row of each run of one reading without a gap."""
    firsts = np.append(0, np.flatnonzero((np.diff(log.current_a) != 0) | find_gaps(log.time_s)) + 1)
    return firsts, np.append(firsts[1:], len(log.time_s)) - 1


def _limits_a(log: Log) -> list[float]:
    """The largest reading in each direction, if a varying load is cut off there: time and again
    the voltage shows that the load eased, while the reading stayed."""
    step_a, step_v = np.diff(log.current_a), np.diff(log.voltage_v)
    run = np.append(0, np.cumsum(step_a != 0))
    # A BMS may sample voltage and current apart, so a run's first and last step do not count.
    is_inside = np.append(False, run[3:] == run[:-3]) & ~find_gaps(log.time_s)[:-1]
    limits_a = []
    for way in (1, -1):
        limit_a = np.max(way * log.current_a)
        is_pinned = way * log.current_a[1:] == limit_a
        noise_v = usual(np.abs(step_v[~is_pinned & (np.abs(step_a) < limit_a / 50)]))
        steps = np.flatnonzero(is_pinned[:-1] & is_inside)
        eased = steps[way * step_v[steps] < -np.maximum(_EASING_V, 6 * noise_v)]
        is_often = len(eased) >= max(_FEWEST_SAMPLES / 2, len(steps) / 100)
        if limit_a > 0 and is_often and len(np.unique(run[eased])) >= _FEWEST_CROSSINGS:
            limits_a.append(float(way * limit_a))
    return limits_a


def _turned_at_peak(log: Log) -> NDArray[np.bool_]:
    """The rows in which the voltage has gone far back under the largest current. The gauge takes
    a reading that is frozen there for one that saturates."""
    firsts, lasts = _steady_runs(log)
    is_turned, size_a = np.zeros(len(log.time_s), bool), np.abs(log.current_a)
    is_chosen = (size_a[firsts] == size_a.max()) & (lasts - firsts >= _FEWEST_SAMPLES)
    for first, last in zip(firsts[is_chosen], lasts[is_chosen], strict=True):
        # The median keeps a junk reading from passing for a turn.
        smooth_v = np.median(sliding_window_view(log.voltage_v[first:last], 5), axis=1)
        onward_v = np.sign(log.current_a[first]) * smooth_v
        is_turned[first + 4 : last] = np.maximum.accumulate(onward_v) - onward_v > _MOST_WARMING_V
    return is_turned


def _is_restless(log: Log, first: int, last: int) -> bool:
    """A true rest has a reading of 0 too. Its voltage only recovers from the load before, and most
    of the way soon."""
    later_v = log.voltage_v[first + (last - first) // 10 : last + 1]
    onward_v = later_v * (1 if first and log.current_a[first - 1] < 0 else -1)
    return bool(
        log.current_a[first] != 0
        or np.max(np.maximum.accumulate(onward_v) - onward_v) > _RESTLESS_V
        or np.ptp(later_v) > _MOST_WARMING_V
    )


def _frozen(log: Log, flagged: Rows) -> str | None:
    """`flagged` are rows whose reading the voltage belies."""
    firsts, lasts = _steady_runs(log)
    runs = np.unique(np.searchsorted(lasts, flagged))
    runs = runs[lasts[runs] - firsts[runs] >= _FEWEST_SAMPLES]
    runs = np.array([r for r in runs if _is_restless(log, firsts[r], lasts[r])], np.int64)
    if not len(runs):
        return None
    longest = runs[np.argmax(log.time_s[lasts[runs]] - log.time_s[firsts[runs]])]
    first, last = firsts[longest], lasts[longest]
    count = f" ({len(runs)} such stretches in all)" if len(runs) > 1 else ""
    return (
        f"the current is frozen at {log.current_a[first] + 0:.4g} A from {log.time_s[first]:.0f} "
        f"to {log.time_s[last]:.0f} s, while the voltage shows that it changed{count}; check the "
        "sensor and its wires"
    )


def _dead_band(current_a: Floats) -> str | None:
    """Readings come down to some size, and below it are all 0. A charger's taper ends so too, but
    only through a dead band does a current come up again at that size."""
    size_a = np.abs(current_a)
    loads_a = size_a[size_a > 0]
    arrivals = np.flatnonzero((size_a[:-1] == 0) & (size_a[1:] > 0)) + 1
    if not len(arrivals):
        return None
    edge_a = loads_a.min()
    # A coarse sensor's smallest step is no dead band, and neither is a noisy set current.
    if np.count_nonzero(np.histogram(loads_a, 5, (edge_a, 2 * edge_a))[0]) < 4:
        return None
    at_edge = arrivals[size_a[arrivals] <= _EDGE_WIDTH * edge_a]
    later_a = size_a[np.minimum(at_edge + _FEWEST_SAMPLES, len(size_a) - 1)]
    if np.sum(np.abs(later_a - size_a[at_edge]) > 0.1 * edge_a) < _FEWEST_CROSSINGS:
        return None
    # A load that is switched on comes at any of its sizes, and at the smallest no more often.
    is_gradual = len(at_edge) / len(arrivals) > 2 * np.mean(loads_a <= _EDGE_WIDTH * edge_a)
    is_both_ways = np.ptp(np.sign(current_a[at_edge])) > 0 and len(np.unique(size_a[at_edge])) > 2
    if not (is_gradual or is_both_ways):
        return None
    return (
        f"the current has a dead band: under {edge_a:.3g} A it reads 0, so a small load or charge "
        "goes uncounted; lower the BMS's threshold if you can"
    )


def _sinks_at_zero(log: Log) -> bool:
    """After a discharge a resting cell recovers. One whose voltage sinks instead is not at rest."""
    firsts, lasts = _steady_runs(log)
    is_rest = (log.current_a[firsts] == 0) & (log.current_a[np.maximum(firsts - 1, 0)] < 0)
    is_rest &= log.time_s[lasts] - log.time_s[firsts] >= _LONG_REST_S
    is_rest &= lasts - firsts >= _FEWEST_SAMPLES
    quarters = (
        np.array_split(log.voltage_v[first : last + 1], 4)
        for first, last in zip(firsts[is_rest], lasts[is_rest], strict=True)
    )
    sinks = [np.median(parts[0]) - np.median(parts[-1]) > _SINKING_V for parts in quarters]
    return bool(2 * sum(sinks) > len(sinks))


def _hidden_load(log: Log, hidden_ua: np.void) -> str | None:
    """A dead band that the current only ever jumps across."""
    if hidden_ua["status"] != 0 or hidden_ua["high"] >= 0 or not _sinks_at_zero(log):
        return None
    return (
        "the current has a dead band, or a load bypasses its sensor: while it reads 0, the voltage"
        f" sinks as under about {-hidden_ua['value'] / 1e6:.2g} A, which goes uncounted"
    )


def sensor_faults(log: Log, rated_ah: float) -> list[str]:
    """A sentence for each."""
    # The gauge would take a long lack of readings for a stuck sensor.
    sound = sound_readings(log)
    if len(sound.time_s) < _FEWEST_SAMPLES:
        return []
    limits_a, dead_band = _limits_a(sound), _dead_band(sound.current_a)
    is_frozen = _turned_at_peak(sound)
    if limits_a:
        clipped: str | None = _SATURATES.format(max(map(abs, limits_a)))
    else:
        clipped = None if is_frozen.any() else saturation(log, rated_ah)
    if gauged := _gauged(sound, rated_ah, _FROZEN_READINGS):
        rows, answers = gauged
        dead_band = dead_band or _hidden_load(sound, answers[-1]["hidden_ua"])
        is_frozen[rows] |= answers["flags"]["value"] & BATTERY_FLAGS["stuck"] != 0
    # A reading also stands still at a limit, and inside a dead band.
    is_frozen &= ~np.isin(sound.current_a, [*limits_a, *([0.0] if dead_band else [])])
    frozen = _frozen(sound, np.flatnonzero(is_frozen))
    return [fault for fault in (clipped, frozen, dead_band) if fault]
