"""Errors on cells held out whole, and the intervals that they justify."""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints

_LABEL_ERROR_PCT = 0.5


@dataclass(frozen=True)
class Score:
    """One method's errors on held-out cells, in SOH points; None if it never answered."""

    method: str
    mae: float | None
    rmse: float | None
    max: float | None
    charges: int
    answered: float
    """The share of labelled charges that got a number."""
    covered: float | None
    """The share of answers whose 95 % interval held the truth. Baselines have no interval."""
    half_width: float | None


def half_width(errors: Floats, cell: Ints) -> float:
    """Half of a 95 % interval for a charge of a new cell.

    Charges of one cell share much of their error, so the evidence is counted in cells: Student's
    t, with Satterthwaite's degrees of freedom for a part between cells and a part within them.
    """
    from scipy.special import stdtrit

    index = np.unique(cell, return_inverse=True)[1]
    counts = np.bincount(index)
    variance = float(np.mean(np.bincount(index, errors**2) / counts))
    between = float(np.mean((np.bincount(index, errors) / counts) ** 2))
    within = variance - between
    cells = len(counts)
    # An ageing cell's error drifts slowly: a life holds a few independent looks at it.
    freedom = variance**2 / max(between**2 / cells + within**2 / (4 * cells), 1e-30)
    # Choosing windows and penalties on these same cells flatters the errors a little. With
    # very few cells, holding one out harms the fit by as much.
    luck = max(1.0, 1.07 * np.sqrt(1 - 1 / cells**2))
    return float(luck * stdtrit(max(freedom, cells), 0.975) * np.sqrt(variance))


def summarise(errors: Floats) -> dict[str, float]:
    size = np.abs(errors)
    figures = {"mae": size.mean(), "rmse": np.sqrt(np.mean(size**2)), "max": size.max()}
    return {name: round(float(value), 3) for name, value in figures.items()}


def score(method: str, truth_pct: Floats, answers: Floats) -> Score:
    given = ~np.isnan(answers[:, 0])
    if not given.any():
        return Score(method, None, None, None, len(given), 0.0, None, None)
    (soh, low, high), truth = answers[given].T, truth_pct[given]
    has_interval = not np.isnan(low).any()
    return Score(
        method,
        **summarise(soh - truth),
        charges=len(given),
        answered=round(float(given.mean()), 3),
        covered=round(float(np.mean((low <= truth) & (truth <= high))), 3)
        if has_interval
        else None,
        half_width=round(float(np.mean(high - low) / 2), 3) if has_interval else None,
    )


def wrong_share(truth_pct: Floats, answers: Floats) -> float:
    """The share of all rows whose interval misses the truth by more than a label's own error."""
    _, low, high = answers.T
    missed = (truth_pct < low - _LABEL_ERROR_PCT) | (truth_pct > high + _LABEL_ERROR_PCT)
    return round(float(missed.mean()), 3)


def without_interval(soh_pct: Floats) -> Floats:
    return np.column_stack([soh_pct, np.full((len(soh_pct), 2), np.nan)])
