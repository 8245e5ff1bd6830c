"""A string of equivalent-circuit cells. The circuit is in C, as each step depends on the last."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tinysoh.logs.log import Floats
from tools.products import native
from tools.products.simulated.electrodes import ELECTRODES, GRAPHITE_V
from tools.products.simulated.product import Cells, Episode, Product

_CELL_FIELDS = (
    *("negative_ah", "positive_ah", "lithium_ah", "charge_ah"),
    *("ohm", "leak_a", "full_ah", "empty_ah"),
)
_HYSTERESIS_SHARE, _RESTART_SHARE = 0.04, 0.02


@dataclass(frozen=True)
class Trace:
    """Free of sensor errors, at the end of each step. The current flowed since the step before."""

    time_s: Floats
    current_a: Floats
    cells_v: Floats
    remaining_ah: Floats
    capacity_ah: Floats


class Pack:
    def __init__(self, product: Product, cells: Cells, load_a: float) -> None:
        self._ffi, self._lib = native.load(Path(__file__).parent, "circuit")
        self._product, self._cells, self._load_a = product, cells, load_a
        sheet = product.datasheet
        self._electrodes = ELECTRODES[sheet.chemistry]
        empty, full = self._electrodes.window(sheet)
        self._new_negative_ah = cells.new_ah / (full - empty)
        self._state = np.zeros(len(cells.new_ah), [(name, float) for name in _CELL_FIELDS])
        self._state["lithium_ah"] = self._new_negative_ah * self._electrodes.lithium
        self._state["charge_ah"] = self._new_negative_ah * empty + cells.start_soc * cells.new_ah
        self._state["leak_a"] = cells.leak_c * cells.new_ah
        self._connected = 1.0
        self._circuit = self._ffi.new(
            "circuit *",
            {
                "negative_v": self._ffi.from_buffer("double[]", GRAPHITE_V),
                "positive_v": self._ffi.from_buffer("double[]", self._electrodes.positive_v),
                "potential_points": len(GRAPHITE_V),
                "hysteresis_v": self._electrodes.hysteresis_v,
                "hysteresis_ah": _HYSTERESIS_SHARE * sheet.rated_ah,
                "full_v": sheet.full_v,
                "empty_v": sheet.empty_v,
                "restart_ah": _RESTART_SHARE * sheet.rated_ah,
                "balance_v": product.balance_v,
                "bleed_a": product.bleed_a,
                "cells": self._ffi.from_buffer("circuit_cell[]", self._state),
                "cell_count": len(self._state),
            },
        )

    @property
    def cell_capacities_ah(self) -> Floats:
        """In the last episode."""
        return np.asarray(self._connected * (self._state["full_ah"] - self._state["empty_ah"]))

    def _wear(self, age: float) -> None:
        cells, state, new_ah = self._cells, self._state, self._new_negative_ah
        share = age * cells.pace
        lithium_ah = new_ah * self._electrodes.lithium - cells.new_ah * share * cells.worn.lithium
        # The film on the graphite takes its lithium from the charge that the cell holds.
        state["charge_ah"] -= state["lithium_ah"] - lithium_ah
        state["lithium_ah"] = lithium_ah
        state["negative_ah"] = new_ah * (1 - share * cells.worn.negative)
        state["positive_ah"] = (
            new_ah * self._electrodes.positive * (1 - share * cells.worn.positive)
        )
        state["ohm"] = (cells.ohm_ah + share * cells.worn.resistance_ohm_ah) / cells.new_ah

    def run(self, episode: Episode) -> Trace:
        """Time runs from the episode's start."""
        ffi, circuit, product = self._ffi, self._circuit, self._product
        # Fewer parallel strings act as the whole battery would under more current.
        self._connected = connected = episode.connected
        circuit.taper_a = product.datasheet.taper_a / connected
        circuit.floor, circuit.ceiling = episode.floor, episode.ceiling
        self._wear(episode.age)
        self._lib.circuit_find_ends(circuit, product.charge_a / connected, self._load_a / connected)
        steps = len(episode.step_s)
        temperature_c = np.broadcast_to(episode.temperature_c, steps)
        demands = np.column_stack((episode.step_s, episode.demand_a / connected, temperature_c))
        samples, cells_v = np.empty((steps, 4)), np.empty((steps, len(self._state)))
        self._lib.circuit_run(
            circuit,
            ffi.from_buffer("circuit_demand[]", demands),
            steps,
            ffi.from_buffer("circuit_sample[]", samples),
            ffi.from_buffer("double[]", cells_v),
        )
        early_s, current_a, remaining_ah, headroom_ah = samples.T
        return Trace(
            np.cumsum(episode.step_s) - early_s,
            connected * current_a,
            cells_v,
            connected * remaining_ah,
            connected * (remaining_ah + headroom_ah),
        )
