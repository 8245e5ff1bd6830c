"""Feeds a battery's gauge one log after another, as if they were one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.samples import ticks_ms
from tinysoh.fleet.gauge_state import GaugeState
from tinysoh.fleet.ledger import Part
from tinysoh.logs.joining import concatenate, from_row
from tinysoh.logs.log import Log
from tinysoh.model.gauge import GaugeRun, run_battery


def _new_samples(part: Part, ambient_c: float | None) -> Log:
    log = replace(from_row(part.piece.log, part.first_row), time_s=part.time_s)
    if log.temperature_c is None and ambient_c is not None:
        return replace(log, temperature_c=np.full(len(part.time_s), float(ambient_c)))
    return log


def continue_gauge(
    battery: Battery,
    state: GaugeState,
    parts: Sequence[Part],
    last_time_s: float | None,
    every_s: float | None,
    ambient_c: float | None,
) -> GaugeRun:
    """`last_time_s` is that of the battery's last sample before `parts`, if it had any."""
    log = concatenate([_new_samples(part, ambient_c) for part in parts])
    samples, _ = to_battery_samples(log)
    if last_time_s is None:
        state.first_time_s, earlier_s = float(log.time_s[0]), None
    else:
        ticks = ticks_ms(np.append(last_time_s, log.time_s))
        samples = replace(samples, time_ms=ticks[1:] - ticks[0] + state.last_tick_ms)
        earlier_s = state.first_time_s, last_time_s
    state.last_tick_ms = int(samples.time_ms[-1]) % 2**32
    return run_battery(battery, samples, log, state.battery, every_s, earlier_s)


def as_saved(battery: Battery, state: GaugeState, like: Log) -> GaugeRun:
    """The answer after the last sample, for a run that brings nothing new. `like` is any of the
    battery's logs."""
    log = replace(
        from_row(like, len(like.time_s) - 1),
        time_s=np.array([state.ledger.last_time_s]),
        current_a=np.array([state.ledger.marks[-1].current_ua / 1e6]),
    )
    answers = np.array([battery.answers()])
    return GaugeRun(log, np.zeros(1, np.int64), answers, np.ones(1, bool), state.first_time_s)
