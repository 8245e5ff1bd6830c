"""Each way to look accurate without being so must fail."""

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of, figures_of_score, guess_error
from tinysoh.training.fitting.scores import score, wrong_share

TRUTH = np.linspace(92, 88, 20)
LIMITS = Limits(error=1.5, half_width=3, answered=0.9)


def answers(estimate, half_width=2.0):
    return np.add.outer(estimate, [0, -half_width, half_width])


def test_good_answers_pass():
    assert_accurate(figures_of(TRUTH, answers(TRUTH + 0.5)), LIMITS)
    assert_accurate(figures_of(TRUTH, TRUTH + 0.5), Limits(1.5, None))


POOR = {
    "silent": (answers(TRUTH * np.nan), LIMITS),
    "silent, and allowed to be": (answers(TRUTH * np.nan), LIMITS._replace(answered=0)),
    "seldom heard": (answers(np.where(TRUTH > 90, TRUTH, np.nan)), LIMITS),
    "far off": (answers(TRUTH + 2, 2.5), LIMITS._replace(beats_guess=False)),
    "vague": (answers(TRUTH, 20), LIMITS),
    "too sure": (answers(TRUTH + 0.9, 0.1), LIMITS),
    "just missing": (answers(TRUTH + 0.3, 0.1), LIMITS._replace(covered=0.9)),
    "constant": (answers(np.full(20, 90.0)), LIMITS),
    "without an interval": (TRUTH, LIMITS),
    "with an interval that is not limited": (answers(TRUTH), Limits(1.5, None)),
}


@pytest.mark.parametrize("name", POOR)
def test_poor_answers_fail(name):
    rows, limits = POOR[name]
    with pytest.raises(AssertionError):
        assert_accurate(figures_of(TRUTH, rows), limits)


def test_the_figures_are_those_that_evaluate_gives():
    rows = answers(np.where(TRUTH > 89, 90.0, np.nan), 1)
    scored = figures_of_score(score("", TRUTH, rows), guess_error(TRUTH), wrong_share(TRUTH, rows))
    assert figures_of(TRUTH, rows) == pytest.approx(scored, abs=0.001)
