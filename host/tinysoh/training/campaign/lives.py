"""A campaign's cells, and what the gauge makes of each at every measured capacity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.profile import Profile
from tinysoh.core.units import CPCT_PER_PCT
from tinysoh.logs.log import AgedCell, Floats
from tinysoh.profiles.course import Rows

_STATE_ONE = 2.0**24


@dataclass(frozen=True)
class Life:
    samples: BatterySamples
    rated_ah: float
    rows: Rows
    """The last sample before each discharge that was measured."""
    capacity: Floats
    """What each gave, as a share of the rating."""
    numbered_cycles: int
    """From the first of them to the last. The log may hold only some."""


@dataclass(frozen=True)
class Survey:
    """What the gauge believed, with a value or a row for each capacity of several lives."""

    true_capacity: Floats
    weights: Floats
    """By which every life counts the same."""
    capacity: Floats
    doubt: Floats
    volts_per_c: Floats
    knots: Floats
    full_place: float
    cycles: list[float]
    """That it counted in each life."""


def life_of(cell: AgedCell, least_capacity: float) -> Life | None:
    """It leaves out the first of several capacities, before which the gauge has seen too little."""
    capacity = cell.capacity_ah / cell.rated_ah
    rows = np.maximum(np.searchsorted(cell.log.time_s, cell.label_to_s) - 1, 0)
    kept = capacity >= least_capacity
    kept[:1] &= len(kept) == 1
    if not kept.any():
        return None
    samples, _ = to_battery_samples(replace(cell.log, pack=None), cell.ambient_c)
    numbered_cycles = int(np.ptp(cell.label_cycle[kept]))
    return Life(samples, cell.rated_ah, rows[kept], capacity[kept], numbered_cycles)


def survey(lives: Sequence[Life], profile: Profile) -> Survey:
    answers, states, full_places, cycles = [], [], [], []
    for life in lives:
        battery = Battery(profile, rated_uah=round(1e6 * life.rated_ah))
        columns = life.samples.columns()
        for first, end in pairwise([0, *(life.rows + 1)]):
            battery.feed(BatterySamples(**{name: v[first:end] for name, v in columns.items()}))
            answers.append(battery.answers()["soh_cpct"][["value", "low"]].tolist())
            states.append(list(battery.pointer.filter.states))
            full_places.append(battery.pointer.full_place / _STATE_ONE)
        cycles.append(int(battery.answers()["cycles_x100"]["value"]) / 100)
    capacity, low = np.transpose(answers) / CPCT_PER_PCT / 100
    found = np.array(states) / _STATE_ONE
    return Survey(
        np.concatenate([life.capacity for life in lives]),
        np.concatenate([np.full(len(life.rows), 1 / len(life.rows)) for life in lives]),
        capacity,
        (capacity - low) / 2,
        found[:, lib.GAUGE_OHMS],
        found[:, lib.GAUGE_FIRST_KNOT :],
        float(np.median(full_places)),
        cycles,
    )
