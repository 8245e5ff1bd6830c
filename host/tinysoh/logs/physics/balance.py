"""Holds the charge that a log moves against its counter, and against what a cell can do."""

import math
from dataclasses import replace

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.usual import load_sides, load_threshold_a, usual, usual_interval_s
from tinysoh.logs.raw import RawLog
from tinysoh.logs.steps import LONGEST_INTERVAL_S

_PER_AMP = {"mA": 1e3, "uA": 1e6}
_PER_SECOND = {"minutes": 1 / 60, "hours": 1 / 3600}
_LARGEST_A = 2000.0
_LARGEST_WHOLE_A = 50.0
_FASTEST_C = 30.0
_MOST_CAPACITIES = 40
_SWEEP_V = 0.05
_FEWEST_COUNTS = 10


def is_near(ratio: float, wanted: float) -> bool:
    return math.isclose(ratio, wanted, rel_tol=0.25)


def _charge_over_counter(raw: RawLog) -> float:
    """In total, since a counter may move in steps far coarser than the rows. NaN without one."""
    split = [counter for counter in (raw.charge_ah, raw.discharge_ah) if counter is not None]
    counters = split if len(split) == 2 else [c for c in [raw.capacity_ah] if c is not None]
    if not counters:
        return np.nan
    interval_s = np.diff(raw.time_s)
    seen = interval_s <= 10 * usual_interval_s(raw.time_s)
    steps_ah = np.concatenate([np.abs(np.diff(counter))[seen] for counter in counters])
    steps_ah = steps_ah[steps_ah > 0]
    if len(steps_ah) < _FEWEST_COUNTS:
        return np.nan
    # A counter that restarts makes one far larger step.
    counted_ah = steps_ah[steps_ah <= 10 * usual(steps_ah, 95)].sum()
    return float(np.nansum((np.abs(raw.current_a[1:]) * interval_s)[seen]) / 3600 / counted_ah)


def in_true_units(raw: RawLog, options: ReadOptions, repairs: list[str]) -> RawLog:
    """Mends a unit that the header left open, and tells of a familiar factor in any other."""
    is_open = {name: raw.sources[name].origin == "assumed" for name in ("time", "current")}
    is_open["current"] &= not raw.current_is_power
    excess = _charge_over_counter(raw)
    if raw.has_short_clock and options.time_unit is None and is_near(excess, 60):
        repairs.append("the time is minutes and seconds, as the capacity counter shows")
        return replace(raw, time_s=raw.time_s / 60)
    for unit, per_second in _PER_SECOND.items():
        if is_open["time"] and is_near(excess, per_second):
            repairs.append(f"the time is in {unit}, as the capacity counter shows; converted")
            return replace(raw, time_s=raw.time_s / per_second)
    largest_a = usual(np.abs(raw.current_a[raw.current_a != 0]), 95)
    for unit, per_amp in _PER_AMP.items():
        if is_open["current"] and is_near(excess, per_amp):
            repairs.append(f"the current is in {unit}, as the capacity counter shows; converted")
            return replace(raw, current_a=raw.current_a / per_amp)
    if is_open["current"] and largest_a > _LARGEST_A and not is_near(excess, 1):
        # 5,000 is as likely the microamps of a coin cell as 500,000 the milliamps of a car.
        if largest_a > 50 * _LARGEST_A:
            raise TinysohError(
                f"{raw.path}: a current of {largest_a:.0f} cannot be amps; give --current-unit mA "
                "or uA"
            )
        repairs.append(
            f"a current of {largest_a:.0f} cannot be amps; read as mA (or give --current-unit uA)"
        )
        return replace(raw, current_a=raw.current_a / _PER_AMP["mA"])
    is_whole = not np.nansum(np.abs(raw.current_a - np.rint(raw.current_a)))
    if is_open["current"] and is_whole and largest_a > _LARGEST_WHOLE_A and np.isnan(excess):
        repairs.append(
            f"a current of {largest_a:.0f} has no unit; read as amps (or give --current-unit mA)"
        )
    if any(is_near(excess, factor) for factor in (1e-3, 1 / 60, 60, 1e3, 3600, 1e6)):
        repairs.append(
            f"current times time is {excess:.3g} times the capacity counter; check --current-unit "
            "and --time-unit"
        )
    return raw


def _largest_sweep_ah(log: Log) -> float:
    """Of the stretches of current in one direction that moved the voltage: a float does not."""
    interval_s = np.diff(log.time_s, prepend=log.time_s[0])
    side = load_sides(log.current_a)
    firsts = np.flatnonzero((np.diff(side, prepend=2) != 0) | (interval_s > LONGEST_INTERVAL_S))
    interval_s[firsts] = 0
    moved_ah = (
        np.abs(np.add.reduceat(np.nan_to_num(side * log.current_a) * interval_s, firsts)) / 3600
    )
    travel_v = np.fmax.reduceat(log.voltage_v, firsts) - np.fmin.reduceat(log.voltage_v, firsts)
    return float(moved_ah[travel_v > _SWEEP_V].max(initial=0))


def check_against_rated(log: Log, rated_ah: float, name: str) -> None:
    """Refuses a log whose load or charge no cell of this size could carry."""
    size_a = np.abs(log.current_a)
    load_a = usual(size_a[size_a > load_threshold_a(log.current_a)])
    if load_a > _FASTEST_C * rated_ah:
        symptom = f"its usual current, {load_a:.4g} A, is {load_a / rated_ah:.0f} C"
    elif (moved_ah := _largest_sweep_ah(log)) > _MOST_CAPACITIES * rated_ah:
        symptom = f"one charge or discharge moves {moved_ah:.4g} Ah, far too much"
    else:
        return
    raise TinysohError(
        f"{name}: {symptom} for a cell of {rated_ah:g} Ah; give --current-unit mA or uA, "
        "--time-unit, or the right --rated-ah"
    )
