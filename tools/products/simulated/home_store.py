"""A simulated solar store: sixteen 280 Ah LFP cells, sampled every minute."""

from dataclasses import replace
from typing import Literal

import numpy as np

from tinysoh.logs.log import Floats
from tools.products.case import Datasheet, random_for
from tools.products.sensor import FrontEnd
from tools.products.simulated.product import Episode, Product, unequal_cells
from tools.products.simulated.weather import season, wander
from tools.simulate.conditions import Wear

Variant = Literal["sold-short", "pack-lost", "replaced"]

_DATASHEET = Datasheet("lfp", rated_ah=280.0, full_v=3.55, empty_v=2.8, taper_a=5.6)
_CELLS = 16
_NEW_AH, _SOLD_SHORT_AH, _OHM_AH = 292.0, 225.0, 0.09
_WEAR_IN_A_YEAR = Wear(lithium=0.05, negative=0.02, positive=0.01, resistance_ohm_ah=0.012)
_YEARS_OLD_IF_REPLACED = 3.0
_INVERTER_A = 100.0
_HOURS = (np.arange(24 * 60) + 1) / 60
_DAYS_BETWEEN_OUTAGES, _OUTAGE_DAYS, _STORM_CLEARNESS = 90, 2, 0.1
_SWAP_MINUTES = 180


def _net_a(day: int, clearness: float, rng: np.random.Generator) -> Floats:
    """Sunshine less a household's load."""
    summer, minutes = season(day), len(_HOURS)
    height = np.clip(1 - ((_HOURS - 12.5) / (5.5 + 1.8 * summer)) ** 2, 0, None) ** 1.5
    passing_clouds = np.clip(1 + 0.5 * (1 - clearness) * wander(minutes, 15, rng), 0.1, 1.5)
    sun_a = (86 + 36 * summer) * clearness * height * passing_clouds
    meals = 7 * np.exp(-((_HOURS - 7.5) ** 2)) + 16 * np.exp(-(((_HOURS - 19.5) / 2) ** 2))
    fridge_a = 1.5 * (np.arange(minutes) % 50 < 18)
    appliance_a = 38 * ((wander(minutes, 12, rng) > 1.8) & (_HOURS > 6.5) & (_HOURS < 22.5))
    load_a = (3.5 + meals) * (1 - 0.05 * summer) * rng.uniform(0.8, 1.2) + fridge_a + appliance_a
    return np.asarray(np.clip(sun_a - load_a, -_INVERTER_A, _INVERTER_A))


def _replaced(episode: Episode, rng: np.random.Generator) -> Episode:
    """The firmware is off, and no current flows, while the cells are swapped."""
    cells = unequal_cells(_CELLS, _NEW_AH, _OHM_AH, _WEAR_IN_A_YEAR, rng, int(rng.integers(_CELLS)))
    return replace(
        episode,
        step_s=np.r_[60.0 * _SWAP_MINUTES, episode.step_s[_SWAP_MINUTES:]],
        demand_a=np.r_[0.0, episode.demand_a[_SWAP_MINUTES:]],
        new_cells=cells,
    )


def home_store(seed: int, days: int = 365, variant: Variant | None = None) -> Product:
    """It is seldom full in winter, and keeps about 12 % in reserve for four outages a year.

    `sold-short` holds about 80 % of its rating. A third of the way in, `pack-lost` loses one of
    three parallel packs, and `replaced` gets new cells for worn ones.
    """
    name = f"simulated/home-store-{variant}" if variant else "simulated/home-store"
    rng = random_for(f"use of {name}", seed)
    new_ah = _SOLD_SHORT_AH if variant == "sold-short" else _NEW_AH
    cells = unequal_cells(_CELLS, new_ah, _OHM_AH, _WEAR_IN_A_YEAR, rng, int(rng.integers(_CELLS)))
    clearness = np.clip(0.65 + 0.25 * wander(days, 2, rng), 0.1, 1)
    since_outage = (np.arange(days) + rng.integers(_DAYS_BETWEEN_OUTAGES)) % _DAYS_BETWEEN_OUTAGES
    is_outage = since_outage < _OUTAGE_DAYS
    clearness[is_outage] = _STORM_CLEARNESS
    event_day = days // 3
    episodes = []
    for day in range(days):
        years = day / 365
        if variant == "replaced":
            years += _YEARS_OLD_IF_REPLACED if day < event_day else -event_day / 365
        episode = Episode(
            np.full(len(_HOURS), 60.0),
            _net_a(day, clearness[day], rng),
            temperature_c=18 + 8 * season(day) + 2 * clearness[day],
            age=years**0.8,
            floor=-np.inf if is_outage[day] else rng.uniform(0.1, 0.14),
            connected=2 / 3 if variant == "pack-lost" and day >= event_day else 1.0,
        )
        is_swap = variant == "replaced" and day == event_day
        episodes.append(_replaced(episode, rng) if is_swap else episode)
    if variant == "replaced":
        # They had been in use, so the lithium that they lost is not missing from their charge.
        lost = episodes[0].age * cells.pace * cells.worn.lithium
        cells = replace(cells, start_soc=cells.start_soc + lost)
    front_end = FrontEnd(gain_pct=1.0, current_offset_c=0.001, dead_band_c=0.002)
    return Product(
        name, seed, _DATASHEET, cells, episodes, 50.0, front_end, balance_v=3.4, bleed_a=1.0
    )
