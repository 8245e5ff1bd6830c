"""Makes sure that a log's voltage is one cell's, in volts."""

import math

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, PackVoltages
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.usual import usual
from tinysoh.logs.raw import RawLog

_HIGHEST_CELL_V = 5.2
# Packs reach 1,500 V, so only a number above that must be millivolts.
_LOWEST_CERTAIN_V = 1.6
_LOWEST_SERIES_CELL_V = 1.0
_UNITS = {"mV": 1e3, "uV": 1e6}


def cell_voltage(
    raw: RawLog, options: ReadOptions, repairs: list[str]
) -> tuple[Floats, PackVoltages | None]:
    """A pack log's own voltage is that of its highest cell, unless `series_cells` is given."""
    series = options.series_cells
    if series is not None and series < 1:
        raise TinysohError(f"{raw.path}: --series-cells must be 1 or more, not {series}")
    pack = _pack(raw, options, repairs)
    if pack is not None:
        if series and pack.total_v is not None:
            return pack.total_v / series, pack
        return pack.highest_v, pack
    volts = raw.voltage_v / series if series else raw.voltage_v
    volts = _in_volts(volts, "voltage", options, repairs)
    level_v = usual(volts, 75)
    if series and series > 1 and not _LOWEST_SERIES_CELL_V <= level_v <= _HIGHEST_CELL_V:
        raise TinysohError(
            f"{raw.path}: {series} cells in series would have {level_v:.4g} V each;"
            " check --series-cells and --voltage-unit"
        )
    is_thousandth = _LOWEST_CERTAIN_V <= 1000 * level_v <= _HIGHEST_CELL_V
    if is_thousandth and raw.sources["voltage"].unit == "mV" and options.decimal is None:
        raise TinysohError(
            f"{raw.path}: the voltage is about {1000 * level_v:.4g} mV, too low for a cell. If its"
            " point groups thousands, give --decimal ','; if it is in volts, --voltage-unit V"
        )
    if level_v > 1000 * _LOWEST_CERTAIN_V:
        raise TinysohError(
            f"{raw.path}: the voltage is about {level_v:.5g}, too high for volts or for one cell;"
            " give --voltage-unit, and for a pack --series-cells"
        )
    if level_v > _HIGHEST_CELL_V:
        raise TinysohError(
            f"{raw.path}: the voltage is about {level_v:.5g} V, too high for one cell. For a pack,"
            f" give --series-cells (this would be {math.ceil(level_v / 4.25)} to"
            f" {math.ceil(level_v / 3.2)}); for another unit, give --voltage-unit"
        )
    return volts, None


def _in_volts(values: Floats, quantity: str, options: ReadOptions, repairs: list[str]) -> Floats:
    if options.voltage_unit is None:
        level = usual(values, 95)
        for unit, per_volt in _UNITS.items():
            if _LOWEST_CERTAIN_V <= level / per_volt <= _HIGHEST_CELL_V:
                repairs.append(f"a {quantity} of {level:.0f} cannot be volts; read as {unit}")
                return values / per_volt
    return values


def _pack(raw: RawLog, options: ReadOptions, repairs: list[str]) -> PackVoltages | None:
    extremes = raw.cell_voltages_v is None
    if raw.cell_voltages_v is not None:
        names, cells = raw.cell_names, raw.cell_voltages_v
    else:
        given = {"highest": raw.highest_cell_v, "lowest": raw.lowest_cell_v}
        columns = {name: volts for name, volts in given.items() if volts is not None}
        if not columns:
            return None
        names, cells = tuple(columns), np.column_stack(list(columns.values()))
    unused = np.isnan(cells).all(axis=0)
    if unused.all():
        return None
    if unused.any():
        silent = ", ".join(np.array(names)[unused])
        repairs.append(f"cell columns without a reading are left out: {silent}")
        names, cells = tuple(np.array(names)[~unused].tolist()), cells[:, ~unused]
    negative = cells < 0
    if negative.any() and 0.8 < usual(-cells[negative]) / usual(np.abs(cells).ravel()) < 1.25:
        repairs.append("some cell voltages have a minus, which marks balancing; it is dropped")
        cells = np.abs(cells)
    written = usual(cells[:, 0])
    cells = _in_volts(cells, "cell voltage", options, repairs)
    cell_v = usual(cells[:, 0])
    if cell_v > _HIGHEST_CELL_V:
        raise TinysohError(
            f"{raw.path}: '{names[0]}' is about {cell_v:.5g} V, too high for one cell;"
            " give --voltage-unit, or name the cells' columns with --voltage-column"
        )
    total = usual(raw.voltage_v)
    # A file without a pack voltage repeats its highest cell in that column.
    if np.isnan(total) or 0.7 < total / written < 1.4:
        return PackVoltages(names, cells, extremes, None)
    scale = cell_v / written if total > written else 1.0
    return PackVoltages(names, cells, extremes, raw.voltage_v * scale)
