"""What to send to a device, and what the host's core says that it must answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import METHODS, Cell
from tinysoh.core.health import HealthRecord, Limits
from tinysoh.core.pack import MAX_CELLS, PackReading, read_pack
from tinysoh.core.units import NO_TEMPERATURE
from tinysoh.device.compare import Place, host_events, host_reading
from tinysoh.device.protocol import CellReading, Event
from tinysoh.logs import Log
from tinysoh.model import Model
from tinysoh.model.health_record import usual_step_s
from tinysoh.model.pack import Capacities, PackRun, Stop


@dataclass(frozen=True)
class CellScript:
    log: Log
    capacity_uah: int | None
    samples: NDArray[np.void]
    events: dict[int, Event]
    """By the sample that raises each; the flush counts as one after the last."""

    def place(self, sample: int) -> Place:
        times_s = self.log.time_s
        time_s = float(times_s[min(sample, len(times_s) - 1)]) if len(times_s) else 0.0
        return Place(self.log.name, sample, time_s)


@dataclass(frozen=True)
class Checkpoint:
    stop: Stop
    cells: dict[int, CellReading]
    """Of those that have just raised an event; at the end, of all."""
    pack: dict[int, PackReading]
    """By method; empty for a lone cell."""


@dataclass(frozen=True)
class HealthScript:
    limits: Limits
    step_s: int
    ended: tuple[Cell, ...]
    """The host's cells, at the end of their logs."""


def limits_that_are_passed(voltages_uv: NDArray[Any], temperatures_dc: NDArray[Any]) -> Limits:
    """So that the counters of harm have something to count."""
    voltages_uv = voltages_uv[voltages_uv > 0]
    temperatures_dc = temperatures_dc[temperatures_dc != NO_TEMPERATURE]
    if not len(voltages_uv):
        return Limits()
    found = np.percentile(voltages_uv, [5, 90]).tolist()
    if len(temperatures_dc):
        found += np.percentile(temperatures_dc, [10, 90, 30, 70]).tolist()
    return Limits(*map(round, found))


@dataclass(frozen=True)
class Script:
    model_checksum: int
    rated_uah: int
    cells: tuple[CellScript, ...]
    checkpoints: tuple[Checkpoint, ...]
    span_cells: int
    """How many cells, from the first, run `span`: none, if the model does not hold it."""
    with_span_cells: Callable[[int], "Script"]
    """The same replay, for a device that has fewer spans."""
    health: HealthScript

    @classmethod
    def prepare(
        cls,
        model: Model,
        logs: Sequence[Log],
        rated_ah: float | None = None,
        ambient_c: float | None = None,
        capacity_ah: Capacities = None,
        span_cells: int = MAX_CELLS,
    ) -> "Script":
        run = PackRun(model, logs, rated_ah, ambient_c, capacity_ah, span_cells)
        cells = tuple(
            CellScript(log, run.capacities_uah[i], run.samples[i], host_events(run.events[i]))
            for i, log in enumerate(logs)
        )
        first, step_s = run.samples[0], usual_step_s(logs[0])
        limits = limits_that_are_passed(first["voltage_uv"], first["temperature_dc"])
        for cell in run.cells:
            HealthRecord(cell, limits, step_s)
        pack_methods = range(len(METHODS) if len(logs) > 1 else 0)
        checkpoints = tuple(
            Checkpoint(
                stop,
                {i: host_reading(run.cells[i]) for i in stop.events or range(len(logs))},
                {method: read_pack(run.cells, method) for method in pack_methods},
            )
            for stop in run.stops()
        )
        spans = min(span_cells, len(logs)) if "span" in model.methods else 0
        again = partial(cls.prepare, model, logs, rated_ah, ambient_c, capacity_ah)
        health = HealthScript(limits, step_s, tuple(run.cells))
        return cls(model.checksum, run.rated_uah, cells, checkpoints, spans, again, health)

    @property
    def name(self) -> str:
        first, *others = self.cells
        return f"{first.log.name} and {len(others)} more" if others else first.log.name

    @property
    def sample_count(self) -> int:
        return sum(len(cell.samples) for cell in self.cells)
