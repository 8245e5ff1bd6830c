"""Tunes `tracked`: the core's own filter is run on the held-out estimates of the training cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.core._native import lib
from tinysoh.core.cell import run_tracker
from tinysoh.core.table import Layout, encode_table, laid_out, word
from tinysoh.core.units import CPCT_PER_PCT, DMV_PER_V, ONE_Q8, ONE_Q12
from tinysoh.logs.log import Floats
from tinysoh.training.estimators import charge, span
from tinysoh.training.estimators.contract import (
    Estimator,
    Fit,
    TrainingSetup,
    Trial,
    UnsupportedError,
)
from tinysoh.training.estimators.growth import Growth
from tinysoh.training.estimators.life import Lives
from tinysoh.training.features.discharge import FullDischarge, find_full_discharge
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.features.survey import Survey
from tinysoh.training.fitting.fade import Fade
from tinysoh.training.fitting.scores import half_width, summarise

_LEAST_FALL_V = 0.001
_VOLTAGE_MARGIN_V = 0.02
_MOST_STEPS = 12_000
_LEVEL_PER_PCT = CPCT_PER_PCT << lib.TRACKER_LEVEL_SHIFT
_NOISE_PER_PCT = CPCT_PER_PCT << lib.TRACKER_NOISE_SHIFT


@dataclass(frozen=True)
class Filter:
    """shared/src/track_filter.c says what each does. SOH is in points, and a step is one charge."""

    slope: float
    slope_sigma: float
    slope_noise: float
    level_noise: float
    shared: float
    white: float
    bias_charges: float
    """How long a cell's bias lasts."""
    prior_pct: float
    width: float = 2.0

    def words(self, capacity: Mapping[int, int] | None = None) -> list[int]:
        """`capacity` holds the section's words for full discharges."""
        scaled = {
            lib.TRACKER_SLOPE_SIGMA: self.slope_sigma * _LEVEL_PER_PCT,
            lib.TRACKER_SLOPE_NOISE: self.slope_noise * _LEVEL_PER_PCT,
            lib.TRACKER_LEVEL_NOISE: self.level_noise * _NOISE_PER_PCT,
            lib.TRACKER_SHARED_Q12: self.shared * ONE_Q12,
            lib.TRACKER_WHITE_Q12: self.white * ONE_Q12,
            lib.TRACKER_BIAS_KEEP_Q12: np.exp(-1 / self.bias_charges) * ONE_Q12,
            lib.TRACKER_WIDTH_Q8: self.width * ONE_Q8,
            lib.TRACKER_PRIOR_CPCT: self.prior_pct * CPCT_PER_PCT,
        }
        fields = {at: word(min(max(value, 1), 0xFFFF)) for at, value in scaled.items()}
        fields[lib.TRACKER_SLOPE] = word(np.clip(self.slope * _LEVEL_PER_PCT, -32000, 32000))
        return laid_out(lib.TRACKER_WORDS, {**fields, **(capacity or {})})


UNTUNED = Filter(0, 0.1, 0.01, 0.5, 0.35, 0.85, 100, 90)


@dataclass(frozen=True)
class _Life:
    """One cell's estimates in one kind of use: an entry for every charge, labelled or not."""

    cell: int
    estimates: NDArray[np.int32]
    truth_pct: Floats


def _lives(trial: Trial, rng: np.random.Generator) -> list[_Life]:
    lives, charges = [], trial.charges
    for cell in np.unique(charges.cell):
        # One board for each label; where that board is missing, another.
        board = rng.integers(1, charges.board.max() + 1)
        rows = np.flatnonzero((charges.cell == cell) & ~np.isnan(trial.soh_pct))
        rows = rows[np.argsort(charges.board[rows] == board, kind="stable")]
        if len(rows):
            step = charges.number[rows] - charges.number[rows].min()
            estimates = np.zeros((3, step.max() + 1), np.int32)
            truth = np.full(step.max() + 1, np.nan)
            estimates[:, step] = [
                np.clip(trial.soh_pct[rows] * 100, 1, 32767),
                np.ceil(trial.half_width_pct[rows] * 100),
                trial.stretch[rows],
            ]
            truth[step] = charges.soh_pct[rows]
            lives.append(_Life(int(cell), estimates, truth))
    return lives


def _run(tried: Filter, lives: Sequence[_Life]) -> Floats:
    """Rows of error, standard deviation and cell."""
    words, parts = tried.words(), []
    for life in lives:
        soh, width = run_tracker(words, life.estimates)
        rows = np.stack(
            [soh / 100 - life.truth_pct, width / 100 / tried.width, 0 * soh + life.cell]
        )
        parts.append(rows[:, ~np.isnan(life.truth_pct) & (width > 0)])
    return np.concatenate([np.zeros((3, 0)), *parts], axis=1)


def _loss(tried: Filter, uses: Sequence[Sequence[_Life]]) -> float:
    """Log error in each use, and how unevenly one scale of interval fits them all."""
    results = [_run(tried, lives) for lives in uses]
    if not all(result.size for result in results):
        return np.inf
    errors = np.log([np.abs(error).mean() + 1e-3 for error, _, _ in results])
    sigmas = np.log([np.abs(error / sigma).mean() + 1e-3 for error, sigma, _ in results])
    return float(errors.mean() + sigmas.var())


