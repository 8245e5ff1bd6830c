"""A battery's samples as one stream of values, cut into pieces that fit a request."""

import struct
from collections.abc import Iterator

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.battery import BatterySamples
from tinysoh.core.names import numbered
from tinysoh.device.codes import Integers, code_changes, pack_bits, signed

_FIELDS = {name.lower(): index for name, index in numbered("TINYSOH_FIELD_").items()}
_AT_CELLS = _FIELDS["first_cell_uv"]
_PIECE_HEADER = struct.Struct("<HH")
# So that a slow chip answers well within the link's patience.
_MOST_SAMPLES = 256
_MOST_VALUES = 0xFFFF
_BLOCK_SAMPLES = 4096


def _code(changes: Integers, fields: Integers) -> tuple[int, bytes, Integers, Integers]:
    """The bits of the fields that change, their headers, and each value's code and its length."""
    changing, headers = 0, b""
    codes, lengths = np.zeros_like(changes), np.zeros_like(changes)
    for field in np.unique(fields[changes != 0]).tolist():
        places = fields == field
        coded = code_changes(changes[places])
        changing, headers = changing | 1 << field, headers + coded.header
        codes[places], lengths[places] = coded.codes, coded.lengths
    return changing, headers, codes, lengths


def _piece(changes: Integers, fields: Integers, room_bytes: int) -> tuple[bytes, int]:
    """Of as many leading values as fit, and their count."""
    window = len(changes)
    while True:
        changing, headers, codes, lengths = _code(changes[:window], fields[:window])
        room_bits = 8 * (room_bytes - _PIECE_HEADER.size - len(headers))
        count = int(np.searchsorted(np.cumsum(lengths), room_bits, side="right"))
        if 2 * count >= window:
            bits = pack_bits(codes[:count], lengths[:count])
            return _PIECE_HEADER.pack(count, changing) + headers + bits, count
        # Suit the codes to the values that will be sent, not to those far ahead.
        window = 2 * count or window // 2


class Stream:
    """Follows the device's stream from BATTERY_START on. Every piece must be sent, in order."""

    def __init__(self, cell_count: int, room_bytes: int) -> None:
        self._room_bytes = room_bytes
        self._balancing_at = _AT_CELLS + cell_count
        self._fields = np.array(
            [
                *range(_AT_CELLS + 1),
                *[_FIELDS["later_cells_uv"]] * (cell_count - 1),
                *[_FIELDS["balancing"]] * ((cell_count + 7) // 8),
            ]
        )
        self._last = np.zeros((1, len(self._fields)), np.int64)

    def pieces(self, samples: BatterySamples) -> Iterator[tuple[bytes, int]]:
        """Each with the number of samples that it completes."""
        columns, width = samples.columns(), len(self._fields)
        window = most = min(_MOST_SAMPLES * width, _MOST_VALUES)
        for start in range(0, len(samples.time_ms), _BLOCK_SAMPLES):
            rows = slice(start, start + _BLOCK_SAMPLES)
            changes = self._changes({name: column[rows] for name, column in columns.items()})
            fields, sent = np.tile(self._fields, len(changes) // width), 0
            while sent < len(changes):
                ahead = slice(sent, sent + window)
                piece, count = _piece(changes[ahead], fields[ahead], self._room_bytes)
                yield piece, (sent + count) // width - sent // width
                sent, window = sent + count, min(3 * count // 2 + width, most)

    def _changes(self, columns: dict[str, Integers]) -> Integers:
        count = len(columns["time_ms"])
        values = np.zeros((count, len(self._fields)), np.int64)
        cells = slice(_AT_CELLS, self._balancing_at)
        for name in columns.keys() & _FIELDS.keys() - {"balancing"}:
            values[:, _FIELDS[name]] = columns[name]
        if "charge_nc" in columns:
            values[:, _FIELDS["charge_low"]] = signed(columns["charge_nc"])
            values[:, _FIELDS["charge_high"]] = columns["charge_nc"] >> 32
        for name, places, bit in (
            ("cells_uv", cells, lib.TINYSOH_WIRE_HAS_CELLS),
            ("balancing", slice(self._balancing_at, None), lib.TINYSOH_WIRE_HAS_BALANCING),
        ):
            if name in columns:
                values[:, places] = columns[name].reshape(count, -1)
                values[:, _FIELDS["says"]] |= bit
        changes = np.diff(values, axis=0, prepend=self._last)
        changes[:, cells] = np.diff(changes[:, cells], axis=1, prepend=0)
        self._last = values[-1:]
        return signed(changes).ravel()
