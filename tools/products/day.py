"""A day's test for each case: a few cycles of a new cell that is not in the product."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from tinysoh.core.profile import Profile
from tinysoh.logs.log import Log
from tinysoh.profiles import Datasheet
from tinysoh.profiles.from_log import learn_from_log
from tinysoh.training.features.scenarios import first_cycles
from tools.products.case import Case, random_for
from tools.products.real.sets import read_cells
from tools.products.registry import SIMULATED
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import Episode, Product, joined, unequal_cells
from tools.products.simulated.simulation import simulate

_STEP_S, _REST_HOURS, _ROOM_C = 10.0, 0.5, 25.0
_LOAD_C = 0.3
_REAL_CYCLES = 3
_TESTER = FrontEnd(gain_pct=0.1, current_offset_c=0.0, dead_band_c=0.002)


def bench_test(product: Product, *steps: tuple[float, float]) -> Log:
    """Of another cell of its type, alone. Each step is a current in C and its hours, and ends
    early at the product's own full or empty."""
    name, cells = f"{product.name}, a day's test", product.cells
    new_ah, ohm_ah = float(np.median(cells.new_ah)), float(np.median(cells.ohm_ah))
    cell = unequal_cells(1, new_ah, ohm_ah, cells.worn, random_for(name, product.seed))
    step_s, rate_c = joined(
        *((_STEP_S, np.full(round(hours * 3600 / _STEP_S), rate_c)) for rate_c, hours in steps)
    )
    episode = Episode(step_s, rate_c * product.datasheet.rated_ah, _ROOM_C, age=0.0)
    tested = Product(
        name, product.seed, product.datasheet, cell, [episode], product.charge_a, _TESTER
    )
    return simulate(tested).log


def simulated_day(product: Product) -> Log:
    """Empty, charge as the product does, discharge."""
    charge_c = product.charge_a / product.datasheet.rated_ah
    discharge = -_LOAD_C, 1.1 / _LOAD_C + _REST_HOURS
    return bench_test(product, discharge, (charge_c, 1.3 / charge_c + _REST_HOURS), discharge)


def day_of(case: Case, seed: int, data: Path | None = None) -> Log:
    """A real one is the next cell's of the data set, or the case's own if the set has no other."""
    if case.group == "simulated":
        return simulated_day(SIMULATED[case.name](seed, days=3))
    assert data and case.cell_type
    cells = read_cells(data, case.cell_type)
    names, tested = list(cells), case.name.split("/")[-1]
    other = names[(names.index(tested) + 1) % len(names) if tested in names else 0]
    return first_cycles(cells[other], _REAL_CYCLES).log


def day_profile(case: Case, day: Log) -> Profile:
    """As `train` would learn it, given the case's datasheet."""
    return learn_from_log(day, Datasheet(**asdict(case.datasheet))).profile
