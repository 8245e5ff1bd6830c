"""Health without a measurement: the baselines that a method must beat to be worth its sensor."""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats


@dataclass(frozen=True)
class TrainingMean:
    """The same health at every age."""

    mean: float

    @staticmethod
    def fit(age: Floats, health: Floats) -> "TrainingMean":
        return TrainingMean(float(np.nanmean(health)))

    def __call__(self, age: Floats) -> Floats:
        return np.full(len(age), self.mean)


@dataclass(frozen=True)
class AgeCurve:
    """A parabola over the ages seen in training, and its tangent beyond them."""

    coefficients: list[float]
    youngest: float
    oldest: float

    @staticmethod
    def fit(age: Floats, health: Floats) -> "AgeCurve":
        age, health = age[~np.isnan(health)], health[~np.isnan(health)]
        degree = min(2, len(np.unique(age)) - 1)
        coefficients = np.polyfit(age - age.min(), health, degree) if degree else [health.mean()]
        return AgeCurve(list(map(float, coefficients)), float(age.min()), float(age.max()))

    def __call__(self, age: Floats) -> Floats:
        seen = np.clip(age, self.youngest, self.oldest)
        curve = np.poly1d(self.coefficients)
        within = seen - self.youngest
        return np.asarray(curve(within) + curve.deriv()(within) * (age - seen))


# Every evaluation ends with these rows. `fit` skips the ages whose health is NaN.
BASELINES: dict[str, type[TrainingMean] | type[AgeCurve]] = {
    "training_mean": TrainingMean,
    "age_alone": AgeCurve,
}
