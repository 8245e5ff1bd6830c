"""The current of a log that holds only power."""

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, PackVoltages
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.raw import RawLog


def _battery_v(raw: RawLog, pack: PackVoltages | None, series_cells: int | None) -> Floats:
    if pack is None:
        return raw.voltage_v * (series_cells or 1)
    if pack.total_v is not None:
        return pack.total_v
    if pack.extremes and not series_cells:
        raise TinysohError(
            f"{raw.path}: it has power and no current, and the pack's voltage is needed to turn one"
            " into the other; give --series-cells"
        )
    return np.asarray(pack.cells_v.mean(axis=1) * (series_cells or len(pack.names)))


def current_from_power(
    raw: RawLog, pack: PackVoltages | None, options: ReadOptions, repairs: list[str]
) -> Floats:
    """The power is the whole battery's. `raw` has one cell's voltage already."""
    battery_v, source = _battery_v(raw, pack, options.series_cells), raw.sources["current"]
    doubt = "; read as W (or give --current-unit mW or kW)" if source.origin == "assumed" else ""
    repairs.append(
        f"the current is taken as the power '{source.column}' over the battery's voltage{doubt}"
    )
    return raw.current_a / np.where(battery_v > 0, battery_v, np.nan)
