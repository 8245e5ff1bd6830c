"""The gauge's answers as rows, in the units of the host."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tinysoh.core.names import ADVICE, BATTERY_FLAGS, STATUSES
from tinysoh.logs.log import Floats

_OF_CELLS = ("weakest_cell", "imbalance_uah")


def _from(name: str, per_unit: float = 1, part: str = "value") -> Any:
    return field(metadata={"property": name, "per_unit": per_unit, "part": part})


@dataclass(frozen=True)
class GaugeRow:
    """What the gauge says just after one sample. None is unknown. Each `low` and `high` bound the
    95 % interval of the figure before them."""

    time_s: float
    """On the log's own clock."""
    soc_pct: float = _from("soc_cpct", 100)
    soc_low_pct: float = _from("soc_cpct", 100, "low")
    soc_high_pct: float = _from("soc_cpct", 100, "high")
    soh_pct: float = _from("soh_cpct", 100)
    low_pct: float = _from("soh_cpct", 100, "low")
    high_pct: float = _from("soh_cpct", 100, "high")
    display_soc_pct: float = _from("display_soc_cpct", 100)
    """Moves only with the current, and meets 100 and 0 at the ends."""
    remaining_ah: float = _from("remaining_uah", 1e6)
    remaining_low_ah: float = _from("remaining_uah", 1e6, "low")
    remaining_high_ah: float = _from("remaining_uah", 1e6, "high")
    capacity_ah: float = _from("capacity_uah", 1e6)
    capacity_low_ah: float = _from("capacity_uah", 1e6, "low")
    capacity_high_ah: float = _from("capacity_uah", 1e6, "high")
    time_to_empty_s: int | None = _from("time_to_empty_s")
    """At the mean load of the last minutes of discharge."""
    time_to_empty_low_s: int | None = _from("time_to_empty_s", part="low")
    time_to_empty_high_s: int | None = _from("time_to_empty_s", part="high")
    time_to_full_s: int | None = _from("time_to_full_s")
    """Likewise for the charger, with its taper."""
    time_to_full_low_s: int | None = _from("time_to_full_s", part="low")
    time_to_full_high_s: int | None = _from("time_to_full_s", part="high")
    cycles: float = _from("cycles_x100", 100)
    """The charge drawn so far, over the rated capacity."""
    weakest_cell: int | None = _from("weakest_cell")
    """The cell that empties first, counted from 1 in `log.pack.names`."""
    imbalance_ah: float | None = _from("imbalance_uah", 1e6)
    """The capacity that balancing would bring back."""
    imbalance_low_ah: float | None = _from("imbalance_uah", 1e6, "low")
    imbalance_high_ah: float | None = _from("imbalance_uah", 1e6, "high")
    offset_a: float = _from("offset_ua", 1e6)
    """What the current sensor reads too high."""
    offset_low_a: float = _from("offset_ua", 1e6, "low")
    offset_high_a: float = _from("offset_ua", 1e6, "high")
    hidden_a: float = _from("hidden_ua", 1e6)
    """The mean true current while the sensor reads 0."""
    hidden_low_a: float = _from("hidden_ua", 1e6, "low")
    hidden_high_a: float = _from("hidden_ua", 1e6, "high")
    since_sure_s: int | None = _from("since_sure_s")
    """Since charge and health were both known within 5 points."""
    advice: str = _from("advice")
    """What would narrow the intervals most, such as "charge_to_full"; or "none"."""
    flags: tuple[str, ...] = _from("flags")
    """Such as "clipped"."""
    cycles_left: int | None = _from("cycles_left")
    """Charges as deep as the last few, until 80 % SOH. It and the rest need a campaign's model."""
    cycles_left_low: int | None = _from("cycles_left", part="low")
    cycles_left_high: int | None = _from("cycles_left", part="high")
    estimates_taken: int | None = _from("estimates_taken")
    """From the per-cell methods, so far."""
    estimates_rejected: int | None = _from("estimates_rejected")
    """Since the gauge's count contradicted them."""


def flag_names(bits: int) -> tuple[str, ...]:
    return tuple(name for name, bit in BATTERY_FLAGS.items() if bits & bit)


def _worded(codes: NDArray[np.int32], words: Sequence[str | None]) -> pl.Series:
    return pl.Series(words, dtype=pl.String).gather(codes)


def frame_of(time_s: Floats, answers: NDArray[np.void], has_cells: bool) -> pl.DataFrame:
    """A column for each field of GaugeRow, with the flags as words between spaces.

    The core takes a log with one voltage for one cell, though it may be a pack's mean. So without
    `has_cells`, nothing is said of the cells.
    """
    columns = {"time_s": pl.Series(time_s)}
    for name, about in ((f.name, f.metadata) for f in fields(GaugeRow) if f.metadata):
        if about["property"] not in (answers.dtype.names or ()):
            columns[name] = pl.Series(dtype=pl.Int32).extend_constant(None, len(time_s))
            continue
        answer = answers[about["property"]]
        values = np.ascontiguousarray(answer[about["part"]])
        if name == "advice":
            column = _worded(values, ADVICE)
        elif name == "flags":
            every_set = range(2 * max(BATTERY_FLAGS.values()))
            column = _worded(values, [" ".join(flag_names(bits)) or None for bits in every_set])
        else:
            column = pl.Series(values if about["per_unit"] == 1 else values / about["per_unit"])
        is_unknown = answer["status"] != STATUSES.index("ok")
        is_unknown |= about["property"] in _OF_CELLS and not has_cells
        columns[name] = column.set(pl.Series(is_unknown), None) if is_unknown.any() else column
    return pl.DataFrame(columns)


def rows_in(frame: pl.DataFrame) -> list[GaugeRow]:
    rows = frame.to_dicts()
    for row in rows:
        row["flags"] = tuple((row["flags"] or "").split())
    return [GaugeRow(**row) for row in rows]
