"""The example campaign's model with a gauge, and its simulated cells as a product uses them."""

from dataclasses import replace
from functools import cache

import numpy as np

from tests.trained import dataset_at
from tinysoh._util.resources import example_dataset, source_root
from tinysoh.logs.log import PackVoltages
from tinysoh.model import load_model
from tinysoh.profiles import Datasheet
from tinysoh.training.estimators.campaign_gauge import with_campaign_gauge
from tinysoh.training.features.shallow_use import in_shallow_use

SHEET = Datasheet("nmc", 5.0, 4.2, 2.5, 0.25)


@cache
def model():
    """Its per-cell methods were trained on every example cell, and its gauge on all but this."""
    trained = load_model(source_root() / "firmware/model/model.json")
    dataset = dataset_at(example_dataset())
    return with_campaign_gauge(trained, replace(dataset, cells=dataset.cells[1:]), SHEET, 65)


def deep_cell():
    return dataset_at(example_dataset()).cells[0]


@cache
def shallow_cell():
    return in_shallow_use(deep_cell())


def as_pack(log, offsets_v):
    cells_v = log.voltage_v[:, None] + np.array(offsets_v)
    names = tuple(f"cell {number}" for number in range(len(offsets_v)))
    return replace(log, pack=PackVoltages(names, cells_v, False, None))
