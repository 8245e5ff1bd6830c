"""The whole of training, repeated without the cells that it is then scored on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh._util.progress import progress
from tinysoh.core import METHODS
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Dataset, Floats
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.estimators.gauge_evaluation import GaugeTest, gauge_tests
from tinysoh.training.estimators.gauges import gauge_answers
from tinysoh.training.estimators.registry import device_recipe
from tinysoh.training.estimators.training import MIN_SOH_PCT, Training, run_training
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.features.scenarios import in_scenario
from tinysoh.training.features.sensor import Board, Sensor
from tinysoh.training.fitting.baselines import BASELINES
from tinysoh.training.fitting.folds import held_out_cells
from tinysoh.training.fitting.scores import Score, score, without_interval


def answers_pct(charges: Charges, method: str) -> Floats:
    """Rows of estimate, low and high; NaN where the method gave none."""
    return charges.answers_pct[:, METHODS.index(method)]


@dataclass(frozen=True)
class Fold:
    training: Training
    testing: Corpus

    def boards(self, scenario: str) -> list[Board]:
        """All but "whole" are read through each of the sensor's imitated boards."""
        return [] if scenario == "whole" else self.training.setup.sensor.boards()

    def charges(self, scenario: str) -> Charges:
        boards = self.boards(scenario)
        charges = in_scenario(self.testing, scenario).charges(self.training.model.table, boards)
        return charges[charges.board > 0] if boards else charges


def train_folds(
    dataset: Dataset,
    recipe: str | None = None,
    test: Sequence[str] | None = None,
    sensor: Sensor | None = None,
    min_soh_pct: float = MIN_SOH_PCT,
    sheet: Datasheet | None = None,
) -> list[Fold]:
    held_out, folds = held_out_cells(dataset.folder, [c.name for c in dataset.cells], test), []
    with progress("Holding out cells", len(held_out)) as advance:
        for names in held_out:
            others = replace(dataset, cells=tuple(c for c in dataset.cells if c.name not in names))
            if not others.cells:
                way_out = (
                    "test on fewer"
                    if len(names) > 1
                    else "to score the gauge, give --chemistry or --model"
                )
                raise TinysohError(f"{dataset.folder}: no cell is left to train on: {way_out}")
            testing = Corpus.of((c for c in dataset.cells if c.name in names), min_soh_pct)
            folds.append(
                Fold(run_training(others, recipe, sensor or Sensor(), min_soh_pct, sheet), testing)
            )
            advance()
    return folds


def gauge_tests_of(folds: Sequence[Fold]) -> list[GaugeTest]:
    """Of the folds that have a gauge."""
    return [
        test
        for fold in folds
        if fold.training.model.has_gauge
        for test in gauge_tests(
            fold.training.model,
            (member.aged for member in fold.testing.members),
            fold.testing.min_soh_pct,
        )
    ]


def _baseline_answers(fold: Fold) -> dict[str, Floats]:
    training = fold.training
    baselines = device_recipe(training.model.about["recipe"]).baselines
    if not baselines:
        return {}
    try:
        found = baselines(training.layout, training.setup.corpus, fold.testing)
    except UnsupportedError as reason:
        raise TinysohError(f"cannot fit a baseline: {reason}") from reason
    return {name: without_interval(soh_pct) for name, soh_pct in found.items()}


def _plain_answers(fold: Fold, charges: Charges) -> dict[str, Floats]:
    """What can be said without measuring the cell at all."""
    cells = [member.aged for member in fold.training.setup.corpus.members]
    soh_pct = np.concatenate([cell.capacity_ah * 100 / cell.rated_ah for cell in cells])
    known = soh_pct >= fold.testing.min_soh_pct
    known |= not known.any()
    age = np.concatenate([cell.label_cycle for cell in cells]).astype(float)
    new_age = charges.cycle.astype(float)
    return {
        name: without_interval(baseline.fit(age[known], soh_pct[known])(new_age))
        for name, baseline in BASELINES.items()
    }


def _gauge_answers(fold: Fold, scenario: str) -> dict[str, Floats]:
    """What counting charge gives. A published recipe keeps to its paper's baselines."""
    if device_recipe(fold.training.model.about["recipe"]).as_published:
        return {}
    seen = in_scenario(fold.testing, scenario)
    found = gauge_answers(fold.training.setup.corpus, seen, fold.boards(scenario))
    return {name: without_interval(soh_pct) for name, soh_pct in found.items()}


def score_folds(folds: Sequence[Fold], scenario: str = "whole") -> list[Score]:
    results: dict[str, list[tuple[Floats, Floats]]] = defaultdict(list)
    for fold in folds:
        charges = fold.charges(scenario)
        answers = {method: answers_pct(charges, method) for method in fold.training.model.methods}
        if scenario == "whole":
            answers |= _baseline_answers(fold)
        answers |= _plain_answers(fold, charges) | _gauge_answers(fold, scenario)
        for name, rows in answers.items():
            results[name].append((charges.soh_pct, rows))
    return [
        score(method, *map(np.concatenate, zip(*parts, strict=True)))
        for method, parts in results.items()
    ]
