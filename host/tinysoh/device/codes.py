"""How samples are compressed: a change is slope + step * residual, modulo 2**32.

The slope takes out the sampling period, the step takes out the sensor's resolution, and the
residuals go in an exponential Golomb code, in which one glitch does not widen its neighbours.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_ZEROS = np.maximum(np.arange(33) - np.arange(32)[:, None], 0)
_CODE_BITS = np.arange(32)[:, None] + np.maximum(2 * _ZEROS, 1)
"""The length of a code, by its order and the bit length of the number."""


@dataclass(frozen=True)
class Coded:
    header: bytes
    codes: Integers
    lengths: Integers


def signed(words: Integers) -> Integers:
    return words.astype(np.int32).astype(np.int64)


def _zigzag(numbers: Integers) -> Integers:
    return (numbers << 1) ^ (numbers >> 63)


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])


def signed_varint(word: int) -> bytes:
    return _varint(int(_zigzag(signed(np.array(word)))))


def code_changes(changes: Integers) -> Coded:
    """`changes` are signed 32-bit numbers."""
    slope = int(np.sort(changes)[len(changes) // 2]) if len(changes) else 0
    residuals = signed(changes - slope)
    step = int(np.gcd.reduce(residuals))
    numbers = _zigzag(residuals // max(step, 1))
    widths = np.frexp(numbers)[1]
    order = int(np.argmin(_CODE_BITS @ np.bincount(widths, minlength=33)))
    return Coded(
        header=signed_varint(slope) + _varint(step) + bytes([order]),
        codes=np.where(widths > order, numbers, numbers | 1 << order),
        lengths=_CODE_BITS[order, widths] if step else np.zeros_like(numbers),
    )


def pack_bits(codes: Integers, lengths: Integers) -> bytes:
    ends = np.repeat(np.cumsum(lengths), lengths)
    bits = np.repeat(codes, lengths) >> (ends - 1 - np.arange(len(ends))) & 1
    return np.packbits(bits.astype(np.uint8)).tobytes()
