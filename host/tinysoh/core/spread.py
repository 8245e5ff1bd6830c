"""A pack's voltage spread, cycle by cycle, by the C core."""

import numpy as np
from numpy.typing import NDArray

from tinysoh.core._native import ffi, lib
from tinysoh.core.cell import _open, check_rated
from tinysoh.core.names import SPREAD_FEATURES
from tinysoh.core.samples import ticks_ms, to_whole
from tinysoh.core.units import CURRENT_MAX_UA
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log

SPREAD_SAMPLE = np.dtype(
    [("time_ms", "u4"), ("current_ua", "i4"), ("highest_uv", "i4"), ("lowest_uv", "i4")]
)
SPREAD_EVENT = np.dtype(
    [
        ("sample", "i8"),  # that raised it; the flush counts as one after the last
        ("charge_end_sample", "i8"),
        ("last_used_sample", "i8"),
        ("time_ms", "u4"),
        ("features", "i4", len(SPREAD_FEATURES)),
    ],
    align=True,
)


def to_spread_samples(log: Log) -> NDArray[np.void]:
    if log.pack is None or len(log.pack.names) < 2:
        raise TinysohError(
            f"{log.name}: pack-spread needs a pack's log, with each cell's voltage or the highest "
            "and lowest; `tinysoh inspect` shows how it is read"
        )
    samples = np.zeros(len(log.time_s), SPREAD_SAMPLE)
    samples["time_ms"] = ticks_ms(log.time_s).astype(np.uint32)
    samples["current_ua"] = to_whole(log.current_a, 1e6, CURRENT_MAX_UA, -(2**31))
    cells_uv = np.ascontiguousarray(to_whole(log.pack.cells_v, 1e6, 2e9, 0), np.int32)
    if log.pack.extremes:
        samples["highest_uv"], samples["lowest_uv"] = cells_uv.T
    else:
        lib.replay_extremes(
            ffi.from_buffer("tinysoh_spread_sample[]", samples),
            ffi.from_buffer("int32_t[]", cells_uv),
            *cells_uv.shape,
        )
    return samples


def replay_spread(samples: NDArray[np.void], rated_ah: float) -> NDArray[np.void]:
    """A SPREAD_EVENT for each cycle of a whole log."""
    if samples.dtype != SPREAD_SAMPLE:
        raise ValueError("replay_spread takes an array of SPREAD_SAMPLE")
    check_rated(rated_ah)
    # A charge takes at least two samples.
    events = np.zeros(len(samples) // 2 + 1, SPREAD_EVENT)
    count = lib.replay_spread(
        round(rated_ah * 1e6),
        ffi.from_buffer("tinysoh_spread_sample[]", np.ascontiguousarray(samples)),
        len(samples),
        ffi.from_buffer("replay_spread_event[]", events),
    )
    return events[:count].copy()


def estimate_spread(table: bytes, events: NDArray[np.void]) -> list[tuple[int, int, int, int, int]]:
    """For each event: the status, the tick, and the SOH, low and high in 0.01 %."""
    verdict, model, _words = _open(table)
    if verdict != "ok":
        raise TinysohError(f"the core refuses this model table: {verdict}")
    found, rows = ffi.new("tinysoh_estimate *"), []
    for event in events:
        cycle = ffi.new("tinysoh_spread_cycle *", [event["time_ms"], event["features"].tolist()])
        status = lib.tinysoh_spread_estimate(model, cycle, found)
        rows.append((status, found.time_ms, found.soh_cpct, found.low_cpct, found.high_cpct))
    return rows
