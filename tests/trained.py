"""Data sets and trainings that several test modules use, each made once."""

from functools import cache

from tests import synthetic
from tinysoh import read_dataset
from tinysoh._util.resources import example_dataset
from tinysoh.core import table as tables
from tinysoh.model import Model
from tinysoh.training.estimators.training import MIN_SOH_PCT, run_training
from tinysoh.training.features.sensor import Sensor

REAL_SETS = ("oxford", "tongji", "calce", "nasa")

dataset_at = cache(read_dataset)


@cache
def training_on(folder, recipe=None):
    return run_training(dataset_at(folder), recipe, Sensor(), MIN_SOH_PCT)


def example_training(recipe=None):
    return training_on(example_dataset(), recipe)


@cache
def synthetic_training(recipe=None):
    return run_training(synthetic.dataset(), recipe, Sensor(), MIN_SOH_PCT)


def without_gauge(model):
    sections = tables.split(model.table)
    kept = {name: sections[name] for name in tables.section_names(model.table) - {"gauge"}}
    about = {key: value for key, value in model.about.items() if key != "gauge"}
    return Model(tables._assembled({0: sections["header"]}, kept), about)
