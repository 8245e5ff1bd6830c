"""What is simulated: the cell, its wear and the way it is charged."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Chemistry:
    """A kind of cell: its PyBaMM parameter set, capacity and voltage limits."""

    parameter_set: str
    rated_ah: float
    full_v: float
    empty_v: float
    heats: bool
    """Whether the parameter set has thermal data; without it the cell stays at ambient."""
    hysteresis_v: float = 0.0
    """How far the rested voltage lies above its mean after a charge, and below after a load."""


NMC = Chemistry("Chen2020", rated_ah=5.0, full_v=4.2, empty_v=2.5, heats=True)
LFP = Chemistry("Prada2013", rated_ah=2.3, full_v=3.6, empty_v=2.0, heats=False)


@dataclass(frozen=True)
class Protocol:
    """Constant current (CC), constant voltage (CV), rest, full discharge, rest."""

    charge_c: float = 0.7
    early_steps: tuple[tuple[float, float], ...] = ()
    """CC steps before the one at `charge_c`, each as (C rate, volts at which it ends)."""
    start_soc: float = 0.0
    """Share of rated capacity that is in the rested cell when the charge starts."""
    ambient_c: float = 25.0
    taper_c: float = 0.05
    rest_s: float = 1800.0
    discharge_c: float = 1.0
    final_rest_s: float = 600.0
    sample_s: float = 10.0


@dataclass(frozen=True)
class Wear:
    """Shares of the new cell's lithium and active material that are lost, and added resistance."""

    lithium: float = 0.0
    negative: float = 0.0
    positive: float = 0.0
    resistance_ohm_ah: float = 0.0
    """Ohms times rated Ah, so that one value suits cells of any size."""


def life(cycles: int, rng: np.random.Generator) -> list[Wear]:
    """One cell's wear at each logged cycle: a fast start, a steady loss, then a mild knee.

    The wear is prescribed, not grown from side reactions. Each mechanism gets its own random
    strength, so cells of equal capacity have different curves.
    """
    age = np.linspace(0, 1, cycles)
    knee_age = rng.uniform(0.55, 0.75)
    past_knee = np.clip((age - knee_age) / (1 - knee_age), 0, None)
    fade = 0.2 * np.sqrt(age) + 0.55 * age + 0.25 * past_knee**2
    new = rng.uniform(0, [0.015, 0.01, 0.01, 0.006])
    worn = rng.uniform([0.15, 0.10, 0.05, 0.03], [0.18, 0.15, 0.09, 0.045])
    return [Wear(*(new + share * worn).tolist()) for share in fade]
