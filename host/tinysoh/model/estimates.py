"""Runs a model over a log."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import EVENT_CHARGE, METHODS, STATUSES, Cell, to_samples
from tinysoh.core.cell import check_rated
from tinysoh.core.names import EVENTS
from tinysoh.core.samples import event_times_s
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.model.file import Model

ROW_ORDER = sorted(METHODS, key=lambda method: method == "tracked")
"""`tracked` follows from the others, so an event's last row is the number to display."""


@dataclass(frozen=True)
class Estimate:
    """One method's result for one charge. The numbers are None unless `status` is "ok"."""

    time_s: float
    """Of the last sample used, on the log's own clock."""
    method: str
    soh_pct: float | None
    low_pct: float | None
    high_pct: float | None
    status: str
    rul_cycles: int | None = None
    """On a `tracked` row, the cycles left until the end of life; None while that is unknown."""
    rul_low: int | None = None
    rul_high: int | None = None


def rated_uah(rated_ah: float | None) -> int:
    """As tinysoh_init takes it: 0 stands for the model's own."""
    if rated_ah is not None:
        check_rated(rated_ah)
    return round((rated_ah or 0) * 1e6)


def estimate(
    model: Model,
    log: Log,
    *,
    rated_ah: float | None = None,
    ambient_c: float | None = None,
    capacity_ah: float | None = None,
    end_of_life_pct: float = 80.0,
) -> list[Estimate]:
    """A row for each charge in `log` and each method in `model`, a `tracked` row for each
    full discharge, and `span` and `tracked` rows for each other swing, in time order.

    `rated_ah` defaults to that of the training cells. `ambient_c` stands in for the temperature
    of a log that has none; with neither, the temperature is not checked. `capacity_ah` is the
    cell's capacity as the log begins, if you know it.
    """
    return replay(start_cell(model, rated_ah, capacity_ah, end_of_life_pct), log, ambient_c)


def replay(cell: Cell, log: Log, ambient_c: float | None = None) -> list[Estimate]:
    """Gives `log` to a cell from `start_cell`, and returns the rows of `estimate`.

    A cell takes one log. To go on with another, restore its record to a new cell.
    """
    if cell.fed:
        raise TinysohError(
            f"{log.name}: this cell has had a log; restore its record to a new one from start_cell"
        )
    return estimates_of(log, cell.replay(to_samples(log, ambient_c)))


def start_cell(
    model: Model,
    rated_ah: float | None = None,
    capacity_ah: float | None = None,
    end_of_life_pct: float = 80.0,
    with_span: bool = True,
) -> Cell:
    """A cell without a history, for `replay`, `save_record` and `restore_record`. The options are
    those of `estimate`."""
    cell = Cell(model.cell_table(), rated_uah(rated_ah), with_span)
    if not 65 <= end_of_life_pct <= 95:
        raise TinysohError(f"an end of life at {end_of_life_pct:g} % SOH is outside 65 to 95 %")
    cell.end_of_life_cpct = round(end_of_life_pct * 100)
    if capacity_ah is not None:
        status = cell.set_capacity(round(capacity_ah * 1e6) if 0 < capacity_ah < 4000 else 0)
        if status == "not_trained":
            raise TinysohError("a known capacity needs `tracked`: train without --recipe")
        if status != "ok":
            raise TinysohError(f"capacity {capacity_ah:g} Ah is outside 1 to 200 % of rated")
    return cell


def reports(method: str, events: int) -> bool:
    """Whether these event bits give the method a row. A charge's end gives every method one."""
    return method == "tracked" or bool(events & (EVENT_CHARGE | EVENTS.get(method.upper(), 0)))


def estimates_of(log: Log, events: NDArray[np.void]) -> list[Estimate]:
    if not len(events):
        return []
    times_s = [event_times_s(log.time_s, events, index) for index in range(len(METHODS))]
    rows = []
    for number, event in enumerate(events):
        for method in ROW_ORDER:
            index = METHODS.index(method)
            status = STATUSES[event["status"][index]]
            if status != "not_trained" and reports(method, event["events"]):
                soh, low, high = (
                    int(event[field][index]) / 100 if status == "ok" else None
                    for field in ("soh_cpct", "low_cpct", "high_cpct")
                )
                has_life = method == "tracked" and event["life_status"] == 0
                life = event["life_cycles"].tolist() if has_life else []
                rows.append(
                    Estimate(float(times_s[index][number]), method, soh, low, high, status, *life)
                )
    return rows
