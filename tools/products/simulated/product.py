"""What is simulated: a product's cells, its electronics and its use."""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats
from tools.products.case import Datasheet
from tools.products.sensor import FrontEnd
from tools.simulate.conditions import Wear

DAY_S = 86400.0


@dataclass(frozen=True)
class Cells:
    """A string as it left the factory, with a value for each cell, and how it will wear."""

    new_ah: Floats
    """Between the datasheet's voltages at rest."""
    start_soc: Floats
    ohm_ah: Floats
    leak_c: Floats
    pace: Floats
    """Multiplies `worn`."""
    worn: Wear
    """At an age of 1."""


def unequal_cells(
    count: int,
    new_ah: float,
    ohm_ah: float,
    worn: Wear,
    rng: np.random.Generator,
    weak_cell: int | None = None,
) -> Cells:
    """A weak cell starts 3 % smaller, and has more resistance, leak and wear."""
    weak = np.arange(count) == weak_cell
    return Cells(
        new_ah * rng.normal(1, 0.006, count) * (1 - 0.03 * weak),
        rng.uniform(0.4, 0.6) + rng.normal(0, 0.004, count),
        ohm_ah * rng.normal(1, 0.05, count) * (1 + 0.3 * weak),
        rng.uniform(0.005, 0.008, count) * (1 + 0.5 * weak) / (30 * 24),
        rng.normal(1, 0.05, count) * (1 + 0.4 * weak),
        worn,
    )


@dataclass(frozen=True)
class Episode:
    """A day or so at one state of wear, as steps of constant demand. Positive charges."""

    step_s: Floats
    demand_a: Floats
    temperature_c: Floats | float
    age: float
    floor: float = -np.inf
    ceiling: float = np.inf
    """The product keeps its true state of charge, as a share, between these two."""
    connected: float = 1.0
    """The share of its equal parallel strings that still work."""
    new_cells: Cells | None = None
    """Fitted as the episode starts."""


def joined(*parts: tuple[float, Floats]) -> tuple[Floats, Floats]:
    """An episode's `step_s` and `demand_a`, from parts that each have one length of step."""
    return (
        np.concatenate([np.full(len(demand_a), step_s) for step_s, demand_a in parts]),
        np.concatenate([demand_a for _, demand_a in parts]),
    )


@dataclass(frozen=True)
class Product:
    name: str
    seed: int
    datasheet: Datasheet
    cells: Cells
    episodes: list[Episode]
    charge_a: float
    """Its charger's usual current."""
    front_end: FrontEnd
    balance_v: float = np.inf
    bleed_a: float = 0.0
    steps_per_sample: int = 1
    """It also takes a sample each side of any start or stop of its current."""
    awake_s: float = np.inf
    """It takes no samples after this long without a current."""
    reports_extremes: bool = False

    @property
    def usual_load_a(self) -> float:
        step_s = np.concatenate([episode.step_s for episode in self.episodes])
        load_a = -np.concatenate([episode.demand_a for episode in self.episodes])
        mean_a = np.average(load_a, weights=step_s * (load_a > 0))
        return min(float(mean_a), 0.5 * self.datasheet.rated_ah)
