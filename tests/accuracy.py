"""What every accuracy test demands. `pytest -rP` shows the figures.

No one figure is enough: silence is never wrong, a wide interval holds any truth, and where the
truth hardly moves, a constant has a small error. So `assert_accurate` limits them together.
"""

from typing import NamedTuple

import numpy as np


class Figures(NamedTuple):
    """The error and the half-width are means over the answers, in the truth's unit."""

    error: float | None
    half_width: float | None
    answered: float
    wrong: float | None
    """The share of the truths that an interval missed by more than a label's own error."""
    guess_error: float
    """The error of a constant."""
    covered: float | None = None
    """The share of the intervals that held the truth, with no such allowance."""


class Limits(NamedTuple):
    error: float
    half_width: float | None
    """None only for a method that gives no interval."""
    answered: float = 1.0
    wrong: float = 0.05
    covered: float | None = None
    beats_guess: bool = True
    """Where it does not, the test's docstring says so."""


def guess_error(truth, guess=None):
    """By default of the best constant, chosen with hindsight. Where the truth hardly moves, that
    is no guess but the answer, so give what a user would assume."""
    return float(np.nanmean(np.abs(truth - (np.nanmedian(truth) if guess is None else guess))))


def figures_of(truth, answers, guess=None, slack=0.5):
    """`answers` has rows of estimate, low and high, or estimates alone. NaN or None is none."""
    answers = np.array(answers, float).reshape(len(answers), -1)
    truth = np.broadcast_to(truth, len(answers))
    given = ~np.isnan(answers[:, 0])
    found = Figures(None, None, given.mean(), None, guess_error(truth, guess))
    if not given.any():
        return found
    found = found._replace(error=np.abs(answers[:, 0] - truth)[given].mean())
    if np.isnan(answers[given, 1:]).all():
        return found
    _, low, high = answers[given].T
    miss = np.maximum(low - truth[given], truth[given] - high)
    return found._replace(
        half_width=np.mean(high - low) / 2,
        wrong=np.sum(miss > slack) / len(truth),
        covered=np.mean(miss <= 0),
    )


def figures_of_rows(truth, rows, guess=None):
    """Of the rows that `estimate` gives."""
    return figures_of(truth, [(row.soh_pct, row.low_pct, row.high_pct) for row in rows], guess)


def figures_of_score(score, guess_error, wrong=None):
    """Of what `evaluate` gives. If `wrong` is not known, every miss counts, however slight."""
    covered, wrong = getattr(score, "covered", None), getattr(score, "wrong", wrong)
    if wrong is None and covered is not None:
        wrong = round(1 - covered, 3)
    return Figures(score.mae, score.half_width, score.answered, wrong, guess_error, covered)


def assert_accurate(found, limits, name=""):
    shown = (f"{key} {value:.3f}" for key, value in found._asdict().items() if value is not None)
    told = f"{name}: {', '.join(shown)}"
    print(told)
    assert found.answered >= limits.answered > 0, told
    assert found.error < limits.error, told
    assert found.error < found.guess_error or not limits.beats_guess, told
    assert (found.half_width is None) == (limits.half_width is None), told
    if limits.half_width is not None:
        assert found.half_width < limits.half_width, told
        assert found.wrong <= limits.wrong, told
    if limits.covered is not None:
        assert found.covered >= limits.covered, told
