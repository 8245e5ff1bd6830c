"""A simulated wearable: one 200 mAh LCO cell that lasts about a week."""

import numpy as np

from tools.products.case import Datasheet, random_for
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import Episode, Product, unequal_cells
from tools.products.simulated.weather import wander
from tools.simulate.conditions import Wear

_DATASHEET = Datasheet("lco", rated_ah=0.2, full_v=4.2, empty_v=3.3, taper_a=0.01)
_WEAR_IN_A_YEAR = Wear(lithium=0.1, negative=0.04, positive=0.03, resistance_ohm_ah=0.06)
_CHARGE_A, _CHARGE_MINUTES = 0.1, 200
_ASLEEP_A, _AWAKE_A, _WORKOUT_A = 0.0005, 0.001, 0.008


def wearable(seed: int, days: int = 365, sample_minutes: int = 1) -> Product:
    """Charged every five to eight days, so that it sometimes runs flat, and more often with age."""
    name = f"simulated/wearable-{sample_minutes}-min"
    rng = random_for(f"use of {name}", seed)
    cells = unequal_cells(1, 0.205, 0.12, _WEAR_IN_A_YEAR, rng)
    minute = np.arange(24 * 60)
    awake = (minute > 7 * 60) & (minute < 23 * 60)
    episodes = []
    charge_day = 2
    for day in range(days):
        demand_a = -np.where(awake, _AWAKE_A, _ASLEEP_A) * np.exp(0.3 * wander(len(minute), 8, rng))
        temperature_c = 30 + wander(len(minute), 120, rng)
        if rng.random() < 0.6:
            start = rng.integers(8 * 60, 17 * 60)
            demand_a[start : start + rng.integers(30, 75)] -= _WORKOUT_A
        if day == charge_day:
            start = rng.integers(19 * 60, 20 * 60)
            demand_a[start : start + _CHARGE_MINUTES] = _CHARGE_A
            temperature_c[start : start + _CHARGE_MINUTES] = 25.0
            charge_day += int(rng.integers(5, 9))
        step_s = np.full(len(minute), 60.0)
        episodes.append(Episode(step_s, demand_a, temperature_c, age=(day / 365) ** 0.8))
    # An offset of C/500 would be 40 % of the load, so such a product needs a better sensor.
    front_end = FrontEnd(current_offset_c=1 / 4000, current_noise_c=1 / 4000)
    return Product(
        name,
        seed,
        _DATASHEET,
        cells,
        episodes,
        _CHARGE_A,
        front_end,
        steps_per_sample=sample_minutes,
    )
