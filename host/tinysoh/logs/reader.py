"""Reads one log file, of any known format, into what it says."""

import warnings
from itertools import chain
from pathlib import Path

import numpy as np
import polars as pl

from tinysoh._util.files import PathLike
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.batteries import BatteryFilter
from tinysoh.logs.clocks import numeric_stamps_s
from tinysoh.logs.columns import Table, spelled
from tinysoh.logs.delimited import ESP_IDF_LINE
from tinysoh.logs.headers import Unit, parse_header
from tinysoh.logs.log import Floats
from tinysoh.logs.long import long_columns, widened
from tinysoh.logs.mapping import CLOCKS, Mapping, check_mapping, column_unit, map_columns
from tinysoh.logs.nested import flattened
from tinysoh.logs.numbers import trimmed
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.raw import RawLog, Source
from tinysoh.logs.suffixes import with_own_units
from tinysoh.logs.table import read_blocks
from tinysoh.logs.timelines import Timeline, with_date_and_time_joined

_DIRECTIONS = (
    (-1.0, r"^d$|dis_?ch|dchg|dsg|entlad|放电"),
    (0.0, r"^r$|rest|pause|idle|ocv|standby|搁置"),
    (1.0, r"^c$|^charg|[ _-]charg|chg|^laden|充电"),
)
# A stray word in any other column is no reason to refuse the file.
_STRICT = (
    "voltage",
    "current",
    "discharge_current",
    "temperature",
    "cycle",
    "highest",
    "lowest",
    "cells",
)


def read_raw(path: PathLike, options: ReadOptions | None = None) -> RawLog:
    """Recognises the format by content. Nothing is checked against physics, or repaired."""
    path, options = Path(path), options or ReadOptions()
    if options.date_order not in (None, "dmy", "mdy", "ymd"):
        raise TinysohError(f"{path}: --date-order is {options.date_order!r}, not dmy, mdy or ymd")

    def is_header(names: list[str]) -> bool:
        return len(names) > 2 and bool(
            long_columns(names) or not map_columns(names, options).missing()
        )

    tables = flattened(read_blocks(path, is_header, options))
    first = next(tables)
    mapping = map_columns(first.frame.columns, options)
    if mapping.missing():
        first = widened(first, tables, options.date_order)
        mapping = map_columns(first.frame.columns, options)
    check_mapping(path, first.frame.columns, mapping, options)
    gatherer = _Gatherer(path, first, mapping, options)
    with np.errstate(all="ignore"):
        for table in chain([first], tables):
            gatherer.add(table)
        return gatherer.finish(first.position_unit)


