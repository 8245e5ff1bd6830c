"""Ten simulated years of one NMC cell in few samples, to test a gauge's arithmetic."""

import numpy as np

from tools.products.case import Datasheet, random_for
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import DAY_S, Episode, Product, unequal_cells
from tools.products.simulated.weather import season
from tools.simulate.conditions import Wear

_DATASHEET = Datasheet("nmc", rated_ah=5.0, full_v=4.2, empty_v=3.0, taper_a=0.25)
_WEAR_IN_TEN_YEARS = Wear(lithium=0.24, negative=0.12, positive=0.08, resistance_ohm_ah=0.08)
_CHARGE_A, _LOAD_HOURS = 1.25, 10
_STEP_S, _STEPS_PER_SAMPLE = 120.0, 6
_HOURS = np.arange(0, DAY_S, _STEP_S) / 3600


def long_life(seed: int, days: int = 3650) -> Product:
    """A cycle a day, to the cut-off once in twenty, with samples 12 minutes apart."""
    name = "simulated/long-life"
    rng = random_for(f"use of {name}", seed)
    cells = unequal_cells(1, 5.15, 0.1, _WEAR_IN_TEN_YEARS, rng)
    step_s = np.full(len(_HOURS), _STEP_S)
    charge_a = _CHARGE_A * ((_HOURS >= 1) & (_HOURS < 7))
    in_use = (_HOURS >= 10) & (_HOURS < 10 + _LOAD_HOURS)
    episodes = []
    for day in range(days):
        depth = 1.1 if day % 20 == 10 else rng.uniform(0.25, 0.6)
        demand_a = charge_a - in_use * depth * _DATASHEET.rated_ah / _LOAD_HOURS
        episodes.append(Episode(step_s, demand_a, 22 + 5 * season(day), age=(day / 3650) ** 0.8))
    return Product(
        name,
        seed,
        _DATASHEET,
        cells,
        episodes,
        _CHARGE_A,
        FrontEnd(),
        steps_per_sample=_STEPS_PER_SAMPLE,
    )
