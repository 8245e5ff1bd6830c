"""What one file says, before any physical check or repair.

`tinysoh.logs.reader.read_raw(path, options=None)` returns it. Small tables, such as cells.csv,
go through `tinysoh.logs.table.read_table(path, required=("cell", "log"), options=None)`.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats


@dataclass(frozen=True)
class Source:
    """The column that a quantity was read from."""

    column: str
    unit: str
    origin: str
    """Of the unit: "option", "header", "format", "clock" (h:m:s or dates) or "assumed"."""


@dataclass(frozen=True)
class RawLog:
    """In s, V, A and degC as the header declares them. NaN is an empty cell, in time too."""

    path: Path
    format: str
    time_s: Floats
    """Test time; failing that, the wall clock from its first stamp, or else the step time."""
    voltage_v: Floats
    """The file's voltage column; a pack log without one gives its highest cell here."""
    current_a: Floats
    """With the file's own sign, if it has one. Watts, if `current_is_power`."""
    positions: NDArray[np.integer]
    """Where each row stands in the file, counted in `position_unit`s."""
    position_unit: str = "line"
    sources: dict[str, Source] = field(default_factory=dict)
    """By quantity: "time", "voltage", "current", "temperature", "cycle", "cells", ..."""
    temperature_c: Floats | None = None
    cycle: Floats | None = None
    step: Floats | None = None
    step_time_s: Floats | None = None
    wall_clock_s: Floats | None = None
    """Since 1970; a stamp without a zone is taken as UTC."""
    direction: Floats | None = None
    """From a mode column: 1 charge, -1 discharge, 0 rest, NaN anything else."""
    cell_voltages_v: Floats | None = None
    """Rows by cells, in the order of the cells' numbers."""
    cell_names: tuple[str, ...] = ()
    highest_cell_v: Floats | None = None
    lowest_cell_v: Floats | None = None
    capacity_ah: Floats | None = None
    """The cycler's one counter, signed or not, which may restart at any step or cycle."""
    charge_ah: Floats | None = None
    discharge_ah: Floats | None = None
    soc: Floats | None = None
    """The state of charge, in percent or as a share."""
    discharges_positive: bool = False
    """As its format says."""
    has_short_clock: bool = False
    """The time is written as 12:30, and was read as hours and minutes."""
    current_is_power: bool = False

    def place(self, row: int) -> str:
        return f"{self.path}: {self.position_unit} {self.positions[row]}"


def take_rows(raw: RawLog, rows: NDArray[np.bool_] | slice) -> RawLog:
    columns: dict[str, Any] = {
        name: values[rows] for name, values in vars(raw).items() if isinstance(values, np.ndarray)
    }
    return replace(raw, **columns)
