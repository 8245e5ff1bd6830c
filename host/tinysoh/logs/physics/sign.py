"""Makes charging current positive."""

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.trend import (
    directions,
    erratic_fall,
    find_gaps,
    flows_both_ways,
    slope_votes,
    step_votes,
)
from tinysoh.logs.physics.usual import load_threshold_a
from tinysoh.logs.raw import RawLog

_SIGNS = ("charge-positive", "discharge-positive", "unsigned")
_FEW, _MOST = 0.15, 0.85
_NEGLIGIBLE = 0.02
_FEWEST_SOC_STEPS = 10
_UNSIGNED = (
    "the current keeps one sign while the voltage both rises and falls, and no column gives its"
    " direction. Export the mode column too, or give --current-sign unsigned to go by the"
    " voltage, or charge-positive or discharge-positive if it flows one way"
)


def signed_current(raw: RawLog, options: ReadOptions, repairs: list[str]) -> Floats:
    sign = options.current_sign
    if sign is not None and sign not in _SIGNS:
        raise TinysohError(f"{raw.path}: --current-sign is '{sign}'; give {' or '.join(_SIGNS)}")
    if sign == "charge-positive":
        return raw.current_a
    if sign == "discharge-positive" or (sign is None and raw.discharges_positive):
        return 0 - raw.current_a
    for witness, direction in ("mode column", raw.direction), ("counters", _by_counters(raw)):
        if direction is not None and np.any(direction * raw.current_a != 0, where=direction**2 > 0):
            return _follow(raw, direction, witness, repairs)
    if sign is None and _opposed_by_soc(raw) >= _MOST:
        repairs.append(
            "the current is positive on discharge, by the state of charge; sign reversed"
        )
        return 0 - raw.current_a
    return _follow_voltage(raw, sign == "unsigned", repairs)


def _opposed_by_soc(raw: RawLog) -> float:
    """The share of the state of charge's steps that go against the charge moved since the last."""
    if raw.soc is None:
        return np.nan
    interval_s = np.diff(raw.time_s, prepend=raw.time_s[0])
    gaps = np.append(False, find_gaps(raw.time_s))
    moved = np.nancumsum(raw.current_a * interval_s * ~gaps)
    known = np.flatnonzero(~np.isnan(raw.soc))
    steps = known[np.diff(np.floor(raw.soc[known]), prepend=np.inf) != 0]
    votes = (np.diff(raw.soc[steps]) * np.diff(moved[steps]))[np.diff(np.cumsum(gaps)[steps]) == 0]
    return float(np.mean(votes < 0)) if len(votes) >= _FEWEST_SOC_STEPS else np.nan


def _by_counters(raw: RawLog) -> Floats | None:
    if raw.charge_ah is None or raw.discharge_ah is None:
        return None
    charging, discharging = (
        np.diff(np.abs(counter), prepend=np.nan) > 0
        for counter in (raw.charge_ah, raw.discharge_ah)
    )
    if not (charging.any() and discharging.any()):
        return None
    direction = charging.astype(np.float64) - discharging
    # A counter stands still on a step's first row, and between its own coarse steps.
    loaded = np.abs(raw.current_a) > load_threshold_a(raw.current_a)
    rows = np.arange(len(direction))
    known = np.where((direction != 0) | ~loaded, rows, rows[-1])
    return np.asarray(direction[np.minimum.accumulate(known[::-1])[::-1]])


def _follow(raw: RawLog, direction: Floats, witness: str, repairs: list[str]) -> Floats:
    amps = raw.current_a
    net_a = {way: np.nansum(amps[direction == way]) for way in (1, -1)}
    wrong = [way for way, net in net_a.items() if way * net < 0]
    if not wrong:
        return amps
    if len(wrong) == 2:
        repairs.append(f"the current is positive on discharge, by the {witness}; sign reversed")
        return 0 - amps
    repairs.append(f"the current has no sign; direction taken from the {witness}")
    return np.where(direction == wrong[0], wrong[0] * np.abs(amps) + 0.0, amps)


def _follow_voltage(raw: RawLog, known_unsigned: bool, repairs: list[str]) -> Floats:
    sound = np.isfinite(raw.voltage_v) & np.isfinite(raw.current_a)
    rows = slice(None) if sound.all() else sound
    time_s, volts, amps = raw.time_s[rows], raw.voltage_v[rows], raw.current_a[rows]
    if len(amps) < 3 or not amps.any():
        return raw.current_a
    if not known_unsigned:
        threshold_a = load_threshold_a(amps)
        counts = np.count_nonzero(amps > threshold_a), np.count_nonzero(amps < -threshold_a)
        one_sign = min(counts) <= 0.001 * max(counts)
        opposed = slope_votes(time_s, volts, amps).opposed
        if not opposed <= _FEW and not (one_sign and opposed > _FEW):
            # A BMS may sample voltage and current apart, so only a clear vote of steps counts.
            by_steps = step_votes(time_s, volts, amps).opposed
            if by_steps <= _FEW or by_steps >= _MOST:
                opposed = by_steps
        if (
            one_sign
            and not opposed >= _MOST
            and counts[0] > counts[1]
            and erratic_fall(time_s, volts, amps) > _FEW
        ):
            raise TinysohError(f"{raw.path}: {_UNSIGNED}")
        # The votes go by the majority, which would swallow a short charge or discharge.
        is_unsigned = one_sign and flows_both_ways(time_s, volts, amps)
        if not is_unsigned and not opposed > _FEW:
            return raw.current_a
        if not is_unsigned and opposed >= _MOST:
            repairs.append("the current is positive on discharge, by the voltage; sign reversed")
            return 0 - raw.current_a
        if not one_sign:
            if opposed < 0.4:
                return raw.current_a
            raise TinysohError(
                f"{raw.path}: the voltage moves against the current {opposed:.0%} of the time, so"
                " its sign is unclear; give --current-sign charge-positive or discharge-positive"
            )
    direction, guessed = directions(time_s, volts, amps)
    signed_a = direction * np.abs(amps) + 0.0
    if not known_unsigned:
        if guessed > _NEGLIGIBLE or not slope_votes(time_s, volts, signed_a).opposed <= _NEGLIGIBLE:
            raise TinysohError(f"{raw.path}: {_UNSIGNED}")
        repairs.append("the current has no sign; direction taken from the voltage")
    current_a = np.full(len(sound), np.nan)
    current_a[rows] = signed_a
    return current_a
