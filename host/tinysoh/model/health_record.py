"""What a health record holds and is given, in the host's units (docs/health.md)."""

import math
from dataclasses import astuple, dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from tinysoh.core import STATUSES
from tinysoh.core import table as tables
from tinysoh.core._native import lib
from tinysoh.core.health import (
    LONGEST_STEP_S,
    Figures,
    Limits,
)
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log, PackVoltages
from tinysoh.model.file import Model
from tinysoh.model.gauge_section import ends_of

_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, LONGEST_STEP_S)


@dataclass(frozen=True)
class HealthLimits:
    """What harms one cell. Harm is counted only against the limits that are given."""

    lowest_v: float | None = None
    highest_v: float | None = None
    coldest_c: float | None = None
    hottest_c: float | None = None
    coldest_charging_c: float | None = None
    hottest_charging_c: float | None = None

    def __post_init__(self) -> None:
        given = given_limits(self)
        for name, value in given.items():
            least, most = (0, 5) if name.endswith("_v") else (-39.9, 125)
            if not least <= value <= most:
                raise TinysohError(f"{name} is {value:g}, but must be {least} to {most} for a cell")
        names = list(vars(self))
        for low, high in zip(names[::2], names[1::2], strict=True):
            if given.get(low, -math.inf) >= given.get(high, math.inf):
                raise TinysohError(f"{low} is {given[low]:g}, which is not below {high}")

    def for_core(self) -> Limits:
        """As the core takes them."""
        given = Limits(
            *(
                wide if value is None else round(value * (1e6 if name.endswith("_v") else 10))
                for (name, value), wide in zip(vars(self).items(), Limits(), strict=True)
            )
        )
        return given._replace(
            coldest_charging_dc=max(given.coldest_charging_dc, given.coldest_dc),
            hottest_charging_dc=min(given.hottest_charging_dc, given.hottest_dc),
        )

    def over(self, earlier: "HealthLimits") -> "HealthLimits":
        """These limits, and where one is not given, the earlier one."""
        return replace(earlier, **given_limits(self))


def given_limits(limits: HealthLimits) -> dict[str, float]:
    return {name: value for name, value in vars(limits).items() if value is not None}


def _figure(name: str, per_unit: float, part: str = "value") -> Any:
    return field(default=None, metadata={"figure": name, "per_unit": per_unit, "part": part})


@dataclass(frozen=True)
class Health:
    """A cell's or a series pack's record. A figure is None unless its `status` is "ok"."""

    remaining_capacity_ah: float | None = _figure("capacity_uah", 1e6)
    remaining_capacity_low_ah: float | None = _figure("capacity_uah", 1e6, "low")
    remaining_capacity_high_ah: float | None = _figure("capacity_uah", 1e6, "high")
    resistance_mohm: float | None = _figure("resistance_uohm", 1e3)
    resistance_low_mohm: float | None = _figure("resistance_uohm", 1e3, "low")
    resistance_high_mohm: float | None = _figure("resistance_uohm", 1e3, "high")
    resistance_growth_pct: float | None = _figure("resistance_cpct", 100)
    power_capability_pct: float | None = _figure("power_cpct", 100)
    round_trip_pct: float | None = _figure("round_trip_cpct", 100)
    self_discharge_pct_per_month: float | None = _figure("self_discharge_cpct", 100)
    first_self_discharge_pct_per_month: float | None = _figure("first_self_discharge_cpct", 100)
    charge_in_ah: float | None = _figure("charge_in_uah", 1e6)
    charge_out_ah: float | None = _figure("charge_out_uah", 1e6)
    energy_in_wh: float | None = _figure("energy_in_uwh", 1e6)
    energy_out_wh: float | None = _figure("energy_out_uwh", 1e6)
    full_cycles: float | None = _figure("full_cycles_x100", 100)
    deep_discharges: int | None = _figure("deep_discharges", 1)
    over_voltages: int | None = _figure("over_voltages", 1)
    cold_h: float | None = _figure("cold_s", 3600)
    hot_h: float | None = _figure("hot_s", 3600)
    cold_charging_h: float | None = _figure("cold_charging_s", 3600)
    hot_charging_h: float | None = _figure("hot_charging_s", 3600)
    resistance_step_s: int = 1
    """How long after a step of the current the resistance is taken."""
    series_cells: int = 1
    """How many cells the resistance and the energies are the sum of."""
    status: dict[str, str] = field(default_factory=dict)
    """By each figure's name: one of the core's statuses, "no_limit" or "no_cell_count"."""
    cells: dict[str, "Health"] = field(default_factory=dict)
    """For a pack, each cell's own record, by name. A model of the gauge alone has none."""
    power_at_80_w: float | None = _figure("power_80_mw", 1e3)
    power_at_80_low_w: float | None = _figure("power_80_mw", 1e3, "low")
    power_at_80_high_w: float | None = _figure("power_80_mw", 1e3, "high")
    power_at_20_w: float | None = _figure("power_20_mw", 1e3)
    power_at_20_low_w: float | None = _figure("power_20_mw", 1e3, "low")
    power_at_20_high_w: float | None = _figure("power_20_mw", 1e3, "high")
    power_limit_v: float | None = None
    """The cell voltage at which those powers are reached."""
    capacity_fade_pct: float | None = None
    """The share of the rated capacity that is lost. Its status is the remaining capacity's."""
    first_round_trip_pct: float | None = _figure("first_round_trip_cpct", 100)
    round_trip_fade_pct: float | None = _figure("round_trip_fade_cpct", 100)
    self_discharge_growth_pct: float | None = _figure("self_discharge_growth_cpct", 100)
    soc_pct: float | None = _figure("soc_cpct", 100)
    soc_low_pct: float | None = _figure("soc_cpct", 100, "low")
    soc_high_pct: float | None = _figure("soc_cpct", 100, "high")
    last_update: str | None = None
    """The date of the last sample, as ISO 8601 in UTC; None for logs without dates."""


