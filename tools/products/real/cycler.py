"""A cycler's log, made into one that a product could have taken."""

from dataclasses import replace

import numpy as np

from tinysoh.logs.log import Floats, Log, rows_of
from tools.products.case import Datasheet, Rows

SILENCE_S = 1500.0
"""Longer than any cycler took between two samples of a current."""
LOAD_C = 0.02
_TRICKLE_C = 0.003
_SLOWEST_FIRST_SAMPLE_S = 100.0
_EDGE_S, _SHARP_S = 0.1, 2.0
_HIGHEST_V = 5.0
_SHORTEST_CHARGE_S, _NEAR_FULL_V, _NEAR_TAPER = 120.0, 0.05, 2.5


def sound_rows(log: Log) -> Log:
    """Those with both readings, and of several in one millisecond the last."""
    log = rows_of(
        log, (log.voltage_v > 0) & (log.voltage_v < _HIGHEST_V) & ~np.isnan(log.current_a)
    )
    time_s = np.round(log.time_s, 3)
    return rows_of(replace(log, time_s=time_s), np.diff(time_s, append=np.inf) > 0)


def counted_ah(log: Log) -> Floats:
    """Since the first sample."""
    moved_as = np.diff(log.time_s) * (log.current_a[1:] + log.current_a[:-1]) / 2
    return np.append(0.0, np.cumsum(moved_as) / 3600)


def charger_stops(log: Log, datasheet: Datasheet) -> Rows:
    """The last row of each charge that tapered off at the charge voltage."""
    charging = log.current_a > _TRICKLE_C * datasheet.rated_ah
    goes_on = charging[:-1] & charging[1:] & (np.diff(log.time_s) <= SILENCE_S)
    first = np.flatnonzero(charging & ~np.r_[False, goes_on])
    last = np.flatnonzero(charging & ~np.r_[goes_on, False])
    return last[
        (log.time_s[last] - log.time_s[first] >= _SHORTEST_CHARGE_S)
        & (log.voltage_v[last] > datasheet.full_v - _NEAR_FULL_V)
        & (log.current_a[last] < _NEAR_TAPER * datasheet.taper_a)
    ]


def _step_ohm(log: Log, rated_ah: float) -> float:
    """From the first sample of each discharge."""
    step_a = np.diff(log.current_a)
    starts = (np.abs(log.current_a[:-1]) < LOAD_C * rated_ah) & (step_a < -0.2 * rated_ah)
    return (
        float(np.median(np.diff(log.voltage_v)[starts] / step_a[starts])) if starts.any() else 0.0
    )


def with_edges(log: Log, rated_ah: float) -> Log:
    """Adds a sample wherever a current began or ended unseen.

    A cycler logs the end of a step, so the next began just after that sample. Through a silence
    the cell rested. An added voltage is that of the nearest sample plus a resistive step.
    """
    step_s, size_c = np.diff(log.time_s), np.abs(log.current_a) / rated_ah
    from_c, to_c = size_c[:-1], size_c[1:]
    starts = (from_c < LOAD_C) & (to_c > 3 * LOAD_C)
    ends = (from_c > _TRICKLE_C) & (to_c < np.minimum(LOAD_C, from_c / 4))
    silent = (step_s > SILENCE_S) | (starts & (step_s > _SLOWEST_FIRST_SAMPLE_S))
    changed = np.flatnonzero((starts | ends) & ~silent & (step_s > _SHARP_S))
    slept = np.flatnonzero(silent & (from_c > _TRICKLE_C))
    woke = np.flatnonzero(silent & (to_c > _TRICKLE_C))

    before = np.r_[changed, slept, woke]
    nearest = np.r_[changed, slept, woke + 1]
    time_s = np.round(log.time_s[nearest] + np.where(nearest == before, _EDGE_S, -_EDGE_S), 3)
    current_a = np.r_[log.current_a[changed + 1], np.zeros(len(slept) + len(woke))]
    step_v = _step_ohm(log, rated_ah) * (current_a - log.current_a[nearest])
    readings_v = np.sort([log.voltage_v[before], log.voltage_v[before + 1]], axis=0)
    voltage_v = np.where(
        nearest == before,
        np.clip(log.voltage_v[nearest] + step_v, *readings_v),
        log.voltage_v[nearest] + step_v,
    )
    both = replace(
        rows_of(log, np.r_[np.arange(len(log.time_s)), nearest]),
        time_s=np.r_[log.time_s, time_s],
        voltage_v=np.r_[log.voltage_v, voltage_v],
        current_a=np.r_[log.current_a, current_a],
    )
    return rows_of(both, np.argsort(both.time_s, kind="stable"))


def end_to_end(name: str, pieces: list[Log], pause_s: float) -> Log:
    """On one clock, with that pause before each piece but the first."""
    spans_s = [piece.time_s[-1] - piece.time_s[0] + pause_s for piece in pieces]
    starts_s = np.r_[0.0, np.cumsum(spans_s[:-1])]
    times_s = [
        piece.time_s - piece.time_s[0] + start_s
        for piece, start_s in zip(pieces, starts_s, strict=True)
    ]
    temperatures_c = [piece.temperature_c for piece in pieces if piece.temperature_c is not None]
    return Log(
        name,
        np.round(np.concatenate(times_s), 3),
        np.concatenate([piece.voltage_v for piece in pieces]),
        np.concatenate([piece.current_a for piece in pieces]),
        np.concatenate(temperatures_c) if temperatures_c else None,
    )
