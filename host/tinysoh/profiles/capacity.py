"""The logged cell's capacity between the ends: counted, stated, or carried on along its curve."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tinysoh.profiles.counts import Count
from tinysoh.profiles.curve_fit import CurveFit
from tinysoh.profiles.ends import Ends
from tinysoh.profiles.recognise import Candidate

AGREEMENT = 0.03
"""Two capacities this near, as shares of the rating, are the same."""
_MEASURED_DOUBT = 0.005
_FIRST_COUNTS = 3  # a longer log's cell has aged


@dataclass(frozen=True)
class Capacity:
    """Shares of the rating."""

    value: float
    half_width: float
    basis: Literal["discharge", "charge", "curve", "given"]

    @property
    def is_sure(self) -> bool:
        return self.half_width <= AGREEMENT

    @property
    def is_counted(self) -> bool:
        return self.basis in ("discharge", "charge")

    def allows(self, value: float) -> bool:
        return abs(value - self.value) <= max(AGREEMENT, 1.5 * self.half_width)


def deciding(counts: list[Count]) -> list[Count]:
    """Capacity is what a cell gives, so charges count only where no discharge does."""
    return [count for count in counts if not count.is_charge] or counts


def _variance(fit: CurveFit, ends: Ends) -> float:
    slopes = fit.slopes(ends.capacity)
    return float(slopes @ fit.covariance @ slopes)


def logged_capacity(candidates: list[Candidate], ends: Ends, counts: list[Count]) -> Capacity:
    """Beyond the log each candidate's curve goes its own way, and counts by its odds."""
    if first := deciding(counts)[:_FIRST_COUNTS]:
        value = float(np.median([count.capacity for count in first]))
        return Capacity(value, 2 * _MEASURED_DOUBT, "charge" if first[0].is_charge else "discharge")
    odds = [one.odds(candidates[0]) for one in candidates]
    values = np.array([ends.capacity(one.fit.curve) for one in candidates])
    value = float(np.average(values, weights=odds))
    variances = (values - value) ** 2 + [_variance(one.fit, ends) for one in candidates]
    doubt = np.sqrt(np.average(variances, weights=odds) + _MEASURED_DOUBT**2)
    return Capacity(value, 2 * float(doubt), "curve")


def with_given(logged: Capacity, given: float | None) -> Capacity:
    """The user's figure stands, unless the log has measured another."""
    if given is None or (logged.is_sure and not logged.allows(given)):
        return logged
    return Capacity(given, 2 * _MEASURED_DOUBT, "given")


def fit_holding(fit: CurveFit, ends: Ends, capacity: Capacity) -> CurveFit:
    """The fit, moved to that capacity where it was least sure, and as sure of it."""
    told = fit.told(ends.capacity, capacity.value, _MEASURED_DOUBT)
    if capacity.basis != "curve":
        return told
    # The candidates' disagreement adds to the doubt, in the shape that it already has.
    more = (capacity.half_width / 2) ** 2 / _variance(fit, ends)
    return replace(told, covariance=told.covariance + more * (fit.covariance - told.covariance))
