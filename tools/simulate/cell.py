"""One cycle of a worn cell, by PyBaMM's single particle model with electrolyte (SPMe)."""

import os
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from tools.simulate.conditions import Chemistry, Protocol, Wear
from tools.simulate.records import Cycle

os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
import pybamm

_NEGATIVE_SHARE = "Negative electrode active material volume fraction"
_POSITIVE_SHARE = "Positive electrode active material volume fraction"
_NEGATIVE_LITHIUM = "Initial concentration in negative electrode [mol.m-3]"
_POSITIVE_LITHIUM = "Initial concentration in positive electrode [mol.m-3]"
RESISTANCE = "Contact resistance [Ohm]"
_INPUTS = (_NEGATIVE_SHARE, _POSITIVE_SHARE, _NEGATIVE_LITHIUM, _POSITIVE_LITHIUM, RESISTANCE)
_START_STOICHIOMETRY = 0.2
_CUT_OFF_MARGIN_V = 0.3
_HYSTERESIS_DECAY = 30.0  # 63 % of the way to the other branch in about 8 % of the capacity
KELVIN = 273.15


def simulate_cycle(chemistry: Chemistry, protocol: Protocol, wear: Wear) -> Cycle:
    """One cycle of a cell with this wear, free of noise.

    Takes a second or two for a new chemistry and protocol, and far less for another wear.
    """
    solution = _simulation(chemistry, protocol).solve(
        inputs=wear_inputs(chemistry, wear), calc_esoh=False
    )
    expected = len(_logged_steps(chemistry, protocol))
    if len(solution.cycles) < 2 or len(solution.cycles[1].steps) < expected:
        raise RuntimeError(f"the simulation stopped early: {protocol}, {wear}")
    # A CC step is skipped when the cell starts above its end voltage.
    steps = [s for s in solution.cycles[1].steps if not isinstance(s, pybamm.EmptySolution)]
    time_s = np.concatenate([step.t for step in steps])
    samples_s = np.arange(time_s[0], time_s[-1], protocol.sample_s)

    def sampled(name: str) -> Any:
        return np.interp(samples_s, time_s, np.concatenate([step[name].entries for step in steps]))

    discharged_ah = steps[-2]["Discharge capacity [A.h]"].entries
    return Cycle(
        time_s=samples_s - samples_s[0],
        voltage_v=sampled("Voltage [V]"),
        current_a=-sampled("Current [A]"),
        temperature_c=sampled("Volume-averaged cell temperature [C]"),
        capacity_ah=float(discharged_ah[-1] - discharged_ah[0]),
    )


def physics(chemistry: Chemistry, ambient_c: float) -> tuple[dict[str, Any], Any]:
    """The model's options and its parameter values, which leave `wear_inputs` open."""
    values = pybamm.ParameterValues(chemistry.parameter_set)
    values.update(
        {
            **dict.fromkeys(_INPUTS, "[input]"),
            "Ambient temperature [K]": ambient_c + KELVIN,
            "Initial temperature [K]": ambient_c + KELVIN,
            "Upper voltage cut-off [V]": chemistry.full_v + _CUT_OFF_MARGIN_V,
            "Lower voltage cut-off [V]": chemistry.empty_v - _CUT_OFF_MARGIN_V,
        }
    )
    if chemistry.heats:
        values["Total heat transfer coefficient [W.m-2.K-1]"] = 30.0  # a fan-cooled chamber
    options: dict[str, Any] = {
        "thermal": "lumped" if chemistry.heats else "isothermal",
        "contact resistance": "true",
        "heat of mixing": "false",
    }
    if chemistry.hysteresis_v:
        options["open-circuit potential"] = ("single", "one-state hysteresis")
        values.update(_hysteresis(values["Positive electrode OCP [V]"], chemistry.hysteresis_v))
    return options, values


def _hysteresis(mean_v: Callable[[Any], Any], each_way_v: float) -> dict[str, Any]:
    return {
        "Positive electrode lithiation OCP [V]": lambda share: mean_v(share) - each_way_v,
        "Positive electrode delithiation OCP [V]": lambda share: mean_v(share) + each_way_v,
        "Positive particle lithiation hysteresis decay rate": _HYSTERESIS_DECAY,
        "Positive particle delithiation hysteresis decay rate": _HYSTERESIS_DECAY,
        "Initial hysteresis state in positive electrode": 0.0,
    }


@lru_cache(maxsize=16)
def _simulation(chemistry: Chemistry, protocol: Protocol) -> Any:
    options, values = physics(chemistry, protocol.ambient_c)
    model = pybamm.lithium_ion.SPMe(options)
    experiment = pybamm.Experiment(
        [_preparation(chemistry, protocol), _logged_steps(chemistry, protocol)],
        period=protocol.sample_s / 2,
    )
    return pybamm.Simulation(model, parameter_values=values, experiment=experiment)


def _preparation(chemistry: Chemistry, protocol: Protocol) -> tuple[str, ...]:
    """Not logged: leaves the cell as the cycle before would, or part full and rested."""
    steps = _emptying(chemistry, protocol)
    if protocol.start_soc > 0:
        steps += (f"Charge at 0.25C for {protocol.start_soc * 4} hours", "Rest for 1 hour")
    return steps


def _logged_steps(chemistry: Chemistry, protocol: Protocol) -> tuple[str, ...]:
    constant_currents = (*protocol.early_steps, (protocol.charge_c, chemistry.full_v))
    return (
        # Ends between two samples, so that none falls on the step in current.
        f"Rest for {2.5 * protocol.sample_s} seconds",
        *(f"Charge at {rate_c}C until {end_v} V" for rate_c, end_v in constant_currents),
        f"Hold at {chemistry.full_v} V until {protocol.taper_c * chemistry.rated_ah} A",
        f"Rest for {protocol.rest_s} seconds",
        *_emptying(chemistry, protocol),
    )


def _emptying(chemistry: Chemistry, protocol: Protocol) -> tuple[str, ...]:
    return (
        f"Discharge at {protocol.discharge_c}C until {chemistry.empty_v} V",
        f"Rest for {protocol.final_rest_s} seconds",
    )


def wear_inputs(chemistry: Chemistry, wear: Wear) -> dict[str, float]:
    """A nearly empty cell: the positive electrode holds the lithium that the negative does not."""
    new = pybamm.ParameterValues(chemistry.parameter_set)
    negative_m = new[_NEGATIVE_SHARE] * new["Negative electrode thickness [m]"]
    positive_m = new[_POSITIVE_SHARE] * new["Positive electrode thickness [m]"]
    lithium = negative_m * new[_NEGATIVE_LITHIUM] + positive_m * new[_POSITIVE_LITHIUM]
    negative = _START_STOICHIOMETRY * new["Maximum concentration in negative electrode [mol.m-3]"]
    in_positive = lithium * (1 - wear.lithium) - negative * negative_m * (1 - wear.negative)
    return {
        _NEGATIVE_SHARE: new[_NEGATIVE_SHARE] * (1 - wear.negative),
        _POSITIVE_SHARE: new[_POSITIVE_SHARE] * (1 - wear.positive),
        _NEGATIVE_LITHIUM: negative,
        _POSITIVE_LITHIUM: in_positive / (positive_m * (1 - wear.positive)),
        RESISTANCE: wear.resistance_ohm_ah / chemistry.rated_ah,
    }
