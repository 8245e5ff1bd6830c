"""How near a gauge's answers come to a case's truth. Figures are in points."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats
from tools.products.case import GROUPS, Case

_UNSCORED_SHARE = 0.1
_SOH_SLACK_PCT, _SOC_SLACK_PCT = 0.5, 1.0
# A time that went through whole milliseconds may come back a rounding error late.
_CLOCK_SLACK_S = 1e-4


@dataclass(frozen=True)
class Answers:
    """Rows in time order; each stands until the next. NaN is no answer, or no interval."""

    time_s: Floats
    soc_pct: Floats
    soc_low_pct: Floats
    soc_high_pct: Floats
    soh_pct: Floats
    low_pct: Floats
    high_pct: Floats


@dataclass(frozen=True)
class Figures:
    """NaN where there is nothing to take a mean of."""

    error_pct: float
    half_width_pct: float
    answered: float
    """The share of the known truths that had an answer."""
    wrong: float
    """The share of the intervals that missed the truth by more than the slack."""


@dataclass(frozen=True)
class Score:
    name: str
    group: str
    soh: Figures
    soc: Figures


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _figures(true_pct: Floats, answers_pct: Floats, slack_pct: float) -> Figures:
    known = ~np.isnan(true_pct)
    true_pct = true_pct[known]
    value_pct, low_pct, high_pct = answers_pct[:, known]
    miss_pct = np.maximum(low_pct - true_pct, true_pct - high_pct)
    return Figures(
        _mean(np.abs(value_pct - true_pct)),
        _mean((high_pct - low_pct) / 2),
        _mean(np.isfinite(value_pct).astype(float)),
        _mean(np.where(np.isnan(miss_pct), np.nan, miss_pct > slack_pct)),
    )


def scored_rows(case: Case) -> NDArray[np.bool_]:
    """Of the truth: those after the first tenth of the log's time."""
    first_s, last_s = case.log.time_s[[0, -1]]
    return np.asarray(case.truth.time_s >= first_s + _UNSCORED_SHARE * (last_s - first_s))


def score(case: Case, answers: Answers) -> Score:
    """Each truth that is scored meets the last answer up to then."""
    truth, scored = case.truth, scored_rows(case)
    given = np.searchsorted(answers.time_s, truth.time_s[scored] + _CLOCK_SLACK_S, side="right")

    def standing(*columns: Floats) -> Floats:
        return np.array([np.r_[np.nan, column][given] for column in columns])

    soh_pct = standing(answers.soh_pct, answers.low_pct, answers.high_pct)
    soc_pct = standing(answers.soc_pct, answers.soc_low_pct, answers.soc_high_pct)
    return Score(
        case.name,
        case.group,
        _figures(truth.soh_pct[scored], soh_pct, _SOH_SLACK_PCT),
        _figures(truth.soc_pct[scored], soc_pct, _SOC_SLACK_PCT),
    )


def _mean_figures(figures: Iterable[Figures]) -> Figures:
    return Figures(*map(_mean, np.array([astuple(each) for each in figures]).T))


def group_means(scores: Sequence[Score]) -> list[Score]:
    """A score for each group that has any, named after it. Every case weighs the same."""
    return [
        Score(
            group,
            group,
            _mean_figures(each.soh for each in members),
            _mean_figures(each.soc for each in members),
        )
        for group in GROUPS
        if (members := [each for each in scores if each.group == group])
    ]
