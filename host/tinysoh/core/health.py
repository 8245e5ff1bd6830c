"""A cell's health record in the C core."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

from tinysoh.core._native import ffi, lib
from tinysoh.core.names import HEALTH_FIGURES, PASSPORT_FIGURES
from tinysoh.core.units import TEMPERATURE_MAX_DC, TEMPERATURE_MIN_DC, VOLTAGE_MAX_UV
from tinysoh.errors import TinysohError

LONGEST_STEP_S: int = lib.TINYSOH_HEALTH_LONGEST_STEP_S


class Limits(NamedTuple):
    """A tinysoh_health_limits. The defaults are never passed."""

    lowest_uv: int = 0
    highest_uv: int = VOLTAGE_MAX_UV
    coldest_dc: int = TEMPERATURE_MIN_DC
    hottest_dc: int = TEMPERATURE_MAX_DC
    coldest_charging_dc: int = TEMPERATURE_MIN_DC
    hottest_charging_dc: int = TEMPERATURE_MAX_DC


class Figure(NamedTuple):
    """A getter's status, and its tinysoh_health_value or tinysoh_passport_value."""

    status: int
    value: int
    low: int
    high: int


Figures = dict[str, Figure]
"""By the names in HEALTH_FIGURES, or in PASSPORT_FIGURES."""

Getter = Callable[[int, Any], int]
"""Takes a figure's number and a pointer to its value, and returns the status."""


def _each(names: Sequence[str], found: Any, get: Getter) -> Figures:
    return {
        name: Figure(get(index, found), found.value, found.low, found.high)
        for index, name in enumerate(names)
    }


def health_figures(get: Getter) -> Figures:
    return _each(HEALTH_FIGURES, ffi.new("tinysoh_health_value *"), get)


def passport_figures(get: Getter) -> Figures:
    return _each(PASSPORT_FIGURES, ffi.new("tinysoh_passport_value *"), get)


def check_step(step_s: float) -> None:
    if not 1 <= step_s <= LONGEST_STEP_S:
        raise TinysohError(f"a step of {step_s} s is outside 1 to {LONGEST_STEP_S} s")
    if step_s != int(step_s):
        raise TinysohError(f"a step of {step_s} s is not a whole number of seconds")


class RecordedCell(Protocol):
    """What a record needs of its cell."""

    pointer: Any
    health: "HealthRecord | None"


class HealthRecord:
    """From now on, it takes every sample that its cell does."""

    def __init__(
        self, cell: RecordedCell, limits: Limits, step_s: float, new_uohm: int = 0
    ) -> None:
        self._cell = cell.pointer
        self.pointer = ffi.new("tinysoh_health *")
        check_step(step_s)
        if not 0 <= new_uohm < 2**32 or lib.tinysoh_health_init(
            self.pointer, self._cell, int(step_s), new_uohm
        ):
            raise TinysohError(
                f"a new cell's resistance of {new_uohm / 1000:g} mOhm is outside 0 to 1 V at 1 C"
            )
        self.for_replay = ffi.new("replay_health *", (self.pointer, tuple(limits)))
        cell.health = self

    @property
    def step_s(self) -> int:
        return int(self.pointer.step_s)

    def save(self) -> bytes:
        record = ffi.new("uint8_t[]", lib.TINYSOH_HEALTH_RECORD_BYTES)
        lib.tinysoh_health_save(self.pointer, self._cell, record)
        return bytes(record)

    def restore(self, record: bytes) -> int:
        """Returns the status."""
        source = ffi.from_buffer("uint8_t[]", record)
        return int(lib.tinysoh_health_restore(self.pointer, self._cell, source, len(record)))

    def keep_tick(self) -> None:
        """After `restore`: the samples go on with the clock of those before the save."""
        lib.tinysoh_health_resume(self.pointer, self.pointer.time_ms, 0)


def _side_by_side(cells: Sequence[RecordedCell]) -> tuple[Any, Any, int]:
    """The records, the cells and their count, as the core takes a pack."""
    records = [cell.health.pointer[0] for cell in cells if cell.health]
    if len(records) != len(cells):
        raise ValueError("a cell has no health record")
    pack = ffi.new("tinysoh_cell[]", [cell.pointer[0] for cell in cells])
    return ffi.new("tinysoh_health[]", records), pack, len(cells)


def read_health(cells: Sequence[RecordedCell]) -> Figures:
    """Of one cell, or of several in series. Each must have a record."""
    return health_figures(partial(lib.tinysoh_health_read_pack, *_side_by_side(cells)))


def read_passport(cells: Sequence[RecordedCell], lowest_uv: int) -> Figures:
    """Likewise. Power is that at which the first cell falls to `lowest_uv`."""
    return passport_figures(partial(lib.tinysoh_passport_read, *_side_by_side(cells), lowest_uv))
