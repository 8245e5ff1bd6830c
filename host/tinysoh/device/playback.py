"""One pass of a script through a device, with its cells interleaved."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tinysoh._util.progress import Advance
from tinysoh.core import METHODS
from tinysoh.core.health import read_health
from tinysoh.core.samples import resumption
from tinysoh.device.batches import MAX_BATCH_SAMPLES
from tinysoh.device.client import Device
from tinysoh.device.compare import (
    Comparison,
    Kind,
    Place,
    cell_pairs,
    compare,
    compare_events,
    health_pairs,
    method_pairs,
    saved_pairs,
)
from tinysoh.device.protocol import Event
from tinysoh.device.script import Checkpoint, Script


class Playback:
    def __init__(self, script: Script, device: Device, advance: Advance) -> None:
        self._script, self._device, self._advance = script, device, advance
        self._identity = device.identity
        self._steps = [0] * len(script.cells)
        self._health_cells = min(len(script.cells), device.identity.health_cells)

    def play(self, save: bool) -> Iterator[Comparison]:
        self._start(save)
        # READ and READ_PACK came with the tracker.
        readable = self._identity.method_count > METHODS.index("tracked")
        for checkpoint in self._script.checkpoints:
            ends = checkpoint.stop.steps
            while behind := [i for i, end in enumerate(ends) if self._steps[i] < end]:
                for index in behind:
                    yield from self._send(index, ends[index])
            if readable:
                yield from self._read(checkpoint)
        yield from self._read_health(Kind.HEALTH)
        if save:
            yield from self._save_and_load()

    def _start(self, save: bool) -> None:
        for index, cell in enumerate(self._script.cells):
            self._device.start(index, self._script.rated_uah)
            if index < self._health_cells:
                health = self._script.health
                self._device.start_health(index, health.limits, health.step_s)
            if cell.capacity_uah is not None:
                self._device.set_capacity(index, cell.capacity_uah)
        if save:
            # A save covers every cell, so leave nothing of an earlier run in the spare ones.
            for index in range(len(self._script.cells), self._identity.cell_count):
                self._device.start(index, 0)

    def _send(self, index: int, end: int) -> Iterator[Comparison]:
        """One batch, or the flush. No event is due before `end`'s own step."""
        cell, start = self._script.cells[index], self._steps[index]
        if start < len(cell.samples):
            taken, event = self._feed(
                index, cell.samples[start : min(end, start + MAX_BATCH_SAMPLES)]
            )
            self._advance(taken)
        else:
            taken, event = 1, self._device.flush(index)
        self._steps[index] += taken
        sample = self._steps[index] - 1
        if event or sample in cell.events:
            yield compare_events(cell.place(sample), cell.events.get(sample), event, self._identity)

    def _feed(self, index: int, samples: NDArray[np.void]) -> tuple[int, Event | None]:
        silences = np.flatnonzero(samples["silent_h"])
        if len(silences) and silences[0] == 0:
            ended = self._device.resume(index, *resumption(samples[0]))
            taken, event = self._device.feed(index, samples[:1])
            return taken, event or ended
        return self._device.feed(index, samples[: silences[0]] if len(silences) else samples)

    def _read(self, checkpoint: Checkpoint) -> Iterator[Comparison]:
        for index, expected in checkpoint.cells.items():
            pairs = cell_pairs(expected, self._device.read(index), self._identity)
            yield compare(Kind.CELL, self._place(index), pairs)
        if checkpoint.pack:
            actual = self._device.read_pack(len(self._steps))
            pairs = method_pairs(checkpoint.pack, actual, self._identity)
            yield compare(Kind.PACK, Place("pack", sum(self._steps), checkpoint.stop.time_s), pairs)

    def _read_health(self, kind: Kind) -> Iterator[Comparison]:
        """Each cell's record, and then the pack's."""
        spans = [(index, 1) for index in range(self._health_cells)]
        for first, count in spans + [(0, len(spans))] * (len(spans) > 1):
            expected = read_health(self._script.health.ended[first : first + count])
            place = (
                self._place(first)._replace(log_name="pack") if count > 1 else self._place(first)
            )
            yield compare(
                kind, place, health_pairs(expected, self._device.read_health(first, count))
            )

    def _save_and_load(self) -> Iterator[Comparison]:
        end = self._script.checkpoints[-1]
        place = Place("flash", self._script.sample_count, end.stop.time_s)
        for name, action in (("save", self._device.save), ("load", self._device.load)):
            status = action().status
            yield compare(Kind.SAVED, place, [(f"{name} status", 0, status)])
            if status:
                return
        for index, expected in end.cells.items():
            pairs = saved_pairs(expected, self._device.read(index), self._identity)
            yield compare(Kind.SAVED, self._place(index), pairs)
        yield from self._read_health(Kind.SAVED)

    def _place(self, index: int) -> Place:
        return self._script.cells[index].place(self._steps[index] - 1)
