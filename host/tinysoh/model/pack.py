"""Runs a model over the cells of a series pack."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import EVENT_CHARGE, EVENT_SPAN, METHODS, STATUSES, Cell, to_samples
from tinysoh.core.pack import MAX_CELLS, PackReading, read_pack
from tinysoh.core.samples import event_times_s
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.log import Log
from tinysoh.model.estimates import ROW_ORDER, rated_uah, reports, start_cell
from tinysoh.model.file import Model

Capacities = float | Sequence[float] | None

# Cells in series carry one current, so their charges end within a sample or two of each other.
_TOGETHER_S = 300.0


@dataclass(frozen=True)
class PackEstimate:
    """One method's result for the pack. The numbers are None unless every cell has one."""

    time_s: float
    """Of the last sample used, on the logs' clock."""
    method: str
    statistic: str
    """"weakest" or "mean"."""
    soh_pct: float | None
    low_pct: float | None
    high_pct: float | None
    status: str
    cell: int | None
    """The index of the weakest log, or of the first without a number. None for a mean."""


@dataclass(frozen=True)
class Stop:
    """A moment to read the pack: the events that belong together have all been raised."""

    time_s: float
    """Of the last sample that any event so far has used."""
    events: dict[int, int]
    """The event bits, by cell."""
    steps: tuple[int, ...]
    """Taken by each cell so far: one for each sample, then one for the flush that ends its log."""


