"""Finds how the training cells were charged, from the stages that the core sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import Cell
from tinysoh.core.names import REST_DROPS, Stage
from tinysoh.core.table import Conditions, CvWindow, Layout, encode_table
from tinysoh.core.units import (
    GAP_S,
    LONGEST_STEP_S,
    TEMPERATURE_MAX_DC,
    TEMPERATURE_MIN_DC,
    VOLTAGE_MAX_V,
)
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.training.features.corpus import Corpus

_SHORTEST_RUN_S = 120
_LEAST_CHARGE = 0.05
_SELF_HEATING_C = 5.0


@dataclass(frozen=True)
class Run:
    """An unbroken stretch of one stage."""

    stage: Stage
    follows: Stage | None
    start: int
    end: int
    duration_s: float


def find_stages(samples: NDArray[np.void], rated_ah: float) -> NDArray[np.uint8]:
    """The Stage of each sample."""
    stages = np.zeros(len(samples), np.uint8)
    Cell(encode_table(Layout(Conditions(rated_ah)))).feed(samples, stages)
    # The core judges a sample when it has seen the next.
    return np.append(stages[1:], stages[-1:])


def find_runs(time_s: Floats, stages: NDArray[np.uint8]) -> list[Run]:
    if not len(time_s):
        return []
    # Before a gap the core has already closed the stage, so that sample reads as rest.
    gap = np.diff(time_s) > np.where(stages[:-1] == Stage.CV, LONGEST_STEP_S, GAP_S)
    starts = np.flatnonzero(np.append(True, (np.diff(stages) != 0) | gap))
    runs = []
    for start, end in zip(starts, [*starts[1:], len(time_s)], strict=True):
        joined = bool(start > 0 and not gap[start - 1])
        follows = Stage(stages[start - 1]) if joined else None
        duration_s = float(time_s[end - 1] - time_s[start - joined])
        runs.append(Run(Stage(stages[start]), follows, int(start), int(end), duration_s))
    return runs


@dataclass(frozen=True)
class ChargeRegime:
    conditions: Conditions
    cc_from_v: float
    cc_to_v: float
    """The span that a usual CC stage covers. Both are 0 if no charge has one."""
    cv: CvWindow | None


def _cv_window(stages: Floats, cc_rate_c: float) -> CvWindow | None:
    """`stages` has a row for each CV stage: voltage, first and last rate, seconds of rest after."""
    voltage_v, first_c, last_c, rest_s = stages.T
    # Just inside what nearly every charge passes, whatever the sensor's gain.
    start_c = 0.96 * min(cc_rate_c, float(np.percentile(first_c, 10)) / 0.93)
    cutoff_c = 1.03 * float(np.percentile(last_c, 90))
    if start_c < 1.5 * cutoff_c + 0.02:
        return None
    usual_rest_s = float(np.percentile(rest_s, 25))
    step_s = int(np.clip(round(usual_rest_s / (len(REST_DROPS) + 1) / 10) * 10, 30, 120))
    count = min(int(0.98 * usual_rest_s / step_s), len(REST_DROPS))
    voltage = round(float(np.median(voltage_v)), 3)
    return CvWindow(voltage, start_c, cutoff_c, step_s, count if count >= 3 else 0)


def _temperature_range_c(corpus: Corpus, cc_rows: list[NDArray[np.bool_]]) -> tuple[float, float]:
    ends = []
    for member, rows in zip(corpus.members, cc_rows, strict=True):
        tenths = member.samples["temperature_dc"][rows]
        tenths = tenths[(tenths >= TEMPERATURE_MIN_DC) & (tenths <= TEMPERATURE_MAX_DC)]
        if len(tenths):
            low, high = np.percentile(tenths, [0.5, 99.5]) / 10
            only_ambient = member.aged.log.temperature_c is None
            ends += [low, high + (_SELF_HEATING_C if only_ambient else 0)]
    if not ends:
        return Conditions.coldest_c, Conditions.hottest_c
    return float(min(ends)), float(max(ends))


def _empty_v(start_v: Floats, put_in: Floats) -> float:
    """Just above where the longer CC runs began; the others may have begun part full."""
    long_starts_v = start_v[
        (put_in > 0.55 * np.percentile(put_in, 90)) & (start_v > 0) & (start_v <= VOLTAGE_MAX_V)
    ]
    return float(np.percentile(long_starts_v, 97)) + 0.03 if len(long_starts_v) else 0.0


def _without_constant_current(corpus: Corpus, charging: list[NDArray[np.bool_]]) -> ChargeRegime:
    steps = (
        step.moved_ah / member.aged.rated_ah
        for member in corpus.members
        for step in find_steps(sound_readings(member.aged.log), member.aged.rated_ah)
        if step.charging
    )
    if max(steps, default=0) < _LEAST_CHARGE:
        raise TinysohError(
            f"no charge of {100 * _LEAST_CHARGE:g} % of rated capacity or more in the logs: check "
            "that charging current is positive and that rated_ah is right"
        )
    coldest_c, hottest_c = _temperature_range_c(corpus, charging)
    return ChargeRegime(
        Conditions(corpus.rated_ah, coldest_c=coldest_c, hottest_c=hottest_c), 0, 0, None
    )


def find_charge_regime(corpus: Corpus, gain_pct: float) -> ChargeRegime:
    """`gain_pct` widens the range of currents by what the sensor may misread."""
    cc, cv, cc_rows = [], [], []
    for member in corpus.members:
        log, rated_ah = member.aged.log, member.aged.rated_ah
        stages = find_stages(member.samples, rated_ah)
        cc_rows.append(stages == Stage.CC)
        runs = find_runs(log.time_s, stages)
        for run, after in zip(runs, [*runs[1:], None], strict=False):
            if run.stage not in (Stage.CC, Stage.CV) or run.duration_s < _SHORTEST_RUN_S:
                continue
            volts = log.voltage_v[run.start : run.end]
            rate_c = log.current_a[run.start : run.end] / rated_ah
            sound = (volts > 0) & (volts <= VOLTAGE_MAX_V) & (rate_c > 0)
            volts, rate_c = volts[sound], rate_c[sound]
            if len(volts) < 3:
                continue
            if run.stage == Stage.CC:
                low_c, high_c = np.percentile(rate_c, [20, 80])
                # Two rows of rest, since the last may be a glitch.
                rested_v = log.voltage_v[max(run.start - 2, 0) : run.start]
                start_v = rested_v.max() if run.follows == Stage.REST else volts[0]
                if run.follows in (Stage.CC, Stage.CV):
                    start_v = 0.0  # a later step of the charge, which says nothing of empty
                cc.append((low_c, high_c, volts[1], volts[-2], run.duration_s * low_c, start_v))
            else:
                rested = after and after.stage == Stage.REST and after.follows == Stage.CV
                rest_s = after.duration_s if after and rested else 0.0
                cv.append((np.median(volts), rate_c[0], rate_c.min(), rest_s))
    # Runs that put in under 5 % are the noise of a CV tail, not a charge of their own.
    main = np.array([run for run in cc if run[4] > _LEAST_CHARGE * 3600])
    if not len(main):
        return _without_constant_current(corpus, cc_rows)
    margin = gain_pct / 100 + 0.002
    low_c, high_c = float(np.percentile(main[:, 0], 2)), float(np.percentile(main[:, 1], 98))
    conditions = Conditions(
        corpus.rated_ah,
        low_c * (1 - margin),
        min(high_c * (1 + margin), Conditions.rate_max_c),
        *_temperature_range_c(corpus, cc_rows),
        _empty_v(main[:, 5], main[:, 4]),
    )
    window = _cv_window(np.array(cv), low_c) if 4 * len(cv) >= len(main) else None
    from_v, to_v = float(np.percentile(main[:, 2], 10)), float(np.percentile(main[:, 3], 75))
    return ChargeRegime(conditions, from_v, to_v, window)
