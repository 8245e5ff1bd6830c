"""Feeds a cell one log after another, as if they were one."""

from dataclasses import astuple, replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import Cell, to_samples
from tinysoh.core.samples import silences_h, ticks_ms
from tinysoh.core.snapshot import resume_snapshot, take_snapshot
from tinysoh.fleet.ledger import Part, Taken
from tinysoh.fleet.state_file import CellState
from tinysoh.logs.log import Log
from tinysoh.model.estimates import Estimate, estimates_of

# An event reaches back past dropped and averaged samples to the last one that it used.
_TAIL_SAMPLES = 256


def _rows(state: CellState, log: Log, events: NDArray[np.void], offset_ms: int) -> list[Estimate]:
    events["time_ms"] -= np.uint32(offset_ms % 2**32)
    return [row for row in estimates_of(log, events) if row.time_s != state.provisional_s]


def _feed(cell: Cell, state: CellState, part: Part, ambient_c: float | None) -> list[Estimate]:
    log, before = part.piece.log, len(state.tail_s)
    samples = to_samples(log, ambient_c)[part.first_row :]
    time_s = np.concatenate([state.tail_s, part.time_s])
    ticks = ticks_ms(time_s)
    offset_ms = state.last_tick_ms - int(ticks[before - 1]) if before else 0
    samples["time_ms"] = (ticks[before:] + offset_ms) % 2**32
    samples["silent_h"] = silences_h(np.diff(time_s, prepend=time_s[0]))[before:]
    cell.fed = before
    rows = _rows(state, replace(log, time_s=time_s), cell.feed(samples), offset_ms)
    state.tail_s = time_s[-_TAIL_SAMPLES:].tolist()
    state.last_tick_ms = int(samples["time_ms"][-1])
    return rows


def _close_provisionally(cell: Cell, state: CellState, log: Log) -> list[Estimate]:
    """The rows that a run ending here would end with. The cell goes on with its charge open."""
    snapshot, time_s = take_snapshot(cell), np.array(state.tail_s)
    cell.fed = len(time_s)
    offset_ms = state.last_tick_ms - int(ticks_ms(time_s)[-1])
    rows = _rows(state, replace(log, time_s=time_s), cell.flush(), offset_ms)
    resume_snapshot(cell, snapshot)
    if rows:
        state.provisional_s = rows[-1].time_s
    return rows


def continue_cell(
    cell: Cell, state: CellState, taken: Taken, ambient_c: float | None
) -> list[Estimate]:
    """Feeds what the state's ledger has just taken. A run that is repeated gives its rows again."""
    if not taken.parts:
        return [Estimate(*row) for row in state.rows if set(taken.digests) == set(state.batch)]
    rows = [row for part in taken.parts for row in _feed(cell, state, part, ambient_c)]
    rows += _close_provisionally(cell, state, taken.parts[0].piece.log)
    state.batch, state.rows = taken.digests, [list(astuple(row)) for row in rows]
    return rows