class _Gatherer:
    """Keeps each block's numbers and lets its text go."""

    def __init__(self, path: Path, first: Table, mapping: Mapping, options: ReadOptions) -> None:
        self.path, self.format = path, mapping.format
        self.columns = {quantity: found[0] for quantity, found in mapping.candidates.items()}
        self.columns.pop("battery", None)
        self.of_one_battery = BatteryFilter(first, mapping, options.battery)
        self.cells = mapping.candidates.get("cells", [])
        self.units = {
            column: column_unit(path, quantity, column, self.format, options)
            for quantity, column in [*self.columns.items(), *(("cells", c) for c in self.cells)]
        }
        for counter in ("capacity", "charge", "discharge"):
            if counter in self.columns and self.units[self.columns[counter]] is None:
                del self.columns[counter]
        clocks = [q for q in ("time", "wall_clock", "step_time") if q in self.columns]
        self.timelines = {
            q: Timeline(self.columns[q], options.date_order, strict=q == clocks[0]) for q in clocks
        }
        voltage = next(q for q in ("voltage", "cells", "highest") if q in self.columns)
        self.essential = [self.columns[q] for q in (clocks[0], voltage, "current")]
        self.parts: dict[str, list[Floats]] = {q: [] for q in self.columns if q not in CLOCKS}
        self.positions: list[pl.Series] = []
        self.text_rows: list[pl.Series] = []

    def add(self, table: Table) -> None:
        table = self.of_one_battery(self._samples(table))
        if table.frame.is_empty():
            return
        if "time" in self.columns and "wall_clock" in self.columns:
            date, time = self.columns["wall_clock"], self.columns["time"]
            if parse_header(time).name in ("time", "zeit"):
                table = with_date_and_time_joined(table, date, time)
        self.positions.append(table.positions)
        for timeline in self.timelines.values():
            timeline.add(table)
        for quantity, parts in self.parts.items():
            if quantity == "cells":
                parts.extend(self._scaled(table, column, True) for column in self.cells)
            elif quantity == "direction":
                parts.append(_direction(table.frame[self.columns[quantity]]))
            else:
                parts.append(self._scaled(table, self.columns[quantity], quantity in _STRICT))

    def _samples(self, table: Table) -> Table:
        """Without empty rows, repeated headers, comments and footers."""
        clock, voltage, current = (table.frame[column] for column in self.essential)
        # The common case, told cheaply. A row of totals has a number for its current too.
        is_plain = not current.cast(pl.Float64, strict=False).null_count()
        if is_plain and clock.tail(5).cast(pl.String).str.contains("[0-9]").all():
            return table
        texts = [column.cast(pl.String).fill_null("") for column in (clock, voltage, current)]
        timed, *measured = (text.str.contains(r"^\s*[-+\u2212.,]?[0-9]") for text in texts)
        keep = (timed | measured[0] | measured[1]) & ~trimmed(texts[0]).fill_null("").str.contains(
            rf"^\s*[#~]|^\s*\pL[\pL :]{{3,}}$|{ESP_IDF_LINE}"
        )
        worded = trimmed(texts[0]).is_not_null() if not keep.all() else ~keep
        self.text_rows.append(table.positions.filter(~keep & worded))
        return table.rows(keep)

    def _scaled(self, table: Table, column: str, strict: bool) -> Floats:
        unit = self.units[column]
        if unit and (spelled_out := with_own_units(table, column, unit[0])):
            table, unit = spelled_out, (unit[0], "header" if unit[1] == "assumed" else unit[1])
            self.units[column] = unit
        numbers = table.numbers(column, strict=strict)
        return _in_base_unit(numbers, unit[0]) if unit else numbers

    def _clocks(self, sources: dict[str, Source]) -> dict[str, Floats]:
        clocks: dict[str, Floats] = {}
        for quantity, timeline in self.timelines.items():
            values, unit = timeline.values(), self.units[timeline.column]
            if values is None or np.isnan(values).all():
                continue
            assert unit
            stamps = values if timeline.style == "stamp" else None
            if timeline.style != "number":
                sources[quantity] = Source(timeline.column, "s", "clock")
            elif quantity == "wall_clock" or (
                unit[1] == "assumed" and np.nanmax(values[:1000], initial=0) > 1e12
            ):
                stamps = numeric_stamps_s(values)
            else:
                values = _in_base_unit(values, unit[0])
                if self.format.has_cells and 1e9 < values[0] < 4e9:
                    stamps = values
            if stamps is not None and quantity != "step_time":
                clocks["wall_clock"] = stamps
                if "time" not in clocks:
                    clocks["time"] = np.round(stamps - stamps[np.isnan(stamps).argmin()], 6)
                    sources["time"] = Source(timeline.column, "s", "clock")
            elif quantity != "wall_clock":
                clocks[quantity] = values
            elif "time" not in clocks and not (
                "step_time" in self.timelines and unit[1] == "assumed"
            ):
                clocks["time"], sources["time"] = values, sources[quantity]
        if "time" not in clocks:
            if "step_time" not in clocks:
                raise TinysohError(f"{self.path}: '{self.essential[0]}' holds no times")
            clocks["time"], sources["time"] = clocks["step_time"].copy(), sources["step_time"]
        if self.format.name == "Maccor" and sources["time"].origin == "assumed":
            _settle_maccor_unit(clocks, sources)
        return clocks

    def _by_cell(self, parts: list[Floats]) -> Floats:
        """Rows by cells, from each block's cells in turn. A cell's readings stay together in
        memory, which makes this one quick copy."""
        count = len(self.cells)
        in_order = [part for cell in range(count) for part in parts[cell::count]]
        return np.concatenate(in_order).reshape(count, -1).T

    def finish(self, position_unit: str) -> RawLog:
        if not self.positions:
            battery = self.of_one_battery.wanted
            whose = "" if battery is None else f" of --battery {battery}"
            raise TinysohError(f"{self.path}: there are no rows of numbers{whose} below the header")
        if column := self.of_one_battery.suspect:
            warnings.warn(
                f"{self.path}: the readings take turns with '{column}', as if it named several"
                " batteries; read as one (or pick one with --battery)",
                TinysohWarning,
                stacklevel=3,
            )
        if self.text_rows and len(skipped := pl.concat(self.text_rows)):
            warnings.warn(
                f"{self.path}: {position_unit} {skipped[0]}: text in place of a sample, so left"
                f" out ({len(skipped)} in all)",
                TinysohWarning,
                stacklevel=3,
            )
        sources = {
            quantity: Source(spelled(column), *((u[0].symbol, u[1]) if u else ("", "header")))
            for quantity, column in self.columns.items()
            for u in [self.units[column]]
        }
        clocks = self._clocks(sources)
        data = {}
        for quantity in list(self.parts):
            parts = self.parts.pop(quantity)
            values = self._by_cell(parts) if quantity == "cells" else np.concatenate(parts)
            if quantity == "current" or not np.isnan(values).all():
                data[quantity] = values
        if "discharge_current" in data:
            sizes = np.abs([data["current"], data["discharge_current"]])
            joined = np.nan_to_num(sizes[0]) - np.nan_to_num(sizes[1])
            data["current"] = np.where(np.isnan(sizes).all(axis=0), np.nan, joined)
        voltage = next((q for q in ("voltage", "highest", "cells") if q in data), None)
        if voltage is None:
            raise TinysohError(f"{self.path}: '{self.essential[1]}' holds no voltages")
        sources["voltage"] = sources[voltage]
        current_unit = self.units[self.columns["current"]]
        return RawLog(
            path=self.path,
            format=self.format.name,
            time_s=clocks["time"],
            voltage_v=np.fmax.reduce(data[voltage], axis=1)
            if voltage == "cells"
            else data[voltage],
            current_a=data["current"],
            positions=pl.concat(self.positions).to_numpy(),
            position_unit=position_unit,
            sources={q: s for q, s in sources.items() if q in (*data, *clocks, "voltage")},
            temperature_c=data.get("temperature"),
            cycle=data.get("cycle"),
            step=data.get("step"),
            step_time_s=clocks.get("step_time"),
            wall_clock_s=clocks.get("wall_clock"),
            direction=data.get("direction"),
            cell_voltages_v=data.get("cells"),
            cell_names=tuple(map(spelled, self.cells)) if "cells" in data else (),
            highest_cell_v=data.get("highest"),
            lowest_cell_v=data.get("lowest"),
            capacity_ah=data.get("capacity"),
            charge_ah=data.get("charge"),
            discharge_ah=data.get("discharge"),
            soc=data.get("soc"),
            discharges_positive=self.format.discharges_positive,
            has_short_clock="time" in self.timelines and self.timelines["time"].is_short_clock,
            current_is_power=current_unit is not None and current_unit[0].kind == "power",
        )


