"""Models, and what the other api files share (docs/micropython.md). It runs under MicroPython."""

# The build merges this with the native half and puts the C headers' names, such as STATUSES,
# before it. Hence the names that seem undefined here.
# ruff: noqa: F821, PTH123

import sys
import time
from collections import namedtuple

if sys.platform == "esp32" and sys.implementation.version < (1, 24):
    # Its garbage collector may free a native module's constants.
    raise ImportError("on an ESP32, tinysoh needs MicroPython 1.24 or later")

Figure = namedtuple("Figure", ("status", "value", "low", "high"))

_LONGEST_TABLE_BYTES = 2 * 0xFFFF
_SHORTEST_TICK_PERIOD_MS = 1 << 24  # a shorter one would hide a night's sleep

_REFUSALS = {
    "bad_table": "not a tinysoh_model.bin from `tinysoh export`, or damaged",
    "wrong_version": "written by a newer tinysoh",
    "no_record": "not a tinysoh record, or damaged",
    "bad_argument": "saved for a cell of another rated capacity",
}


def _check(status: int, source: str) -> None:
    if status:
        raise ValueError(source + ": " + _REFUSALS[STATUSES[status]])


def _index_of(name: str, names: tuple[str, ...], what: str) -> int:
    if name not in names:
        raise ValueError(what + " must be one of " + ", ".join(names))
    return names.index(name)


def _tick_mask(period_ms: int | None) -> int:
    mask = time.ticks_add(0, -1) if period_ms is None else period_ms - 1
    if mask < _SHORTEST_TICK_PERIOD_MS - 1 or mask & (mask + 1):
        raise ValueError("tick_period_ms must be a power of two, 2**24 or more")
    return mask


def _flat_limits(
    voltages_uv: tuple[int, int], temperatures_dc: tuple[int, int], charging_dc: tuple[int, int]
) -> tuple[int, ...]:
    (lowest, highest), (coldest, hottest), (cold, hot) = voltages_uv, temperatures_dc, charging_dc
    if not (0 <= lowest < highest <= 5000000 and -399 <= coldest <= cold < hot <= hottest <= 1250):
        raise ValueError("limits must be a cell's, and those for charging within the others")
    return (lowest, highest, coldest, hottest, cold, hot)


def _health_figure(status: int, upper: int, lower: int, low: int, high: int) -> Figure:
    if status:
        return Figure(STATUSES[status], None, None, None)
    return Figure("ok", upper << 32 | lower, low, high)


def _passport_figure(status: int, packed: bytes) -> Figure:
    if status:
        return Figure(STATUSES[status], None, None, None)
    numbers = [int.from_bytes(packed[at : at + 8], "little") for at in (0, 8, 16)]
    return Figure("ok", *[number - (number >> 63 << 64) for number in numbers])


def _read_table(path: str) -> bytearray:
    with open(path, "rb") as file:
        table = bytearray(min(file.seek(0, 2), _LONGEST_TABLE_BYTES))
        file.seek(0)
        file.readinto(table)
    return table


class Model:
    """An exported model, from its path or its bytes. It serves any number of batteries."""

    def __init__(self, source: str | bytes = "tinysoh_model.bin") -> None:
        is_path = isinstance(source, str)
        # The core reads the table in place: a copy of our own is aligned, and stays as checked.
        self._table = _read_table(source) if is_path else bytearray(memoryview(source))
        self._opened = bytearray(_MODEL_BYTES)
        _check(_open_model(self._opened, self._table), source if is_path else "model")

    @property
    def checksum(self) -> int:
        return _checksum(self._opened)
