"""What an estimator is given to train on, what it gives back, and how it describes itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tinysoh.core.table import Layout
from tinysoh.logs.log import Floats
from tinysoh.training.features.charge_regime import ChargeRegime
from tinysoh.training.features.corpus import Charges, Corpus, Ints
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.features.survey import Survey


class UnsupportedError(Exception):
    """The data cannot feed a method. The message says why."""


@dataclass(frozen=True)
class TrainingSetup:
    corpus: Corpus
    regime: ChargeRegime
    sensor: Sensor
    checking: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The sections that the core's checks need: their own, and an untuned tracker."""

    @property
    def blank(self) -> Layout:
        return Layout(self.regime.conditions)


@dataclass(frozen=True)
class Trial:
    """Held-out estimates of the training charges, in one kind of use. NaN is no answer.

    The charges are those that `setup.sensor.boards()` read.
    """

    charges: Charges
    soh_pct: Floats
    half_width_pct: Floats
    stretch: Ints

    def errors(self) -> Floats:
        return (self.soh_pct - self.charges.soh_pct)[~np.isnan(self.soh_pct)]


@dataclass(frozen=True)
class Fit:
    """One estimator's share of a model."""

    sections: Mapping[str, Sequence[int]]
    """Its words in the table, by section name."""
    about: dict[str, Any]
    """Its entry in the model file. `train` prints its `held_out_by_kind` or `held_out`."""
    trials: tuple[Trial, ...] = ()
    """`tracked` is tuned on those of the first estimator that has any, and rated on the first."""
    layout: Layout | None = None
    """With the windows of a charge that it needs the core to measure, if any."""

    def describe(self, charges: Charges) -> dict[str, Any]:
        """`about`, with whatever is known only once the finished table has given `charges`."""
        return self.about


@dataclass(frozen=True)
class Estimator:
    name: str
    """As in `tinysoh.core.METHODS`."""
    reads: str
    """What it estimates from, in a few words for the report."""
    fit: Callable[[TrainingSetup], Fit] | None
    """May raise UnsupportedError. None for `tracked`, which is tuned on the others' trials."""
    fed_by: Callable[[Survey], tuple[bool, str]]
    """Whether a log can feed it, and why, for `inspect`."""
    section_notes: Mapping[str, str] = field(default_factory=dict)
    """The comment over each of its sections in the generated C."""


@dataclass(frozen=True)
class DeviceRecipe:
    """Which estimators `train` fits and how, and what `evaluate` sets beside them."""

    fits: Mapping[str, Callable[[TrainingSetup], Fit]]
    as_published: bool = False
    """Fitted on the logs as recorded, and not through imitated sensors."""
    baselines: Callable[[Layout, Corpus, Corpus], dict[str, Floats]] | None = None
    """From the model's windows and the training cells, an SOH for each label of the others."""
