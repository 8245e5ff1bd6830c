"""The health record of a whole battery, which the gauge keeps without any per-cell method."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.health import check_step
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log, pack_of
from tinysoh.model.file import Model
from tinysoh.model.gauge import check_log, run_battery
from tinysoh.model.gauge_methods import has_methods
from tinysoh.model.health_record import (
    Health,
    HealthLimits,
    HealthSettings,
    cells_behind_extremes,
    health_of,
    new_uohm,
    power_limit_v,
    without_sums,
)

_MOST_NEW_MV = 1000  # at 1 C


def start_with_health(
    model: Model, cell_count: int, settings: HealthSettings, capacity_ah: float | None = None
) -> Battery:
    """`model` must have the gauge's section."""
    if settings.step_s is not None:
        check_step(settings.step_s)
    if (settings.new_mohm or 0) * model.rated_ah > _MOST_NEW_MV:
        raise TinysohError(
            f"a new cell's resistance of {settings.new_mohm:g} mOhm is outside 0 to 1 V at 1 C"
        )
    battery = Battery(
        model.table,
        settings.limits.for_core(),
        has_methods(model),
        cell_count=cell_count,
        resistance_step_s=int(settings.step_s or 0),
        new_cell_uohm=new_uohm(settings.new_mohm),
    )
    if capacity_ah is not None:
        capacity_uah = round(capacity_ah * 1e6) if 0 < capacity_ah < 4000 else 0
        if battery.set_capacity(capacity_uah) != lib.TINYSOH_OK:
            raise TinysohError(f"capacity {capacity_ah:g} Ah is outside 5 to 200 % of rated")
    return battery


def _series_cells(log: Log, stated: int | None) -> int | None:
    if log.pack is None:
        return stated or 1
    return cells_behind_extremes(log.pack, stated) if log.pack.extremes else len(log.pack.names)


def read_battery_record(
    model: Model,
    battery: Battery,
    limits: HealthLimits,
    like: Log,
    series_cells: int | None,
    last_update: datetime | None,
) -> Health:
    """`like` is one of the battery's logs, and `series_cells` is as in ReadOptions."""
    count = _series_cells(like, series_cells)
    record = health_of(
        battery.health() | battery.passport(),
        limits,
        power_limit_v(model, limits),
        battery.rated_uah,
        battery.resistance_step_s,
        last_update,
        # Without every cell's voltage, the battery runs as one or two cells that stand for all.
        (count or 1) / battery.cell_count,
    )
    return replace(record, series_cells=count) if count else without_sums(record)


def as_one_pack(logs: Sequence[Log]) -> Log:
    """From a log for each of its cells. The current is the first one's."""
    if not logs:
        raise TinysohError("no log was given")
    first = logs[0]
    if len(logs) == 1:
        return first
    for log in logs:
        if log.pack and log.pack.extremes:
            raise TinysohError(f"{log.name}: it is a whole pack's log, so give it alone")
        if not np.array_equal(log.time_s, first.time_s):
            raise TinysohError(
                f"{log.name}: its times are not those of {first.name}, but the gauge takes all of "
                "a pack's cells in each sample: put them in one file"
            )
    return replace(first, pack=pack_of([cell for log in logs for cell in log.cells()]))


def battery_health(
    model: Model,
    log: Log,
    settings: HealthSettings,
    capacity_ah: float | None,
    ambient_c: float | None,
    series_cells: int | None,
    last_update: datetime | None,
) -> Health:
    """The record at the end of `log`. Each fault that the gauge flags on the way is a warning."""
    check_log(log, log.name, model.rated_ah, ambient_c)
    samples, cell_count = to_battery_samples(log, ambient_c)
    settings = replace(settings, step_s=settings.step_s_for(log))
    battery = start_with_health(model, cell_count, settings, capacity_ah)
    run_battery(battery, samples, log, log.name, None)
    return read_battery_record(model, battery, settings.limits, log, series_cells, last_update)
