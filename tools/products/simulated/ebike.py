"""A simulated e-bike: thirteen 14 Ah NMC cells, which sleep between rides and charges."""

import numpy as np

from tinysoh.logs.log import Floats
from tools.products.case import Datasheet, random_for
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import DAY_S, Episode, Product, joined, unequal_cells
from tools.products.simulated.weather import season, wander
from tools.simulate.conditions import Wear

_RATED_AH, _CELLS = 14.0, 13
_CHARGE_A, _TAPER_A, _PEAK_A = 3.0, 0.4, 18.0
_WEAR_IN_A_YEAR = Wear(lithium=0.1, negative=0.05, positive=0.03, resistance_ohm_ah=0.035)
_RIDE_STEP_S, _CHARGE_STEP_S, _IDLE_STEP_S = 5.0, 30.0, 120.0
_INDOORS_C = 20.0


def _ride_a(wanted_ah: float, rng: np.random.Generator) -> Floats:
    """Bursts of the motor, with only the lights on between them."""
    steps = 4000
    motor_a = np.clip(7 + 4 * wander(steps, 6, rng), 0, _PEAK_A) * (wander(steps, 4, rng) > -0.6)
    load_a = 0.15 + motor_a
    return np.asarray(-load_a[np.cumsum(load_a) * _RIDE_STEP_S / 3600 < wanted_ah])


def _idle(hours: float) -> tuple[float, Floats]:
    return _IDLE_STEP_S, np.zeros(int(hours * 3600 / _IDLE_STEP_S))


def ebike(seed: int, days: int = 365, tapers: bool = True) -> Product:
    """Commutes, and a tour to the cut-off now and then. It rides in the cold and charges indoors.

    Without `tapers`, the charger stops as soon as a cell reaches the charge voltage.
    """
    name = "simulated/ebike" if tapers else "simulated/ebike-no-taper"
    rng = random_for(f"use of {name}", seed)
    datasheet = Datasheet("nmc", _RATED_AH, 4.2, 3.0, _TAPER_A if tapers else _CHARGE_A)
    cells = unequal_cells(_CELLS, 14.5, 0.1, _WEAR_IN_A_YEAR, rng, int(rng.integers(_CELLS)))
    episodes = []
    used_ah = _RATED_AH / 2
    for day in range(days):
        rides_ah = rng.uniform(1.2, 2.4, 2) if day % 7 < 5 else np.empty(0)
        if day % 7 == 5 and rng.random() < 0.3:
            rides_ah = rng.uniform(6.5, 8.5, 2)
        parts = [_idle(8)]
        for wanted_ah in rides_ah:
            # The firmware wakes just before the motor starts.
            parts += [(_RIDE_STEP_S, np.r_[0.0, _ride_a(wanted_ah, rng)]), _idle(2)]
        outdoor_steps = sum(len(demand_a) for _, demand_a in parts)
        used_ah += rides_ah.sum()
        if used_ah > rng.uniform(0.35, 0.65) * _RATED_AH:
            parts += [
                (_CHARGE_STEP_S, np.r_[0.0, np.full(int(6 * 3600 / _CHARGE_STEP_S), _CHARGE_A)])
            ]
            used_ah = 0.0
        spent_s = sum(step_s * len(demand_a) for step_s, demand_a in parts)
        step_s, demand_a = joined(*parts, _idle(max(DAY_S - spent_s, 1800) / 3600))
        outdoors_c = 14 + 11 * season(day) + rng.normal(0, 3)
        temperature_c = np.where(np.arange(len(step_s)) < outdoor_steps, outdoors_c, _INDOORS_C)
        episodes.append(Episode(step_s, demand_a, temperature_c, age=(day / 365) ** 0.8))
    return Product(
        name,
        seed,
        datasheet,
        cells,
        episodes,
        _CHARGE_A,
        FrontEnd(),
        balance_v=4.1,
        bleed_a=0.04,
        awake_s=600.0,
    )
