"""A campaign for each real life: the other cells of its data set."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinysoh import Model, train
from tinysoh.core.battery import to_battery_samples
from tinysoh.model.gauge_methods import for_gauge, start_battery
from tinysoh.profiles import Datasheet
from tools.products.case import Case
from tools.products.real.sets import Life, read_set


def campaign_model(life: Life, data: Path) -> Model:
    """With the product's own ends."""
    dataset = read_set(data / life.data_set)
    others = tuple(cell for cell in dataset.cells if cell.name != life.cell)
    model = train(replace(dataset, cells=others))
    return for_gauge(model, Datasheet(**asdict(life.datasheet) | {"chemistry": None}))


def answers_with_methods(case: Case, model: Model) -> NDArray[np.void]:
    samples, cell_count = to_battery_samples(case.log)
    return start_battery(model, cell_count).feed(samples, case.truth.rows)