@dataclass(frozen=True)
class HealthSettings:
    """As the arguments of `health`."""

    limits: HealthLimits = field(default_factory=HealthLimits)
    step_s: float | None = None
    new_mohm: float | None = None
    chemistry: str | None = None

    def step_s_for(self, log: Log) -> float:
        return usual_step_s(log) if self.step_s is None else self.step_s


_HARMS = (
    "deep_discharges",
    "over_voltages",
    "cold_s",
    "hot_s",
    "cold_charging_s",
    "hot_charging_s",
)
_POWERS = ("power_80_mw", "power_20_mw")
_SUMMED = ("resistance_uohm", "energy_in_uwh", "energy_out_uwh", *_POWERS)


def power_limit_v(model: Model, limits: HealthLimits) -> float | None:
    """The lowest voltage that is allowed, or else the model's cut-off."""
    if limits.lowest_v:
        return limits.lowest_v
    if model.has_gauge:
        return ends_of(model)["empty_v"]
    tracker = tables.split(model.table).get("tracker")
    return tracker[lib.TRACKER_EMPTY_DMV] / 1e4 or None if tracker else None


def health_of(
    figures: Figures,
    limits: HealthLimits,
    limit_v: float | None,
    rated_uah: int,
    step_s: int,
    last_update: datetime | None,
    times: float = 1,
) -> Health:
    """The figures that add up along a string are taken `times` over."""
    unset = {harm for harm, limit in zip(_HARMS, astuple(limits), strict=True) if limit is None}
    unset.update(() if limit_v else _POWERS)
    values: dict[str, Any] = {}
    statuses = {}
    for name, about in ((f.name, f.metadata) for f in fields(Health) if f.metadata):
        figure = figures[about["figure"]]
        status = "no_limit" if about["figure"] in unset else STATUSES[figure.status]
        if about["part"] == "value":
            statuses[name] = status
        if status == "ok":
            whole = getattr(figure, about["part"]) * (times if about["figure"] in _SUMMED else 1)
            whole -= 10_000 * (name == "resistance_growth_pct")
            values[name] = whole if about["per_unit"] == 1 else round(whole / about["per_unit"], 6)
    if (capacity_ah := values.get("remaining_capacity_ah")) is not None:
        values["capacity_fade_pct"] = round(100 - 1e8 * capacity_ah / rated_uah, 2)
    if last_update:
        values["last_update"] = f"{last_update.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    return Health(**values, status=statuses, resistance_step_s=step_s, power_limit_v=limit_v)


def without_sums(record: Health) -> Health:
    """For a string whose number of cells is unknown."""
    summed = [one.name for one in fields(Health) if one.metadata.get("figure") in _SUMMED]
    statuses = {name: "no_cell_count" for name in summed if name in record.status}
    unknown: dict[str, Any] = dict.fromkeys(summed)
    return replace(record, **unknown, status=record.status | statuses)


def usual_step_s(log: Log) -> int:
    """The shortest time after a step that the log's samples under load can show."""
    size_a = np.nan_to_num(np.abs(log.current_a[1:]))
    intervals_s = np.diff(log.time_s)[size_a > size_a.mean() / 2] if len(size_a) else size_a
    usual_s = np.median(intervals_s) if len(intervals_s) else 1
    return next((step_s for step_s in _STEPS_S if usual_s <= 1.25 * step_s), LONGEST_STEP_S)


def cells_behind_extremes(pack: PackVoltages, series_cells: int | None) -> int | None:
    """As stated, or else as the pack's own voltage shows."""
    if series_cells or pack.total_v is None:
        return series_cells
    counts = pack.total_v / ((pack.highest_v + pack.lowest_v) / 2)
    counts = counts[np.isfinite(counts)]
    return max(round(float(np.median(counts))), 1) if len(counts) else None


def mean_cell(log: Log, series_cells: int | None) -> tuple[Log, int] | None:
    """For a pack that logs only its highest and lowest cell: its mean cell, and how many it has."""
    if log.pack is None or not log.pack.extremes:
        return None
    voltage_v = (log.pack.highest_v + log.pack.lowest_v) / 2
    series_cells = cells_behind_extremes(log.pack, series_cells)
    if log.pack.total_v is not None and series_cells:
        voltage_v = log.pack.total_v / series_cells
    return replace(log, name=f"{log.name}:mean", voltage_v=voltage_v, pack=None), series_cells or 1


def new_uohm(new_mohm: float | None) -> int:
    if new_mohm is not None and not 0 < new_mohm < 1e6:
        raise TinysohError(f"a new cell's resistance of {new_mohm:g} mOhm is not possible")
    return round((new_mohm or 0) * 1000)
