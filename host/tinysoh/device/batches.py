"""Packing one cell's samples into batches that each stand alone."""

import struct
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.device.codes import Coded, Integers, code_changes, pack_bits, signed, signed_varint

MAX_BATCH_SAMPLES = 2048
_CHANNELS = ("time_ms", "voltage_uv", "current_ua", "temperature_dc")


def _code_channel(values: Integers) -> Coded:
    coded = code_changes(signed(np.diff(values)))
    return replace(coded, header=signed_varint(int(values[0])) + coded.header)


def _fit(samples: NDArray[np.void], room_bytes: int) -> tuple[list[Coded], int]:
    channels = [_code_channel(samples[name].astype(np.int64)) for name in _CHANNELS]
    room_bits = 8 * (room_bytes - 2 - sum(len(channel.header) for channel in channels))
    used_bits = np.cumsum(np.sum([channel.lengths for channel in channels], axis=0))
    return channels, 1 + int(np.searchsorted(used_bits, room_bits, side="right"))


def pack_batch(samples: NDArray[np.void], room_bytes: int) -> tuple[bytes, int]:
    """A batch of as many leading samples as fit in `room_bytes` (66 or more), and their count."""
    window = samples[:MAX_BATCH_SAMPLES]
    channels, count = _fit(window, room_bytes)
    if 2 * count < len(window):
        # Suit the code to the samples that will be sent, not to those far ahead.
        channels, count = _fit(window[: 2 * count], room_bytes)
    codes = np.column_stack([channel.codes[: count - 1] for channel in channels])
    lengths = np.column_stack([channel.lengths[: count - 1] for channel in channels])
    header = struct.pack("<H", count) + b"".join(channel.header for channel in channels)
    return header + pack_bits(codes.ravel(), lengths.ravel()), count
