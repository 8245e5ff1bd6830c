"""Remaining life, predicted at half of each held-out cell's life, beside three plain guesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tinysoh.core.cell import run_life
from tinysoh.core.table import Conditions, Layout, encode_table
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.estimators.evaluation import Fold
from tinysoh.training.estimators.life import Lives
from tinysoh.training.estimators.tracked import Filter
from tinysoh.training.features.corpus import Charges
from tinysoh.training.features.scenarios import WITH_DISCHARGE
from tinysoh.training.fitting.fade import END_PCT, Fade
from tinysoh.training.fitting.folds import held_out_cells
from tinysoh.training.fitting.scores import Score, score

_CAPACITY_SIGMA_PCT = 0.3


@dataclass(frozen=True)
class _Case:
    """Ages are in charges."""

    fade: Fade
    others: Sequence[Fade]
    remaining: Floats
    """The core's estimate, low and high at each label; NaN for none."""


def _stretched(past: Fade, others: Sequence[Fade]) -> float:
    """The mean life of the other cells, each stretched in time to fit the past best."""
    stretches = np.geomspace(0.2, 5, 161)
    lives = []
    for other in others:
        if end := other.end_age():
            curves = np.interp(past.age / stretches[:, None], other.age, other.smooth_pct)
            lives.append(end * stretches[np.argmin(np.sum((curves - past.soh_pct) ** 2, axis=1))])
    return float(np.mean(lives)) if lives else np.nan


def _scores(cases: Sequence[_Case]) -> list[Score]:
    """In percent of life."""
    rows = []
    for case in cases:
        if (life := case.fade.end_age()) is None:
            continue
        now = int(np.searchsorted(case.fade.age, life / 2))
        past = Fade(case.fade.age[: now + 1], case.fade.soh_pct[: now + 1])
        slope, start = (
            np.polyfit(past.age[now // 2 :], past.soh_pct[now // 2 :], 1) if now else (0, 0)
        )
        ends = [end for other in case.others if (end := other.end_age())]
        guesses = (
            (END_PCT - start) / slope if slope < 0 else np.nan,
            np.mean(ends) if ends else np.nan,
            _stretched(past, case.others),
        )
        answers = [
            past.age[-1] + case.remaining[now],
            *([guess, np.nan, np.nan] for guess in guesses),
        ]
        rows.append(100 * np.array(answers) / life)
    if not rows:
        raise TinysohError(f"no held-out cell falls to {END_PCT:g} % SOH, so none has a known life")
    names = ("remaining_life", "straight_line", "mean_life", "stretched_curves")
    return [
        score(name, np.full(len(rows), 100.0), np.array(rows)[:, i]) for i, name in enumerate(names)
    ]


def _dated_as_logged(cut: Charges, logged: Charges) -> Charges:
    """The core may find no charge in a cut-out, so ages are counted in the uncut log."""
    row_of = {key: row for row, key in enumerate(zip(logged.cell, logged.cycle, strict=True))}
    rows = [row_of[key] for key in zip(cut.cell, cut.cycle, strict=True)]
    return replace(cut, number=logged.number[rows], events=logged.events[rows])


def score_life(folds: Sequence[Fold], scenario: str = "whole") -> list[Score]:
    """From the SOH that the core estimates, on what `scenario` shows."""
    cases = []
    for fold in folds:
        known = fold.training.setup.corpus.whole_lives().charges(fold.training.layout)
        others = [Fade(life.number.astype(np.float64) + 1, life.soh_pct) for life in known.lives()]
        testing = fold.testing.whole_lives()
        charges = Fold(fold.training, testing).charges(scenario)
        if scenario in WITH_DISCHARGE:
            charges = _dated_as_logged(charges, testing.charges(fold.training.layout))
        for life in charges.lives():
            fade = Fade(life.number.astype(np.float64) + 1, life.soh_pct)
            cases.append(_Case(fade, others, life.remaining_cycles))
    return _scores(cases)


def score_life_from_fades(
    source: Path, fades: Mapping[str, Fade], test: Sequence[str] | None
) -> list[Score]:
    """The core's tracker is given each measured SOH. Ages are whole cycles, each a full one."""
    every_pct = {
        name: np.interp(np.arange(1, fade.age[-1] + 1), fade.age, fade.soh_pct)
        for name, fade in fades.items()
    }
    held_out_cells(source, list(fades), test)
    cases = []
    for name in test or fades:
        others = [other for other in fades if other != name and other not in (test or ())]
        try:
            lives = Lives.fit(
                [
                    Fade(
                        np.cumsum(every_pct[o])[fades[o].age.astype(int) - 1] / 100,
                        fades[o].soh_pct,
                    )
                    for o in others
                ]
            )
        except UnsupportedError as reason:
            raise TinysohError(f"{source}: without {name}, {reason}") from reason
        pace = 20 / lives.usual
        tracker = Filter(-pace, pace, pace / lives.usual**0.5, 0.1, 0, 1, lives.usual, 90)
        table = encode_table(
            Layout(Conditions(1)), {"tracker": tracker.words() + [0] * 5, "life": lives.words()}
        )
        rows = fades[name].age.astype(int) - 1
        measured_pct = np.zeros(len(every_pct[name]))
        measured_pct[rows] = fades[name].soh_pct
        remaining = run_life(table, measured_pct, _CAPACITY_SIGMA_PCT)[rows]
        cases.append(_Case(fades[name], [fades[other] for other in others], remaining))
    return _scores(cases)
