"""The state of charge in a health record. A gauge runs beside each cell, on the same samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tinysoh.core import Cell
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.health import Figure
from tinysoh.core.samples import ticks_ms
from tinysoh.logs.log import Log
from tinysoh.model.file import Model
from tinysoh.model.gauge import feed_through_gaps
from tinysoh.model.gauge_section import overridden
from tinysoh.profiles.datasheet import Datasheet

_FULL_CPCT = 10_000


def start_gauge(
    model: Model, cell: Cell, chemistry: str | None, capacity_ah: float | None
) -> Battery | None:
    """None unless the model has a gauge, or `chemistry` names one."""
    if chemistry is not None:
        model = overridden(model, Datasheet(chemistry))
    if not model.has_gauge:
        return None
    gauge = Battery(model.table, rated_uah=cell.pointer.rated_uah)
    if capacity_ah is not None:
        gauge.set_capacity(round(capacity_ah * 1e6))
    return gauge


def feed_gauge(
    gauge: Battery, log: Log, ambient_c: float | None, last: tuple[float, int] | None = None
) -> tuple[float, int] | None:
    """`last` is the time and tick of the sample before the log. Returns that of its own last."""
    if not len(log.time_s):
        return last
    last_s, last_ms = last or (log.time_s[0], 0)
    time_s = np.append(last_s, log.time_s)
    ticks = ticks_ms(time_s)
    samples = replace(to_battery_samples(log, ambient_c)[0], time_ms=ticks[1:] - ticks[0] + last_ms)
    feed_through_gaps(gauge, samples, np.diff(time_s), np.zeros(0, np.int64))
    return float(time_s[-1]), int(samples.time_ms[-1])


def read_charge(gauges: Sequence[Battery | None]) -> Figure:
    """A string has what its emptiest cell can give, and room for what its fullest can take."""
    charges, capacities_uah = [], []
    for gauge in gauges:
        charge = gauge.passport()["soc_cpct"] if gauge else Figure(lib.TINYSOH_NOT_TRAINED, 0, 0, 0)
        if gauge is None or charge.status != lib.TINYSOH_OK:
            return charge
        charges.append(charge[1:])
        capacities_uah.append([gauge.answers()["capacity_uah"]["value"]])
    shares = np.array(charges) / _FULL_CPCT
    left, room = ((share * capacities_uah).min(axis=0) for share in (shares, 1 - shares))
    return Figure(lib.TINYSOH_OK, *map(round, _FULL_CPCT * left / np.maximum(left + room, 1)))
