"""What to send to a device, and what the host's core says that it must answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import METHODS
from tinysoh.core.pack import MAX_CELLS, PackReading, read_pack
from tinysoh.device.compare import Place, host_events, host_reading
from tinysoh.device.protocol import CellReading, Event
from tinysoh.logs import Log
from tinysoh.model import Model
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
class Script:
    model_checksum: int
    rated_uah: int
    cells: tuple[CellScript, ...]
    checkpoints: tuple[Checkpoint, ...]
    span_cells: int
    """How many cells, from the first, run `span`: none, if the model does not hold it."""
    with_span_cells: Callable[[int], "Script"]
    """The same replay, for a device that has fewer spans."""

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
        return cls(model.checksum, run.rated_uah, cells, checkpoints, spans, again)

    @property
    def name(self) -> str:
        first, *others = self.cells
        return f"{first.log.name} and {len(others)} more" if others else first.log.name

    @property
    def sample_count(self) -> int:
        return sum(len(cell.samples) for cell in self.cells)
