"""A worn cell under a load profile, with the same PyBaMM model as in the laboratory."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from tools.simulate.cell import KELVIN, RESISTANCE, physics, wear_inputs
from tools.simulate.conditions import Chemistry, Wear
from tools.simulate.loads import HOUR_S, Load, Profile, State
from tools.simulate.records import Cycle

# After `cell`, which turns its telemetry off.
import pybamm  # isort: skip

_LABORATORY_C = 25.0
_WIRING_OHM_AH = 0.01
_DIFFUSION_J_PER_MOL = 27_000.0
_FILM_J_PER_MOL = 20_000.0
_GAS_J_PER_MOL_K = 8.314
_REGULATOR_A_PER_V = 10.0
_ROUNDING_A = 0.01
_AMBIENT = "Ambient temperature [K]"
_DIFFUSIVITIES = tuple(f"{side} particle diffusivity [m2.s-1]" for side in ("Negative", "Positive"))
_OUTPUTS = (
    "Voltage [V]",
    "Current [A]",
    "Volume-averaged cell temperature [C]",
    "Discharge capacity [A.h]",
)


def simulate_episode(
    chemistry: Chemistry,
    wear: Wear,
    capacity_ah: float,
    profile: Profile,
    state: State,
    rng: np.random.Generator,
) -> Cycle:
    """The profile's samples, free of noise, from a rested cell at `state`, which is advanced.

    `capacity_ah` is the laboratory's at this wear. The samples keep a clock of their own, so they
    miss part of a quick load, as a BMS's do.
    """
    cell = _Cell(chemistry, wear)
    full_ah = cell.fill()
    loads = profile(state, rng)
    load: Load | None = next(loads)
    assert load is not None
    cell.settle((1 - state.soc) * capacity_ah, load.ambient_c)
    rows, sampled_s = [], -math.inf
    while load is not None:
        offsets_s = np.empty(0)
        if load.sample_s:
            first_s = max(sampled_s + load.sample_s, math.floor(state.time_s) + 1)
            offsets_s = np.arange(first_s - state.time_s, load.duration_s, load.sample_s)
        readings = cell.apply(load, offsets_s)
        if offsets_s.size:
            times_s = (state.time_s + offsets_s).round()
            rows.append(np.vstack([times_s, readings[:3, :-1]]))
            sampled_s = times_s[-1]
        state.voltage_v, discharge_a, _, discharged_ah = readings[:, -1].tolist()
        state.time_s += load.duration_s
        state.current_c = -discharge_a / chemistry.rated_ah
        state.soc = 1 - (discharged_ah - full_ah) / capacity_ah
        load = next(loads, None)
    time_s, voltage_v, discharges_a, temperature_c = np.hstack(rows)
    return Cycle(time_s, voltage_v, -discharges_a, temperature_c, capacity_ah)


class _Cell:
    def __init__(self, chemistry: Chemistry, wear: Wear) -> None:
        self._chemistry, self._wear = chemistry, wear
        self._inputs = wear_inputs(chemistry, wear)
        self._solution: Any = None

    def fill(self) -> float:
        """Charges to full, and returns the model's count of discharged Ah there."""
        load = Load(4 * HOUR_S, 0.5, _LABORATORY_C, None, self._chemistry.full_v)
        return float(self.apply(load, np.empty(0))[-1, -1])

    def settle(self, discharge_ah: float, ambient_c: float) -> None:
        load = Load(10 * HOUR_S, -discharge_ah / self._chemistry.rated_ah / 10, ambient_c, None)
        self.apply(load, np.empty(0))
        self.apply(replace(load, current_c=0.0), np.empty(0))

    def apply(self, load: Load, offsets_s: Any) -> Any:
        """A row for each of `_OUTPUTS`; a column for each offset, and one for the load's end."""
        rated_ah = self._chemistry.rated_ah
        film_ohm_ah = self._wear.resistance_ohm_ah / _speed(_FILM_J_PER_MOL, load.ambient_c)
        model, solver = _model(self._chemistry)
        self._solution = solver.step(
            self._solution,
            model,
            load.duration_s,
            t_interp=np.r_[0.0, offsets_s, load.duration_s],
            save=False,
            inputs={
                **self._inputs,
                RESISTANCE: (film_ohm_ah + _WIRING_OHM_AH) / rated_ah,
                _AMBIENT: load.ambient_c + KELVIN,
                "diffusion": _speed(_DIFFUSION_J_PER_MOL, load.ambient_c),
                "asked_a": load.current_c * rated_ah,
                "ceiling_v": load.ceiling_v or self._chemistry.full_v + 0.1,
            },
        )
        if self._solution.termination != "final time":
            raise RuntimeError(f"the simulation stopped early: {load}, {self._wear}")
        columns = len(offsets_s) + 1
        return np.array([self._solution[name].entries[-columns:] for name in _OUTPUTS])


def _speed(activation_j_per_mol: float, ambient_c: float) -> float:
    """Arrhenius's factor, by the ambient so that at 25 degC the cell is the laboratory's."""
    coldness_per_k = 1 / (ambient_c + KELVIN) - 1 / (_LABORATORY_C + KELVIN)
    return math.exp(-activation_j_per_mol / _GAS_J_PER_MOL_K * coldness_per_k)


def _regulator(variables: dict[str, Any]) -> Any:
    """Zero when the current is as asked, or when it is less and the voltage at its ceiling."""
    excess_a = -variables["Current [A]"] - pybamm.InputParameter("asked_a")
    excess_v = variables["Voltage [V]"] - pybamm.InputParameter("ceiling_v")
    over_a = _REGULATOR_A_PER_V * excess_v
    # The greater of the two, with its corner rounded for the solver.
    return (excess_a + over_a + pybamm.sqrt((excess_a - over_a) ** 2 + _ROUNDING_A**2)) / 2


@lru_cache(maxsize=2)
def _model(chemistry: Chemistry) -> tuple[Any, Any]:
    options, values = physics(chemistry, _LABORATORY_C)
    values[_AMBIENT] = "[input]"
    # The parameter sets slow only the reactions in the cold, which would make winter too easy.
    for name in _DIFFUSIVITIES:
        values[name] = values[name] * pybamm.InputParameter("diffusion")
    if chemistry.heats:
        values["Total heat transfer coefficient [W.m-2.K-1]"] = 15.0  # in a case, with no fan
    model = pybamm.lithium_ion.SPMe({**options, "operating mode": _regulator})
    simulation = pybamm.Simulation(model, parameter_values=values)
    simulation.build()
    return simulation.built_model, pybamm.IDAKLUSolver(output_variables=list(_OUTPUTS))
