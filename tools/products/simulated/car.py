"""A simulated car: 96 NMC cells of 150 Ah, which are never full or empty."""

import numpy as np

from tinysoh.logs.log import Floats
from tools.products.case import Datasheet, random_for
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import DAY_S, Episode, Product, joined, unequal_cells
from tools.products.simulated.weather import season, wander
from tools.simulate.conditions import Wear

_DATASHEET = Datasheet("nmc", rated_ah=150.0, full_v=4.2, empty_v=3.0, taper_a=7.5)
_WEAR_IN_A_YEAR = Wear(lithium=0.06, negative=0.03, positive=0.02, resistance_ohm_ah=0.02)
_HOME_A, _FAST_STEPS_A = 20.0, (150.0, 110.0, 75.0)
_DRIVE_STEP_S, _HOME_STEP_S, _PARKED_STEP_S = 10.0, 120.0, 600.0


def _trip_a(rng: np.random.Generator) -> Floats:
    """With braking. The first sample is taken before the contactors close."""
    steps = int(rng.uniform(15, 50) * 60 / _DRIVE_STEP_S)
    motor_a = 28 + 18 * wander(steps, 40, rng) + 32 * wander(steps, 2, rng)
    return np.append(0.0, -1.5 - motor_a * (wander(steps, 5, rng) > -1))


def _parked(seconds: float) -> tuple[float, Floats]:
    return _PARKED_STEP_S, np.zeros(int(seconds / _PARKED_STEP_S))


def _charge(rng: np.random.Generator) -> tuple[float, Floats]:
    if rng.random() < 0.25:
        return _DRIVE_STEP_S, np.r_[0.0, np.repeat(_FAST_STEPS_A, 90)]
    return _HOME_STEP_S, np.r_[0.0, np.full(int(6 * 3600 / _HOME_STEP_S), _HOME_A)]


def car(seed: int, days: int = 270) -> Product:
    """It stays between 15 and 85 %, reports its highest and lowest cell, and sleeps when parked."""
    name = "simulated/car"
    rng = random_for(f"use of {name}", seed)
    cells = unequal_cells(96, 148.0, 0.1, _WEAR_IN_A_YEAR, rng)
    episodes = []
    used_ah = 30.0
    for day in range(days):
        out_a, back_a = _trip_a(rng), _trip_a(rng)
        parts = [_parked(7 * 3600), (_DRIVE_STEP_S, out_a), _parked(8 * 3600)]
        parts += [(_DRIVE_STEP_S, back_a)]
        used_ah -= (out_a.sum() + back_a.sum()) * _DRIVE_STEP_S / 3600
        if used_ah > rng.uniform(30, 65):
            parts += [_charge(rng)]
            used_ah = 0.0
        spent_s = sum(step_s * len(demand_a) for step_s, demand_a in parts)
        episodes.append(
            Episode(
                *joined(*parts, _parked(DAY_S - spent_s)),
                temperature_c=19 + 10 * season(day) + rng.normal(0, 2),
                age=(day / 365) ** 0.8,
                floor=0.15,
                ceiling=rng.uniform(0.78, 0.84),
            )
        )
    return Product(
        name,
        seed,
        _DATASHEET,
        cells,
        episodes,
        _HOME_A,
        FrontEnd(),
        awake_s=_PARKED_STEP_S,
        reports_extremes=True,
    )
