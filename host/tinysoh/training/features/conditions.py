"""What a real product's electronics, sleep and wiring do to a laboratory's log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tinysoh.core.units import VOLTAGE_MAX_V
from tinysoh.logs.log import AgedCell, Floats, rows_of
from tinysoh.logs.steps import find_steps
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import charge_rows

Alter = Callable[[AgedCell], AgedCell]

_S_PER_H = 3600
_REST_C = 0.01
_USUAL_V_PER_C = 0.1
_DEEP = 0.5
_STANDBY_STEP_S = 60.0
_PULSE_ROWS = 6


@dataclass(frozen=True)
class Condition:
    name: str
    alter: Alter
    seen: Sequence[str]
    """The cuts that it is tried on: "whole" and "topup" charges, or the uncut "cycle"."""
    keeps_count: bool = True
    """The log's charge still adds up from one cycle to the next, as the gauge needs."""


def _changed(aged: AgedCell, volts: Floats | float = 0.0, rate_c: Floats | float = 0.0) -> AgedCell:
    """With these added. "No reading" stays so."""
    log = aged.log
    voltage_v = np.where(log.voltage_v > 0, log.voltage_v + volts, 0)
    current_a = log.current_a + rate_c * aged.rated_ah
    return replace(aged, log=replace(log, voltage_v=voltage_v, current_a=current_a))


def _rate_c(aged: AgedCell) -> Floats:
    return aged.log.current_a / aged.rated_ah


def _noisy(aged: AgedCell, volts: float = 0.0, rate_c: float = 0.0) -> AgedCell:
    draws = np.random.default_rng(0).standard_normal(len(aged.log.time_s))
    return _changed(aged, volts * draws, rate_c * draws)


def _gain(aged: AgedCell) -> AgedCell:
    return _changed(aged, rate_c=0.02 * _rate_c(aged))


def _rippled(aged: AgedCell, share: float) -> AgedCell:
    """A charger's sine, caught at any phase."""
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, len(aged.log.time_s))
    ripple_c = share * np.maximum(_rate_c(aged), 0) * np.sin(phase)
    return _changed(aged, _USUAL_V_PER_C * ripple_c, ripple_c)


def _ten_bits(aged: AgedCell) -> AgedCell:
    """Over 5 V and over 4 C, or as much as the log needs."""
    aged = _noisy(aged, volts=0.001)
    voltage_v, rate_c = aged.log.voltage_v, _rate_c(aged)
    step_v = VOLTAGE_MAX_V / 1024
    step_c = 2 * float(np.nanpercentile(np.append(np.abs(rate_c), 0), 99).clip(2)) / 1024
    return _changed(
        aged,
        np.rint(voltage_v / step_v) * step_v - voltage_v,
        np.rint(rate_c / step_c) * step_c - rate_c,
    )


def _without_temperature(aged: AgedCell) -> AgedCell:
    return replace(aged, ambient_c=None, log=replace(aged.log, temperature_c=None))