def capacities_for(capacity_ah: Capacities, logs: int) -> list[float | None]:
    """A known capacity, or None, for each log."""
    given: list[float | None] = np.atleast_1d(np.asarray(capacity_ah)).tolist()
    if len(given) not in (1, logs):
        raise TinysohError(
            f"got {len(given)} capacities for {logs} logs: give one for all, or one for each"
        )
    return given * (logs // len(given))


def _belongs(events: dict[int, int], cell: int, bits: int) -> bool:
    """Whether a cell's event joins these. Each cell's `span` reports at its own times, so it must
    neither open the wait for the ends of a charge nor cut it short."""
    if all(earlier == EVENT_SPAN for earlier in events.values()):
        return bits == EVENT_SPAN and cell not in events
    return EVENT_SPAN in (bits, events.get(cell, EVENT_SPAN))


class PackRun:
    """Feeds each log to its own cell, keeping them abreast on the logs' shared clock."""

    def __init__(
        self,
        model: Model,
        logs: Sequence[Log],
        rated_ah: float | None,
        ambient_c: float | None,
        capacity_ah: Capacities,
        span_cells: int = MAX_CELLS,
    ) -> None:
        """Only the first `span_cells` have `span` attached."""
        if not 1 <= len(logs) <= MAX_CELLS:
            raise TinysohError(f"a pack has 1 to {MAX_CELLS} cells, not {len(logs)}")
        self._logs = logs
        self.rated_uah = rated_uah(rated_ah)
        known_ah = capacities_for(capacity_ah, len(logs))

        def started() -> list[Cell]:
            return [
                start_cell(model, rated_ah, ah, with_span=index < span_cells)
                for index, ah in enumerate(known_ah)
            ]

        self.cells = started()
        self.capacities_uah = [None if ah is None else round(ah * 1e6) for ah in known_ah]
        self.samples = [to_samples(log, ambient_c) for log in logs]
        # A rehearsal on other cells shows where to stop.
        self.events: list[NDArray[np.void]] = [
            cell.replay(samples) for cell, samples in zip(started(), self.samples, strict=True)
        ]

    def stops(self) -> Iterator[Stop]:
        """Moves `cells` on to each stop in turn. The last is the end of every log."""
        done = (0,) * len(self.cells)
        for stop in self._plan():
            for cell, samples, start, end in zip(
                self.cells, self.samples, done, stop.steps, strict=True
            ):
                if start < end:
                    cell.feed(samples[start:end])
                if start <= len(samples) < end:
                    cell.flush()
            done = stop.steps
            yield stop

    def _timeline(self) -> list[tuple[float, int, int, int, float]]:
        """Each event's time, cell, step and bits, and the time of the last sample that it used."""
        timeline = []
        for cell, (log, events) in enumerate(zip(self._logs, self.events, strict=True)):
            if len(events):
                raised_s = log.time_s[np.minimum(events["sample"], len(log.time_s) - 1)]
                charge_s = event_times_s(log.time_s, events)
                tracked_s = event_times_s(log.time_s, events, METHODS.index("tracked"))
                span_s = event_times_s(log.time_s, events, METHODS.index("span"))
                other_s = np.where(events["events"] == EVENT_SPAN, span_s, tracked_s)
                used_s = np.where(events["events"] & EVENT_CHARGE, charge_s, other_s)
                timeline += [
                    (float(at_s), cell, int(event["sample"]) + 1, int(event["events"]), float(to_s))
                    for at_s, event, to_s in zip(raised_s, events, used_s, strict=True)
                ]
        return sorted(timeline)

    def _plan(self) -> Iterator[Stop]:
        # A cell moves only as far as its own latest event, so it cannot run into its next.
        steps = [0] * len(self.cells)
        events: dict[int, int] = {}
        began_s = latest_s = -np.inf
        for raised_s, cell, step, bits, used_s in self._timeline():
            if events and (not _belongs(events, cell, bits) or raised_s > began_s + _TOGETHER_S):
                yield Stop(latest_s, events, tuple(steps))
                events = {}
            if not events:
                began_s = raised_s
            events[cell] = events.get(cell, 0) | bits
            steps[cell], latest_s = step, max(latest_s, used_s)
        if events:
            yield Stop(latest_s, events, tuple(steps))
        end_s = max((float(log.time_s[-1]) for log in self._logs if len(log.time_s)), default=0.0)
        yield Stop(end_s, {}, tuple(len(samples) + 1 for samples in self.samples))


def _share_a_current(one: Log, other: Log) -> bool:
    """As the cells of one file do."""
    return np.array_equal(one.time_s, other.time_s) and np.array_equal(
        one.current_a, other.current_a, equal_nan=True
    )


def _lacks_voltage(log: Log, time_s: float) -> bool:
    first, end = np.searchsorted(log.time_s, [time_s - _TOGETHER_S, time_s], "right")
    return not np.isfinite(log.voltage_v[first:end]).any()


def estimate_pack(
    model: Model,
    logs: Sequence[Log],
    *,
    rated_ah: float | None = None,
    ambient_c: float | None = None,
    capacity_ah: Capacities = None,
) -> list[PackEstimate]:
    """The weakest cell and the mean, for each charge of the pack and each method in `model`, and
    for `span` and `tracked` after each other swing.

    `logs` are the cells of one series pack, on one clock. The options are those of `estimate`;
    `capacity_ah` is one known starting capacity for all cells, or one for each.
    """
    run = PackRun(model, logs, rated_ah, ambient_c, capacity_ah)
    rows: list[PackEstimate] = []
    apart: list[tuple[float, str]] = []
    is_one_string = all(_share_a_current(logs[0], log) for log in logs[1:])
    for stop in run.stops():
        charged = {cell for cell, bits in stop.events.items() if bits & EVENT_CHARGE}
        late = set(range(len(logs))) - charged if charged else set()
        if is_one_string:  # each cell's own voltage decides when its charge counts as ended
            late = {cell for cell in late if _lacks_voltage(logs[cell], stop.time_s)}
        if late:
            apart.append((stop.time_s, logs[min(late)].name))
        for method in ROW_ORDER:
            if not any(reports(method, bits) for bits in stop.events.values()):
                continue
            reading = read_pack(run.cells, METHODS.index(method))
            if STATUSES[reading.status] != "not_trained":
                rows += _rows(stop.time_s, method, reading)
    if apart:
        time_s, name = apart[0]
        cause = (
            "It has no voltage there."
            if is_one_string
            else "Are the logs of one series pack, on one clock?"
        )
        warnings.warn(
            f"{name}: no charge ends near {time_s:.0f} s, as another cell's does. {cause} "
            f"{len(apart)} pack readings mix different charges",
            TinysohWarning,
            stacklevel=2,
        )
    return rows


def _rows(time_s: float, method: str, reading: PackReading) -> Iterator[PackEstimate]:
    status = STATUSES[reading.status]
    for statistic, cell in (("weakest", reading.weakest_cell), ("mean", None)):
        soh, low, high = (
            getattr(reading, f"{statistic}_{field}_cpct") / 100 if status == "ok" else None
            for field in ("soh", "low", "high")
        )
        named = cell if status == "ok" else reading.silent_cell
        yield PackEstimate(time_s, method, statistic, soh, low, high, status, named)
