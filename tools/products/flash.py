"""A battery that saves to a simulated flash."""

from typing import Any

from tinysoh.core._native import ffi, lib
from tinysoh.core.battery import Battery

_UNIT_BYTES = lib.TINYSOH_FLASH_UNIT_BYTES


class Flash:
    """Two slots in memory. tests/shared/simulated_flash.h has one that loses power."""

    def __init__(self, slot_bytes: int = 1024) -> None:
        self.slots = [bytearray(b"\xff" * slot_bytes) for _ in range(2)]
        self.erases = 0
        self._callbacks = [
            ffi.callback(field.type, getattr(self, f"_{name}"), error=1)
            for name, field in ffi.typeof("tinysoh_flash").fields[:3]
        ]
        self.pointer = ffi.new("tinysoh_flash *", (*self._callbacks, ffi.NULL, slot_bytes))

    def _read(self, _context: Any, slot: int, offset: int, unit: Any) -> int:
        ffi.memmove(unit, self.slots[slot][offset : offset + _UNIT_BYTES], _UNIT_BYTES)
        return 0

    def _program(self, _context: Any, slot: int, offset: int, unit: Any) -> int:
        self.slots[slot][offset : offset + _UNIT_BYTES] = ffi.buffer(unit, _UNIT_BYTES)
        return 0

    def _erase(self, _context: Any, slot: int) -> int:
        self.slots[slot][:] = b"\xff" * len(self.slots[slot])
        self.erases += 1
        return 0

    def config(self, clock_s: int = 0) -> dict[str, Any]:
        """What a battery's config needs to load from this flash."""
        start = ffi.addressof(lib, "tinysoh_battery_start_from_flash")
        return {"flash": (self.pointer, start), "clock_s": clock_s}


def keep(battery: Battery, clock_s: int, when: int = lib.TINYSOH_KEEP_RUNNING) -> int:
    """Returns the status."""
    return int(lib.tinysoh_battery_keep(battery.pointer, clock_s, when))
