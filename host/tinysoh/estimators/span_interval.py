"""Sizes the interval of `span` to its errors on held-out cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tinysoh.estimators.contract import Trial
from tinysoh.estimators.span_section import Interval
from tinysoh.fitting.scores import half_width
from tinysoh.logs.log import Floats

_FLOORS_PCT = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
_OUTLIER = 4.0
_LEAST_WIDTH = 1.0


def _scores(trial: Trial, floor_pct: float) -> tuple[Floats, Floats]:
    """Each error over its half-width with that floor, and the half-width. A faulty label must not
    widen every interval, so the scores are capped."""
    widths_pct = np.hypot(trial.half_width_pct[~np.isnan(trial.soh_pct)], floor_pct)
    scores = trial.errors() / widths_pct
    cap = _OUTLIER * np.mean(np.abs(scores))
    return np.clip(scores, -cap, cap), widths_pct


def _surprise(trials: Sequence[Trial], floor_pct: float) -> float:
    """Of the errors, as a negative log likelihood with the best scale. Each kind weighs the same."""
    scored = [_scores(trial, floor_pct) for trial in trials]
    variance = np.mean([np.mean(scores**2) for scores, _ in scored])
    return float(np.log(variance + 1e-12) / 2 + np.mean([np.log(w).mean() for _, w in scored]))


def calibrate(trials: Sequence[Trial], tried: Interval) -> tuple[Interval, list[Trial]]:
    """From trials made with the interval `tried`: the one to use, and the trials as it has them."""
    floor_pct = min(_FLOORS_PCT, key=lambda floor_pct: _surprise(trials, floor_pct))
    scales, whites, squares = [], [], []
    for trial in trials:
        scores, _ = _scores(trial, floor_pct)
        scales.append(half_width(scores, trial.charges.cell[~np.isnan(trial.soh_pct)]))
        # What changes from one cycle to the next is white.
        whites.append(np.mean(np.diff(scores) ** 2) / 2)
        squares.append(np.mean(scores**2))
    scale = max(float(np.sqrt(np.mean(np.square(scales)))), _LEAST_WIDTH / tried.width)
    white_share = float(np.mean(whites) / max(np.mean(squares), 1e-12))
    interval = Interval(
        width=tried.width * scale,
        least_half_width=floor_pct * scale / 100,
        shared=float(np.sqrt(np.clip(1 - white_share, 0.25, 1))),
        white=max(float(np.sqrt(np.mean(whites))) / scale, 0.1),
    )
    return interval, [
        replace(trial, half_width_pct=scale * np.hypot(trial.half_width_pct, floor_pct))
        for trial in trials
    ]
