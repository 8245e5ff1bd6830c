"""What a report is about: a model, and the folds that test it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tinysoh._util.progress import progress
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.log import Dataset
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.estimators.evaluation import Fold, answers_pct, gauge_tests_of, train_folds
from tinysoh.training.estimators.gauge_evaluation import GaugeTest
from tinysoh.training.estimators.stress import StressScore, score_stress
from tinysoh.training.estimators.training import Training
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.fitting.scores import Score, score

_QUICK_FOLDS = 3


@dataclass(frozen=True)
class Evidence:
    dataset: Dataset
    training: Training
    """The model whose choices and size are shown."""
    folds: Sequence[Fold]
    held_out: bool
    """False where the folds test on their own training cells."""
    explanation: str
    """Which model is shown, and how it was tested."""
    evaluated: tuple[str, Sequence[Score]] | None = None
    """The scenario and the scores that `evaluate` printed."""
    stressed: Sequence[StressScore] = ()
    """Likewise, with --stress."""
    gauge_tests: Sequence[GaugeTest] = ()

    @cached_property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(m for fold in self.folds for m in fold.training.model.methods))

    @cached_property
    def whole(self) -> list[Charges]:
        """For each fold, its test cells' whole charges."""
        return [fold.charges("whole") for fold in self.folds]

    @cached_property
    def stress(self) -> Sequence[StressScore]:
        return self.stressed or score_stress(self.folds)

    def preferred(self, method: str) -> str:
        return method if method in self.methods else self.methods[0]


def score_of(charges: Charges, method: str) -> Score:
    return score(method, charges.soh_pct, answers_pct(charges, method))


def mae_of(found: Score) -> float:
    return np.nan if found.mae is None else found.mae


def of_evaluation(
    dataset: Dataset,
    folds: Sequence[Fold],
    scenario: str,
    scores: Sequence[Score],
    stressed: Sequence[StressScore] = (),
    tests: Sequence[GaugeTest] = (),
) -> Evidence:
    first = ", ".join(member.aged.name for member in folds[0].testing.members)
    explanation = (
        f"The model was trained without {first}, and every error below is measured on what was"
        " held out."
        if len(folds) == 1
        else f"Training was repeated {len(folds)} times, and each cell is scored by the model that"
        f" never saw it. Ranges, choices and sizes are those of the model trained without {first}."
    )
    return Evidence(
        dataset, folds[0].training, folds, True, explanation, (scenario, scores), stressed, tests
    )


def of_training(
    dataset: Dataset, training: Training, min_soh_pct: float, sheet: Datasheet | None = None
) -> Evidence:
    """Holds out groups of cells, so that the cost does not grow with their number."""
    if training.model.profile:
        return Evidence(dataset, training, [], False, "")
    names = [cell.name for cell in dataset.cells]
    recipe, sensor = training.model.about["recipe"], training.setup.sensor
    groups = len(names) if len(names) <= _QUICK_FOLDS + 1 else _QUICK_FOLDS
    folds: list[Fold] = []
    try:
        with progress("Holding out cells", groups) as advance:
            for start in range(groups):
                folds += train_folds(
                    dataset, recipe, names[start::groups], sensor, min_soh_pct, sheet
                )
                advance()
    except TinysohError:
        folds = []
    # One cell trains another kind of model, whose errors say nothing of this one.
    if not folds or any(fold.training.model.profile for fold in folds):
        explanation = (
            "Too few cells remain to train without one. The report tests the model on its own"
            " training cells, which flatters it: age at least 3 cells."
        )
        warnings.warn(explanation, TinysohWarning, stacklevel=2)
        fold = Fold(training, Corpus.of(dataset.cells, min_soh_pct))
        return Evidence(
            dataset, training, [fold], False, explanation, gauge_tests=gauge_tests_of([fold])
        )
    explanation = (
        f"The model was trained on all {len(names)} cells. To test it, training was repeated"
        f" {groups} times, each without one group of cells, and each cell is scored by the model"
        " that never saw it. Those models had fewer cells to learn from, so their errors tend to be"
        " larger than this one's."
    )
    if groups < len(names):
        explanation += " “tinysoh evaluate --report” holds out fewer cells at a time."
    tests = gauge_tests_of(folds)
    return Evidence(dataset, training, folds, True, explanation, gauge_tests=tests)
