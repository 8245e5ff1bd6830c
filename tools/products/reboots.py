"""Runs the gauge over a case on a device that reboots, and keeps its state in flash."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.battery import BatterySamples, to_battery_samples
from tinysoh.core.health import Limits
from tools.products.case import Case, Truth, random_for
from tools.products.flash import Flash, keep
from tools.products.gauge import score_answers, started
from tools.products.score import Score

_CRASHES_A_YEAR = 64
_DAY_S = 86400
_IDLE_RATE = 0.02
_OFF_AFTER_IDLE_S = 300
_KEEP_EVERY_RATED = 0.005  # of charge moved; a firmware would call it after every sample
_KEEP_EVERY_S = 3600
_CLOCK_START_S = 1_800_000_000


def always_on(case: Case) -> list[slice]:
    return [slice(0, len(case.log.time_s))]


def crashing(case: Case) -> list[slice]:
    """It is back for the next sample."""
    time_s = case.log.time_s
    crashes = round(_CRASHES_A_YEAR * np.ptp(time_s) / (365 * _DAY_S))
    crashes_s = random_for(f"crashes of {case.name}", 0).uniform(time_s[0], time_s[-1], crashes)
    edges = np.unique([0, *np.searchsorted(time_s, crashes_s), len(time_s)])
    return [slice(start, stop) for start, stop in pairwise(edges)]


def off_when_idle(case: Case) -> list[slice]:
    """It is on from the sample before a ride or a charge to the sample after."""
    time_s = case.log.time_s
    busy = np.flatnonzero(np.abs(case.log.current_a) > _IDLE_RATE * case.datasheet.rated_ah)
    uses = np.split(busy, np.flatnonzero(np.diff(time_s[busy]) > _OFF_AFTER_IDLE_S) + 1)
    starts = [max(rows[0] - 1, 0) for rows in uses]
    limits = [*starts[1:], len(time_s)]
    stops = [min(rows[-1] + 2, limit) for rows, limit in zip(uses, limits, strict=True)]
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True)]


@dataclass(frozen=True)
class Device:
    runs: Callable[[Case], list[slice]]
    """The rows of each run, from a boot to the loss of power."""
    is_warned: bool = False
    """It can save as it switches off."""
    has_clock: bool = True


@dataclass(frozen=True)
class Outcome:
    score: Score
    """Over the times at which the device was on."""
    recorded_share: float
    """The health record's discharge, over that of a device which never stopped."""
    saves_a_day: float


def _rows_of(samples: BatterySamples, rows: slice, booted_ms: int) -> BatterySamples:
    columns = {name: column[rows] for name, column in samples.columns().items()}
    return BatterySamples(**columns | {"time_ms": columns["time_ms"] - np.uint32(booted_ms)})


def run_on(device: Device, case: Case) -> Outcome:
    samples, cell_count = to_battery_samples(case.log)
    samples = BatterySamples(**samples.columns())
    time_s, current_a, truth_rows = case.log.time_s, case.log.current_a, case.truth.rows
    step_h = np.diff(time_s, prepend=time_s[0]) / 3600
    moved = np.cumsum(np.abs(current_a) * step_h) / case.datasheet.rated_ah
    keeps = np.flatnonzero(np.diff(moved // _KEEP_EVERY_RATED + time_s // _KEEP_EVERY_S)) + 2
    flash, answers, was_on = Flash(), [], np.zeros(len(truth_rows), bool)
    for run in device.runs(case):
        clock_s = time_s[run] + (_CLOCK_START_S if device.has_clock else -time_s[run.start])
        config = flash.config(int(clock_s[0]))
        battery = started(case.datasheet, cell_count, limits=Limits(), **config)
        inner = keeps[(keeps > run.start) & (keeps < run.stop)]
        for start, stop in pairwise([run.start, *inner, run.stop]):
            scored = slice(*np.searchsorted(truth_rows, (start, stop)))
            piece = _rows_of(samples, slice(start, stop), samples.time_ms[run.start])
            answers.append(battery.feed(piece, truth_rows[scored] - start))
            was_on[scored] = True
            keep(battery, int(clock_s[stop - 1 - run.start]))
        if device.is_warned:
            keep(battery, int(clock_s[-1]), lib.TINYSOH_KEEP_BEFORE_OFF)
    steady = started(case.datasheet, cell_count, limits=Limits())
    steady.feed(samples)
    truth = Truth(*(getattr(case.truth, field.name)[was_on] for field in fields(Truth)))
    return Outcome(
        score_answers(replace(case, truth=truth), np.concatenate(answers)),
        battery.health()["charge_out_uah"].value / steady.health()["charge_out_uah"].value,
        flash.erases * _DAY_S / np.ptp(time_s),
    )
