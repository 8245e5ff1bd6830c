"""Derives how curves usually age, for host/tinysoh/training/estimators/ageing.py:
`python -m tools.ageing_picture`.

Each cell of the ageing campaigns is tracked through shallow cycles, by a model made from the first
cycles of another. The shape is the one with the least error; the doubt is the one with the
best interval score.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from tinysoh import Dataset, Model, Sensor, read_dataset
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.ageing import USUAL, AssumedAgeing
from tinysoh.training.estimators.contract import TrainingSetup
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.estimators.observed_curve import ObservedCurve
from tinysoh.training.estimators.training import MIN_SOH_PCT, observe, train_without_campaign
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.features.scenarios import first_cycles, in_scenario
from tinysoh.training.fitting.scores import Score, score, wrong_share
from tools.bench.common import NoRealDataError, print_markdown, real_data

CAMPAIGNS = ("tongji", "calce", "nasa", "kim-random")
FIRST_CYCLES = 3

_SHALLOW = ("swing", "drain")
_TOP_SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
_GROWTHS = (0.0, 1.5, 3.0, 4.5, 6.0)
_DOUBTS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
_TRIAL_DOUBT = 0.6


@cache
def dataset_named(name: str) -> Dataset:
    return read_dataset(real_data(name))


@cache
def _observed(name: str, index: int) -> tuple[Dataset, TrainingSetup, ObservedCurve]:
    dataset = dataset_named(name)
    aged = dataset.cells[index % len(dataset.cells)]
    young = replace(dataset, cells=(first_cycles(aged, FIRST_CYCLES),))
    return young, *observe(young, Sensor(), MIN_SOH_PCT)


def model_of(name: str, index: int, ageing: AssumedAgeing = USUAL) -> Model:
    """From the first cycles of one cell of the set."""
    return train_without_campaign(*_observed(name, index), ageing).model


@cache
def _shown(name: str, index: int, scenario: str) -> Corpus:
    return in_scenario(Corpus.of([dataset_named(name).cells[index]], MIN_SOH_PCT), scenario)


@cache
def _tracked(name: str, scenario: str, ageing: AssumedAgeing) -> tuple[Floats, Floats]:
    """The truth and the answers of every cell, by the next one's model and a cheap sensor."""
    boards = Sensor().boards()
    charges = Charges.join(
        _shown(name, index, scenario).charges(
            model_of(name, index + 1, ageing).table, [boards[index % len(boards)]]
        )
        for index in range(len(dataset_named(name).cells))
    )
    charges = charges[charges.board > 0]
    return charges.soh_pct, answers_pct(charges, "tracked")


def tracked(name: str, scenario: str, ageing: AssumedAgeing) -> tuple[Score, float]:
    """With the share that is wrong."""
    found = _tracked(name, scenario, ageing)
    return score("tracked", *found), wrong_share(*found)


def _interval_score(truth_pct: Floats, answers: Floats) -> float:
    """Winkler's: least, on average, for an honest 95 % interval."""
    _, low, high = answers.T
    missed = np.maximum(low - truth_pct, 0) + np.maximum(truth_pct - high, 0)
    return float(np.nanmean(high - low + 2 / 0.05 * missed))


def derive(names: Sequence[str]) -> AssumedAgeing:
    cases = list(product(names, _SHALLOW))
    shapes = (AssumedAgeing(*shape, _TRIAL_DOUBT) for shape in product(_TOP_SHARES, _GROWTHS))
    best = min(shapes, key=lambda one: sum(tracked(*case, one)[0].mae or np.inf for case in cases))
    doubted = (replace(best, doubt=doubt) for doubt in _DOUBTS)
    return min(doubted, key=lambda one: sum(_interval_score(*_tracked(*c, one)) for c in cases))


def derive_without(name: str) -> AssumedAgeing:
    return derive([other for other in CAMPAIGNS if other != name])


def main() -> None:
    try:
        rows = [(name, *vars(derive_without(name)).values()) for name in ("nothing", *CAMPAIGNS)]
    except NoRealDataError as reason:
        sys.exit(f"error: {reason}")
    print_markdown(("left out", *vars(USUAL)), rows)


if __name__ == "__main__":
    main()
