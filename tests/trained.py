"""Data sets and trainings that several test modules use, each made once.

Learning the gauge takes seconds and changes no per-cell answer, so all but `synthetic_training`
leave it out.
"""

from dataclasses import replace
from functools import cache

from tests import ideal_cell, synthetic
from tinysoh import read_dataset
from tinysoh._util.resources import example_dataset
from tinysoh.core import table as tables
from tinysoh.model import Model
from tinysoh.profiles import Datasheet
from tinysoh.training.estimators.campaign_gauge import with_campaign_gauge
from tinysoh.training.estimators.evaluation import Fold
from tinysoh.training.estimators.training import MIN_SOH_PCT, run_training, train_per_cell
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.sensor import Sensor

REAL_SETS = ("oxford", "tongji", "calce", "nasa")

dataset_at = cache(read_dataset)


def per_cell_training(dataset, recipe=None, sensor=None):
    return train_per_cell(dataset, recipe, sensor or Sensor(), MIN_SOH_PCT)


def with_gauge_learned(model, dataset):
    """As `train` would have given it."""
    return with_campaign_gauge(model, dataset, Datasheet(), MIN_SOH_PCT - 5)


def without(dataset, *names):
    return replace(dataset, cells=tuple(cell for cell in dataset.cells if cell.name not in names))


def fold_of(dataset, *held_out):
    testing = [cell for cell in dataset.cells if cell.name in held_out]
    assert len(testing) == len(held_out)
    return Fold(per_cell_training(without(dataset, *held_out)), Corpus.of(testing, MIN_SOH_PCT))


@cache
def fold_without(folder, *held_out):
    return fold_of(dataset_at(folder), *held_out)


# `cache` would take a recipe that is left out and one that is None for different calls.
def training_on(folder, recipe=None):
    return _training_on(folder, recipe)


def example_training(recipe=None):
    return _training_on(example_dataset(), recipe)


def synthetic_training(recipe=None):
    return _synthetic_training(recipe)


@cache
def ideal_model():
    return per_cell_training(ideal_cell.dataset(4)).model


@cache
def _training_on(folder, recipe):
    return per_cell_training(dataset_at(folder), recipe)


@cache
def _synthetic_training(recipe):
    return run_training(synthetic.dataset(), recipe, Sensor(), MIN_SOH_PCT)


def without_gauge(model):
    kept = {name: words for name, words in tables.split(model.table).items() if name != "gauge"}
    about = {key: value for key, value in model.about.items() if key != "gauge"}
    return Model(tables.of_sections(kept), about)
