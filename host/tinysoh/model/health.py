"""The health record of a log (docs/health.md)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from tinysoh.core import Cell, to_samples
from tinysoh.core.battery import Battery
from tinysoh.core.health import (
    Figures,
    HealthRecord,
    read_health,
    read_passport,
)
from tinysoh.core.pack import MAX_CELLS
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.model.estimates import start_cell
from tinysoh.model.file import Model
from tinysoh.model.gauge_section import overridden
from tinysoh.model.health_battery import as_one_pack, battery_health
from tinysoh.model.health_charge import feed_gauge, read_charge, start_gauge
from tinysoh.model.health_record import (
    Health,
    HealthLimits,
    HealthSettings,
    health_of,
    mean_cell,
    new_uohm,
    power_limit_v,
)
from tinysoh.profiles.datasheet import Datasheet


@dataclass(frozen=True)
class Followed:
    """A cell that has a health record, after its last sample."""

    cell: Cell
    gauge: Battery | None
    last_update: datetime | None


_OF_EXTREMES = ("capacity_uah", "soc_cpct", "deep_discharges", "over_voltages")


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
    rated_uah, step_s = (
        like.cell.pointer.rated_uah,
        like.cell.health.step_s if like.cell.health else 1,
    )
    return health_of(figures, limits, limit_v, rated_uah, step_s, like.last_update, times)


def read_record(
    model: Model,
    cells: dict[str, Followed],
    limits: HealthLimits,
    series_cells: int = 1,
    mean: Followed | None = None,
) -> Health:
    """`series_cells` are like `mean`, or like the only cell."""
    followed, limit_v = list(cells.values()), power_limit_v(model, limits)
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

    A model of the gauge alone keeps one record for the whole battery, so `cells` is empty.
    `chemistry` and `rated_ah` override that model, as in `gauge`.
    """
    logs, limits = [log] if isinstance(log, Log) else list(log), limits or HealthLimits()
    if last_update and last_update.utcoffset() is None:
        raise TinysohError(f"last_update is {last_update}, without a time zone: give it a tzinfo")
    settings = HealthSettings(limits, step_s, new_mohm)
    if model.is_gauge_only:
        if (sheet := Datasheet(chemistry, rated_ah)) != Datasheet():
            model = overridden(model, sheet)
        pack = as_one_pack(logs)
        return battery_health(
            model, pack, settings, capacity_ah, ambient_c, series_cells, last_update
        )
    columns = [cell for one in logs for cell in one.cells()]
    if not 1 <= len(columns) <= MAX_CELLS:
        raise TinysohError(f"a pack has 1 to {MAX_CELLS} cells, not {len(columns)}")

    def replayed(column: Log) -> Followed:
        cell = start_cell(model, rated_ah, capacity_ah)
        HealthRecord(cell, limits.for_core(), settings.step_s_for(logs[0]), new_uohm(new_mohm))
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
