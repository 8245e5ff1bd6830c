"""Sizes the interval of `span` to its errors on held-out cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import Trial
from tinysoh.training.estimators.span_section import PLAIN_WIDTH, Interval

LONG_TOPUP = "long topup"
"""A whole charge, whose start is not taken for empty."""

_FLOORS_PCT = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
_OUTLIER = 4.0
# The assumed errors count as this many more cells, each with scores of this size.
_PRIOR_CELLS = 3
_PRIOR_SCORE = 0.4
_LINGERING = 1.5
"""Errors that last a few cycles average away more slowly than white ones."""
_UNTRIED_SCALE = 1.5
_USES = {
    0: ("fragment",),
    lib.SPAN_FROM_FULL: ("topup", LONG_TOPUP),
    lib.SPAN_FROM_FULL | lib.SPAN_WITH_DISCHARGE: ("swing", "drain", "cycle"),
}


def _scores(trial: Trial, floor_pct: float) -> tuple[Floats, Floats]:
    """Each error over its half-width with that floor, and the half-width. A faulty label must not
    widen every interval, so the scores are capped."""
    widths_pct = np.hypot(trial.half_width_pct[~np.isnan(trial.soh_pct)], floor_pct)
    scores = trial.errors() / widths_pct
    cap = _OUTLIER * np.mean(np.abs(scores))
    return np.clip(scores, -cap, cap), widths_pct


def _surprise(trials: Sequence[Trial], floor_pct: float) -> float:
    """The errors' negative log likelihood, at the best scale. Each use weighs the same."""
    scored = [_scores(trial, floor_pct) for trial in trials]
    variance = np.mean([np.mean(scores**2) for scores, _ in scored])
    return float(np.log(variance + 1e-12) / 2 + np.mean([np.log(w).mean() for _, w in scored]))


def _student(cells: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(cells + _PRIOR_CELLS, 0.975))


def _scale(trial: Trial, floor_pct: float) -> float:
    """For 95 % of a new cell's scores. A cell's estimates share much of their error, so the
    evidence is counted in cells."""
    scores, _ = _scores(trial, floor_pct)
    cell = np.unique(trial.charges.cell[~np.isnan(trial.soh_pct)], return_inverse=True)[1]
    squares = np.bincount(cell, scores**2) / np.bincount(cell)
    variance = (squares.sum() + _PRIOR_CELLS * _PRIOR_SCORE**2) / (len(squares) + _PRIOR_CELLS)
    return _student(len(squares)) * float(np.sqrt(variance))


def _size(trials: Sequence[Trial]) -> tuple[float, float]:
    """The scale and the floor for one kind of trace."""
    floor_pct = min(_FLOORS_PCT, key=lambda floor_pct: _surprise(trials, floor_pct))
    return float(np.sqrt(np.mean([_scale(trial, floor_pct) ** 2 for trial in trials]))), floor_pct


def calibrate(trials: Mapping[str, Trial]) -> tuple[Interval, dict[str, Trial]]:
    """From trials made with the plain interval, by use: the interval, and the trials with it."""
    sizes, calibrated, whites, squares = {}, dict(trials), [], []
    for kind, uses in _USES.items():
        if own := {use: trials[use] for use in uses if use in trials}:
            scale, floor_pct = sizes[kind] = _size(list(own.values()))
            for use, trial in own.items():
                widths_pct = scale * np.hypot(trial.half_width_pct, floor_pct)
                calibrated[use] = replace(trial, half_width_pct=widths_pct)
                scores = _scores(trial, floor_pct)[0] / scale
                # What changes from one cycle to the next is white.
                whites.append(np.mean(np.diff(scores) ** 2) / 2)
                squares.append(np.mean(scores**2))
    # A kind that training cannot show is taken to be worse than any that it can.
    worst = np.max(list(sizes.values()), axis=0)
    untried = max(float(worst[0]), _UNTRIED_SCALE), float(worst[1])
    # From empty to full, the deviation is that of the training cells' own counts.
    cells = max(len(set(trial.charges.cell)) for trial in trials.values())
    sizes[lib.SPAN_END_TO_END] = _student(cells) / PLAIN_WIDTH, 0.0
    by_kind = [sizes.get(kind, untried) for kind in range(lib.SPAN_KINDS)]
    white_share = float(np.mean(whites) / max(np.mean(squares), 1e-12))
    interval = Interval(
        tuple((PLAIN_WIDTH * scale, scale * floor_pct / 100) for scale, floor_pct in by_kind),
        shared=float(np.sqrt(np.clip(1 - white_share, 0.25, 1))),
        white=_LINGERING * max(float(np.sqrt(np.mean(whites))), 0.1),
    )
    return interval, calibrated
