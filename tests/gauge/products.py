"""The figures of the gauge on a whole product."""

from tests.accuracy import Figures, guess_error
from tools.products.score import scored_rows


def soh_figures(case, score, guess=None):
    return _figures(score.soh, guess_error(case.truth.soh_pct[scored_rows(case)], guess))


def soc_figures(case, score):
    return _figures(score.soc, guess_error(case.truth.soc_pct[scored_rows(case)]))


def _figures(found, guessed):
    return Figures(found.error_pct, found.half_width_pct, found.answered, found.wrong, guessed)