def _asleep(aged: AgedCell) -> AgedCell:
    """At rest, only the first sample of each five minutes."""
    wakes = np.diff(aged.log.time_s // 300, prepend=-1) != 0
    return replace(aged, log=rows_of(aged.log, wakes | ~(np.abs(_rate_c(aged)) < _REST_C)))


def _rebooted(aged: AgedCell) -> AgedCell:
    """Four minutes go unseen, once half of each charge is in."""
    time_s, keep = aged.log.time_s, np.ones(len(aged.log.time_s), bool)
    for rows in charge_rows(aged):
        put_in = np.nancumsum(np.maximum(_rate_c(aged)[rows][1:], 0) * np.diff(time_s[rows]))
        if len(put_in):
            since_s = time_s[rows] - time_s[rows][np.searchsorted(put_in, put_in[-1] / 2)]
            keep[rows] = (since_s <= 0) | (since_s > 240)
    return replace(aged, log=rows_of(aged.log, keep))


def _begun_from_rest(aged: AgedCell) -> AgedCell:
    """The first row of each charge carries no current, so the core waits for a transient."""
    firsts = [rows.start for rows in charge_rows(aged)]
    rate_c = np.zeros(len(aged.log.time_s))
    rate_c[firsts] = -np.nan_to_num(_rate_c(aged)[firsts])
    return _changed(aged, _USUAL_V_PER_C * rate_c, rate_c)


def _stopped(aged: AgedCell, short_v: float = 0.0, added_v_per_c: float = 0.0) -> AgedCell:
    """Each charge ends where it reads `short_v` under its top, since the rest of it cannot be
    derived from the log."""
    altered = _changed(aged, added_v_per_c * np.nan_to_num(_rate_c(aged)))
    charging, keep = _rate_c(aged) > _REST_C, np.ones(len(aged.log.time_s), bool)
    for rows in charge_rows(aged):
        if charging[rows].any():
            top_v = np.nanpercentile(aged.log.voltage_v[rows][charging[rows]], 99)
            reached = charging[rows] & (altered.log.voltage_v[rows] >= top_v - short_v)
            keep[rows] = np.cumsum(reached) == 0
    return replace(altered, log=rows_of(altered.log, keep))


@dataclass(frozen=True)
class _Insert:
    """Rows that follow row `after`, in place of the next `dropped`."""

    after: int
    dropped: int
    since_s: Floats
    voltage_v: Floats
    rate_c: Floats


def _spliced(aged: AgedCell, inserts: Sequence[_Insert]) -> AgedCell:
    """`inserts` are in order. What follows each is delayed, labels too."""
    log = aged.log
    copies, delay_s = np.ones(len(log.time_s), np.int64), np.zeros(len(log.time_s))
    for new in inserts:
        last = new.after + new.dropped
        copies[new.after] += len(new.since_s)
        copies[new.after + 1 : last + 1] = 0
        delay_s[last + 1] = new.since_s[-1] - (log.time_s[last] - log.time_s[new.after])
    delay_s = np.cumsum(delay_s)
    source = np.repeat(np.arange(len(copies)), copies)
    spliced = rows_of(replace(log, time_s=log.time_s + delay_s), source)
    for new, end in zip(inserts, np.cumsum(copies)[[i.after for i in inserts]], strict=True):
        rows = slice(end - len(new.since_s), end)
        spliced.time_s[rows] += new.since_s
        spliced.voltage_v[rows] = new.voltage_v
        spliced.current_a[rows] = new.rate_c * aged.rated_ah

    def delayed(time_s: Floats) -> Floats:
        return time_s + delay_s[np.minimum(np.searchsorted(log.time_s, time_s), len(delay_s) - 1)]

    return replace(
        aged,
        log=spliced,
        label_from_s=delayed(aged.label_from_s),
        label_to_s=delayed(aged.label_to_s),
    )


def _deep_discharges(aged: AgedCell) -> list[tuple[int, Floats, float]]:
    """Of each: its first row, the share of rated capacity drawn by each row, and the volts that
    1 C of load costs."""
    log, found = aged.log, []
    rate_c = np.nan_to_num(_rate_c(aged))
    for step in find_steps(replace(log, current_a=rate_c), 1.0):
        if not step.charging and step.moved_ah >= _DEEP and step.first > 0:
            time_s = log.time_s[step.rows]
            drawn = np.cumsum(-rate_c[step.rows] * np.diff(time_s, prepend=time_s[0])) / _S_PER_H
            before, loaded = step.first - 1, step.first + 1
            fall_v = log.voltage_v[before] - log.voltage_v[loaded]
            volts_per_c = np.clip(np.nan_to_num(fall_v / -rate_c[loaded]), 0, 0.3)
            found.append((step.first, np.maximum.accumulate(drawn), float(volts_per_c)))
    return found


def _standing_by(aged: AgedCell, hours: float, drain_c: float) -> AgedCell:
    """A quarter into each discharge, a standby drain draws what the load would have."""
    log, inserts = aged.log, []
    for first, drawn, volts_per_c in _deep_discharges(aged):
        start = int(np.searchsorted(drawn, drawn[-1] / 4))
        end = int(np.searchsorted(drawn, drawn[start] + hours * drain_c))
        if end + 1 < len(drawn):
            rows = slice(first + start, first + end + 1)
            row_s = (drawn[start : end + 1] - drawn[start]) / drain_c * _S_PER_H
            since_s = np.arange(_STANDBY_STEP_S, row_s[-1], _STANDBY_STEP_S)
            unloaded_v = log.voltage_v[rows] - volts_per_c * log.current_a[rows] / aged.rated_ah
            voltage_v = np.interp(since_s, row_s, unloaded_v)
            inserts.append(
                _Insert(first + start, end - start, since_s, voltage_v, 0 * since_s - drain_c)
            )
    return _spliced(aged, inserts)


def _braking(aged: AgedCell) -> AgedCell:
    """Twenty times in each discharge, 1 % goes in at 1 C and comes out again."""
    log, inserts = aged.log, []
    rate_c = np.repeat([1.0, -1.0], _PULSE_ROWS)
    since_s = np.arange(1, len(rate_c) + 1) * 0.01 * _S_PER_H / _PULSE_ROWS
    for first, drawn, volts_per_c in _deep_discharges(aged):
        for row in first + np.unique(np.searchsorted(drawn, drawn[-1] * np.linspace(0.1, 0.8, 20))):
            if row + 1 < len(log.time_s):
                change_c = rate_c - log.current_a[row] / aged.rated_ah
                voltage_v = log.voltage_v[row] + volts_per_c * change_c
                inserts.append(_Insert(row, 0, since_s, voltage_v, rate_c))
    return _spliced(aged, inserts)


_CHARGES = ("whole", "topup")
_ALL = (*_CHARGES, "cycle")

CONDITIONS = (
    Condition("as recorded", lambda aged: aged, _ALL),
    Condition("begun from rest", _begun_from_rest, ("topup",), keeps_count=False),
    Condition("voltage noise 5 mV", partial(_noisy, volts=0.005), _CHARGES),
    Condition("voltage offset -10 mV", partial(_changed, volts=-0.01), _CHARGES),
    Condition("current noise C/100", partial(_noisy, rate_c=0.01), _CHARGES),
    Condition("current gain +2 %", _gain, _ALL),
    Condition("current offset +C/100", partial(_changed, rate_c=0.01), _CHARGES),
    Condition("current offset -C/100", partial(_changed, rate_c=-0.01), _CHARGES),
    Condition("ripple 2 %", partial(_rippled, share=0.02), _CHARGES),
    Condition("ripple 10 %", partial(_rippled, share=0.1), _CHARGES),
    Condition("10-bit converter", _ten_bits, _CHARGES),
    Condition("no temperature", _without_temperature, _CHARGES),
    Condition("charger stops 0.1 V short", partial(_stopped, short_v=0.1), _CHARGES, False),
    Condition("sleeps 5 min at rest", _asleep, _ALL),
    Condition("4 min unseen in the charge", _rebooted, _CHARGES),
    # Only the start of a charge shows a resistance.
    Condition("wiring adds 30 mV at 1 C", partial(_stopped, added_v_per_c=0.03), ("whole",), False),
    Condition("wiring adds 100 mV at 1 C", partial(_stopped, added_v_per_c=0.1), ("whole",), False),
    Condition(
        "12 h of standby at C/60", partial(_standing_by, hours=12, drain_c=1 / 60), ("cycle",)
    ),
    Condition("20 braking pulses of 1 %", _braking, ("cycle",)),
)


def under(corpus: Corpus, condition: Condition) -> Corpus:
    altered = Corpus.of(condition.alter(member.aged) for member in corpus.members)
    return replace(corpus, members=altered.members)
