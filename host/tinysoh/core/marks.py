"""The marks that `span` makes of a log, in ordinary units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.core._native import ffi, lib
from tinysoh.core.cell import Cell
from tinysoh.core.units import CHARGE_PER_PCT
from tinysoh.logs.log import Floats

DEPTH_PER_RATED: float = 100 * CHARGE_PER_PCT / 2**lib.SPAN_DEPTH_SHIFT
RATE_PER_C: int = 2**lib.SPAN_RATE_BITS
VOLTAGE_UNIT_V: float = 2**lib.SPAN_VOLTAGE_SHIFT / 1e6
BASE_V: float = lib.SPAN_BASE_UV / 1e6

_MARK = np.dtype(
    [
        ("sample", "i8"),
        *((name, "i2") for name in ("depth", "voltage", "rate", "slow_rate")),
        *((name, "i2") for name in ("full_depth", "empty_depth", "top_depth")),
        *((name, "?") for name in ("has_full", "has_empty", "has_top")),
    ],
    align=True,
)
_MARKS_A_CALL = 4096


@dataclass(frozen=True)
class Marks:
    """Depths are shares of rated capacity, from anywhere. An end that is not known is NaN."""

    sample: NDArray[np.int64]
    depth: Floats
    voltage_v: Floats
    rate_c: Floats
    """0 for a rest."""
    slow_rate_c: Floats
    full_depth: Floats
    empty_depth: Floats
    top_depth: Floats
    """Where a charge ended, on its last mark."""


def replay_marks(table: bytes, samples: NDArray[np.void], rated_ah: float) -> Marks:
    """Every mark, before the core thins any out."""
    cell, position, batches = Cell(table, round(rated_ah * 1e6)), ffi.new("size_t *"), []
    pointer = ffi.from_buffer("tinysoh_sample[]", np.ascontiguousarray(samples))
    while position[0] <= len(samples):
        batch = np.zeros(_MARKS_A_CALL, _MARK)
        room = ffi.from_buffer("replay_mark[]", batch)
        written = lib.replay_marks(cell.pointer, pointer, len(samples), position, room, len(room))
        batches.append(batch[:written])
    found = np.concatenate(batches, dtype=_MARK)
    # Differences of 16-bit depths are right across a wrap.
    depth = np.cumsum(np.diff(found["depth"], prepend=found["depth"][:1]), dtype=np.int64)
    full, empty, top = (
        np.where(found[f"has_{end}"], depth + (found[f"{end}_depth"] - found["depth"]), np.nan)
        for end in ("full", "empty", "top")
    )
    return Marks(
        np.minimum(found["sample"], len(samples) - 1),
        depth / DEPTH_PER_RATED,
        BASE_V + (found["voltage"] + 0.5) * VOLTAGE_UNIT_V,
        found["rate"] / RATE_PER_C,
        found["slow_rate"] / RATE_PER_C,
        full / DEPTH_PER_RATED,
        empty / DEPTH_PER_RATED,
        top / DEPTH_PER_RATED,
    )