def tune_filter(trials: Sequence[Trial]) -> tuple[Filter, dict[str, float]]:
    """The filter, and its held-out error on the first trial."""
    rng = np.random.default_rng(0)
    uses = [lives for trial in trials if (lives := _lives(trial, rng) + _lives(trial, rng))]
    stride = sum(len(life.truth_pct) for life in uses[0]) // _MOST_STEPS + 1
    uses = [lives[::stride] for lives in uses]
    spans = [(life.truth_pct[-1] - life.truth_pct[0], len(life.truth_pct)) for life in uses[0]]
    slope = float(np.mean([fade / charges for fade, charges in spans]))
    charges = float(np.median([charges for _, charges in spans]))
    pace = max(abs(slope), 1 / charges)
    # The slope's prior leaves room for a cell that ages at twice the pace, or not at all.
    steps = np.concatenate([np.diff(life.truth_pct) for life in uses[0]])
    steps = steps[~np.isnan(steps)]
    roughness = max(float(np.mean(np.abs(steps - slope))) if len(steps) else 0, pace / 2)
    mean_pct = float(trials[0].charges.soh_pct.mean())
    best = start = Filter(
        slope, 0.6 * pace, pace / charges**0.5, roughness, 0.35, 0.85, charges, mean_pct
    )
    factors = {
        "level_noise": (0.25, 0.5, 1, 2, 4),
        "slope_noise": (0.25, 0.5, 1, 2, 4),
        "white": (0.5, 0.7, 1, 1.2),
        "shared": (0.85, 1, 1.5, 2.2),
    }
    # Few cells are weak evidence for leaving what the labels alone suggest.
    caution = 0.5 / len({life.cell for life in uses[0]}) ** 2
    for _ in range(2):
        for name, options in factors.items():
            tried = {f: replace(best, **{name: getattr(start, name) * f}) for f in options}
            best = tried[
                min(options, key=lambda f: _loss(tried[f], uses) + caution * np.log(f) ** 2)
            ]
    results = [_run(best, lives) for lives in uses]
    widths = [half_width(e / sigma, cell.astype(int)) for e, sigma, cell in results if len(e)]
    return replace(best, width=float(np.mean(widths))), summarise(results[0][0])


def full_words(full_v: float, full_rate_c: float) -> dict[int, int]:
    return {
        lib.TRACKER_FULL_DMV: word((full_v - _VOLTAGE_MARGIN_V) * DMV_PER_V),
        lib.TRACKER_FULL_RATE_Q12: word(full_rate_c * ONE_Q12),
    }


def discharge_words(discharge: FullDischarge, sensor: Sensor) -> dict[int, int]:
    # Where the cut-off comes before the knee, the usual margin would leave too much uncounted.
    fall_v = max(discharge.fall_v, _LEAST_FALL_V)
    margin_v = float(np.clip(fall_v / 2, 2 * sensor.offset_mv / 1000, _VOLTAGE_MARGIN_V))
    sigma_pct = np.hypot(np.clip(margin_v / fall_v, 0.2, 5), sensor.gain_pct)
    return {
        lib.TRACKER_EMPTY_DMV: word((discharge.empty_v + margin_v) * DMV_PER_V),
        lib.TRACKER_DISCHARGE_Q12: word(min(discharge.rate_c, 15) * ONE_Q12),
        lib.TRACKER_CAPACITY_SIGMA: word(CPCT_PER_PCT * sigma_pct),
    }


def capacity_words(
    setup: TrainingSetup, layout: Layout
) -> tuple[dict[int, int], dict[str, float] | None]:
    """What a full discharge is, for the table and for the model file."""
    discharge, cv = find_full_discharge(setup.corpus), layout.cv_rest
    if discharge is None or not setup.regime.cc_to_v:
        return {lib.TRACKER_FULL_DMV: 0xFFFF}, None
    full_v = cv.voltage_v if cv else setup.regime.cc_to_v
    full_rate_c = 1.15 * cv.cutoff_c if cv else layout.conditions.rate_max_c
    words = full_words(full_v, full_rate_c) | discharge_words(discharge, setup.sensor)
    return words, discharge.about()


def fit_tracked(
    setup: TrainingSetup,
    layout: Layout,
    sections: Mapping[str, Sequence[int]],
    trials: Sequence[Trial],
) -> tuple[Fit, dict[str, str]]:
    """From the other estimators' sections and trials: the fit, and what it left out and why."""
    growth = Growth.fit(trials) if "charge predictor" in sections else Growth()
    tuned, held_out = tune_filter([growth.widened(trial) for trial in trials])
    words, discharge = capacity_words(setup, layout)
    own = {"checks": growth.written_into(setup.checking["checks"]), "tracker": tuned.words(words)}
    about: dict[str, Any] = {"held_out": held_out, "full_discharge": discharge}
    # A life is measured in the full cycles that the core itself counts.
    counted = setup.corpus.charges(encode_table(layout, {**sections, **own})).lives()
    try:
        lives = Lives.fit([Fade(c.events["full_cycles_x100"] / 100, c.soh_pct) for c in counted])
    except UnsupportedError as reason:
        return Fit(own, about), {"remaining life": str(reason)}
    about["life"] = {"full_cycles": round(lives.usual, 1), "cells": lives.cells}
    return Fit({**own, "life": lives.words()}, about), {}


def _fed_by(survey: Survey) -> tuple[bool, str]:
    fed = any(module.ESTIMATOR.fed_by(survey)[0] for module in (charge, span))
    return fed or survey.full_discharges > 0, f"those, and {survey.full_discharges} full discharges"


ESTIMATOR = Estimator(
    "tracked",
    "all charges so far",
    None,
    _fed_by,
    {
        "tracker": "the filter's noise levels, and what a full discharge is",
        "checks": "the usual charge, then how charges began: their rise, and the empty voltage",
        "life": "the usual life, then the share of it used at each SOH, and its scatter",
    },
)