def _in_base_unit(numbers: Floats, unit: Unit) -> Floats:
    if unit.offset or unit.scale > 1:
        return numbers * unit.scale + unit.offset
    # Dividing gives 3300 mV the very value of 3.3 V; multiplying by 0.001 does not.
    return numbers if unit.scale == 1 else numbers / round(1 / unit.scale)


def _direction(modes: pl.Series) -> Floats:
    if modes.dtype != pl.String:
        return np.full(len(modes), np.nan)
    mode = pl.first().str.strip_chars().str.to_lowercase()
    signs = (pl.when(mode.str.contains(words)).then(sign) for sign, words in _DIRECTIONS)
    return modes.to_frame().select(pl.coalesce(signs)).to_series().to_numpy()


def _settle_maccor_unit(clocks: dict[str, Floats], sources: dict[str, Source]) -> None:
    """Maccor's bare "TestTime" is minutes or, by a setting, seconds. Its date column tells."""
    scale, origin = 60, "assumed"
    if "wall_clock" in clocks:
        ratios = np.diff(clocks["wall_clock"]) / np.diff(clocks["time"])
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        if len(ratios):
            elapsed = np.nansum(np.diff(clocks["wall_clock"])) / np.nansum(np.diff(clocks["time"]))
            scale, origin = (60 if min(np.median(ratios), elapsed) > 30 else 1), "format"
    for quantity in ("time", "step_time"):
        if quantity in clocks and sources[quantity].origin == "assumed":
            clocks[quantity] = clocks[quantity] * scale
            sources[quantity] = Source(
                sources[quantity].column, "min" if scale > 1 else "s", origin
            )
