"""A log as the integers that the core takes."""

import numpy as np
from numpy.typing import NDArray

from tinysoh.core.units import CURRENT_MAX_UA, NO_TEMPERATURE
from tinysoh.logs.log import Floats, Log

SAMPLE = np.dtype(
    [
        ("time_ms", "u4"),
        ("voltage_uv", "i4"),
        ("current_ua", "i4"),
        ("temperature_dc", "i2"),
        ("silent_h", "u2"),
    ]
)
"""A tinysoh_sample. `silent_h` lies in its padding: after a gap that the tick cannot show, the
hours to give tinysoh_resume first; else 0."""

READINGS = ["time_ms", "voltage_uv", "current_ua", "temperature_dc"]

# The tick wraps after 49 days, so a longer gap could pass for a short one.
LONGEST_GAP_MS = 2**31 - 1
_S_PER_H = 3600


def ticks_ms(time_s: Floats) -> NDArray[np.int64]:
    """The device's clock at each sample, before it wraps."""
    ticks = np.rint(time_s * 1000).astype(np.int64)
    excess = np.diff(ticks) - LONGEST_GAP_MS
    if len(excess) and excess.max() > 0:
        ticks[1:] -= np.cumsum(np.maximum(excess, 0))
    return ticks


def silences_h(gap_s: Floats) -> NDArray[np.uint16]:
    """`silent_h` for the samples after these gaps."""
    hours = np.minimum(np.rint(gap_s / _S_PER_H), 0xFFFF)
    return np.where(gap_s * 1000 > LONGEST_GAP_MS, hours, 0).astype(np.uint16)


def resumption(sample: np.void) -> tuple[int, int]:
    """The tick and the seconds to give tinysoh_resume before a sample that has `silent_h`."""
    return int(sample["time_ms"]), int(sample["silent_h"]) * _S_PER_H


def to_whole(values: Floats, scale: float, limit: float, no_reading: int) -> Floats:
    scaled = np.rint(values * scale)
    scaled[~(np.abs(scaled) <= limit)] = no_reading
    return scaled


def to_samples(log: Log, ambient_c: float | None = None) -> NDArray[np.void]:
    """`ambient_c` stands in for the temperature of a log that has none."""
    samples = np.zeros(len(log.time_s), SAMPLE)
    samples["time_ms"] = ticks_ms(log.time_s).astype(np.uint32)
    samples["silent_h"][1:] = silences_h(np.diff(log.time_s))
    samples["voltage_uv"] = to_whole(log.voltage_v, 1e6, 2e9, 0)
    samples["current_ua"] = to_whole(log.current_a, 1e6, CURRENT_MAX_UA, -(2**31))
    temperature_c = log.temperature_c
    if temperature_c is None:
        temperature_c = np.array([np.nan if ambient_c is None else ambient_c], dtype=float)
    samples["temperature_dc"] = to_whole(temperature_c, 10, 3e4, NO_TEMPERATURE)
    return samples


def event_times_s(time_s: Floats, events: NDArray[np.void], method: int = 0) -> Floats:
    """For each event, the time on the log's own clock of the last sample that `method` used."""
    ticks = ticks_ms(time_s)
    raised = np.minimum(events["sample"], len(ticks) - 1)
    # Counted back from the sample before: a gap that ended the charge may exceed the wrap.
    used = events["time_ms"][:, method].astype(np.int64)
    before = ticks[np.maximum(raised - 1, 0)]
    at_raised = ticks[raised] % 2**32 == used
    wanted = np.where(at_raised, ticks[raised], before - (before - used) % 2**32)
    return np.asarray(time_s[np.minimum(np.searchsorted(ticks, wanted), len(ticks) - 1)])
