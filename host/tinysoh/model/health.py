"""The health record of a log (docs/health.md)."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from tinysoh.core import STATUSES, Cell, to_samples
from tinysoh.core import table as tables
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery
from tinysoh.core.health import (
    LONGEST_STEP_S,
    Figures,
    HealthRecord,
    Limits,
    read_health,
    read_passport,
)
from tinysoh.core.pack import MAX_CELLS
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.model.estimates import start_cell
from tinysoh.model.file import Model
from tinysoh.model.health_charge import feed_gauge, read_charge, start_gauge
from tinysoh.profiles.models import ends_of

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
    """By each figure's name: one of the core's statuses, or "no_limit"."""
    cells: dict[str, "Health"] = field(default_factory=dict)
    """For a pack, each cell's own record, by name."""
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
class Followed:
    """A cell that has a health record, after its last sample."""

    cell: Cell
    gauge: Battery | None
    last_update: datetime | None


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
_OF_EXTREMES = ("capacity_uah", "soc_cpct", "deep_discharges", "over_voltages")


def _power_limit_v(model: Model, limits: HealthLimits) -> float | None:
    """The lowest voltage that is allowed, or else the model's cut-off."""
    if limits.lowest_v:
        return limits.lowest_v
    if model.has_gauge:
        return ends_of(model)["empty_v"]
    tracker = tables.split(model.table).get("tracker")
    return tracker[lib.TRACKER_EMPTY_DMV] / 1e4 or None if tracker else None


def _figures_of(followed: Sequence[Followed], limit_v: float | None) -> Figures:
    cells = [one.cell for one in followed]
    charge = read_charge([one.gauge for one in followed])
    return (
        read_health(cells)
        | read_passport(cells, round(1e6 * (limit_v or 0)))
        | {"soc_cpct": charge}
    )


def _health_of(
    figures: Figures, limits: HealthLimits, limit_v: float | None, like: Followed, times: int = 1
) -> Health:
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
        values["capacity_fade_pct"] = round(
            100 - 1e8 * capacity_ah / like.cell.pointer.rated_uah, 2
        )
    if like.last_update:
        values["last_update"] = f"{like.last_update.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    step_s = like.cell.health.step_s if like.cell.health else 1
    return Health(**values, status=statuses, resistance_step_s=step_s, power_limit_v=limit_v)


def usual_step_s(log: Log) -> int:
    """The shortest time after a step that the log's samples under load can show."""
    size_a = np.nan_to_num(np.abs(log.current_a[1:]))
    intervals_s = np.diff(log.time_s)[size_a > size_a.mean() / 2] if len(size_a) else size_a
    usual_s = np.median(intervals_s) if len(intervals_s) else 1
    return next((step_s for step_s in _STEPS_S if usual_s <= 1.25 * step_s), LONGEST_STEP_S)


def mean_cell(log: Log, series_cells: int | None) -> tuple[Log, int] | None:
    """For a pack that logs only its highest and lowest cell: its mean cell, and how many it has."""
    if log.pack is None or not log.pack.extremes:
        return None
    voltage_v = (log.pack.highest_v + log.pack.lowest_v) / 2
    if log.pack.total_v is not None:
        counts = log.pack.total_v / voltage_v
        if not series_cells and np.isfinite(counts).any():
            series_cells = max(round(float(np.median(counts[np.isfinite(counts)]))), 1)
        voltage_v = log.pack.total_v / series_cells if series_cells else voltage_v
    return replace(log, name=f"{log.name}:mean", voltage_v=voltage_v, pack=None), series_cells or 1


def read_record(
    model: Model,
    cells: dict[str, Followed],
    limits: HealthLimits,
    series_cells: int = 1,
    mean: Followed | None = None,
) -> Health:
    """`series_cells` are like `mean`, or like the only cell."""
    followed, limit_v = list(cells.values()), _power_limit_v(model, limits)
    figures = _figures_of(followed, limit_v)
    if mean is not None:
        figures = _figures_of([mean], limit_v) | {name: figures[name] for name in _OF_EXTREMES}
    is_one = mean is not None or len(cells) == 1
    return replace(
        _health_of(figures, limits, limit_v, followed[0], series_cells if is_one else 1),
        series_cells=series_cells if is_one else len(cells),
        cells={
            name: _health_of(_figures_of([one], limit_v), limits, limit_v, one)
            for name, one in cells.items()
            if len(cells) > 1
        },
    )


def new_uohm(new_mohm: float | None) -> int:
    if new_mohm is not None and not 0 < new_mohm < 1e6:
        raise TinysohError(f"a new cell's resistance of {new_mohm:g} mOhm is not possible")
    return round((new_mohm or 0) * 1000)


def health(
    model: Model,
    log: Log | Sequence[Log],
    *,
    rated_ah: float | None = None,
    ambient_c: float | None = None,
    capacity_ah: float | None = None,
    limits: HealthLimits | None = None,
    step_s: float | None = None,
    new_mohm: float | None = None,
    series_cells: int | None = None,
    chemistry: str | None = None,
    last_update: datetime | None = None,
) -> Health:
    """The record that a device would hold at the end of `log`. Several logs are a pack's cells.

    `step_s` is how long after a step resistance is taken; by default, as soon as the samples allow.
    `new_mohm` is one new cell's resistance, for a log that begins worn. `series_cells` is as in
    ReadOptions. `chemistry` gives the state of charge to a model that has no gauge. `last_update`
    is the date of the last sample, with its zone, which a Log lacks. The other options are those of
    `estimate`.
    """
    logs, limits = [log] if isinstance(log, Log) else list(log), limits or HealthLimits()
    columns = [cell for one in logs for cell in one.cells()]
    if not 1 <= len(columns) <= MAX_CELLS:
        raise TinysohError(f"a pack has 1 to {MAX_CELLS} cells, not {len(columns)}")
    if last_update and last_update.utcoffset() is None:
        raise TinysohError(f"last_update is {last_update}, without a time zone: give it a tzinfo")
    step_s = usual_step_s(logs[0]) if step_s is None else step_s

    def replayed(column: Log) -> Followed:
        cell = start_cell(model, rated_ah, capacity_ah)
        HealthRecord(cell, limits.for_core(), step_s, new_uohm(new_mohm))
        cell.replay(to_samples(column, ambient_c))
        if gauge := start_gauge(model, cell, chemistry, capacity_ah):
            feed_gauge(gauge, column, ambient_c)
        return Followed(cell, gauge, last_update)

    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        names = [f"{number + 1}:{name}" for number, name in enumerate(names)]
    cells = dict(zip(names, map(replayed, columns), strict=True))
    if len(logs) == 1 and (mean := mean_cell(logs[0], series_cells)):
        return read_record(model, cells, limits, mean[1], replayed(mean[0]))
    return read_record(model, cells, limits, series_cells or 1)
