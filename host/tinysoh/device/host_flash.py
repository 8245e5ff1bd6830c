"""Flash slots in the host's memory, so that its battery saves and loads as a device's does."""

from typing import Any

from tinysoh.core._native import ffi, lib

_SLOT_BYTES = 4096
_UNIT_BYTES: int = lib.TINYSOH_FLASH_UNIT_BYTES
_ERASED = b"\xff" * _SLOT_BYTES


class HostFlash:
    """It must outlive each battery that is given its `part`."""

    def __init__(self) -> None:
        self._slots = bytearray(_ERASED), bytearray(_ERASED)
        types = {name: field.type for name, field in ffi.typeof("tinysoh_flash").fields}
        actions = {"read": self._read, "program": self._program, "erase": self._erase}
        self._calls = {name: ffi.callback(types[name], call, 1) for name, call in actions.items()}
        self._flash = ffi.new("tinysoh_flash *", self._calls | {"slot_bytes": _SLOT_BYTES})
        self.part: Any = self._flash, ffi.addressof(lib, "tinysoh_battery_start_from_flash")
        """As TINYSOH_FLASH gives."""

    def _read(self, _: Any, slot: int, offset: int, unit: Any) -> int:
        ffi.memmove(unit, self._slots[slot][offset : offset + _UNIT_BYTES], _UNIT_BYTES)
        return 0

    def _program(self, _: Any, slot: int, offset: int, unit: Any) -> int:
        self._slots[slot][offset : offset + _UNIT_BYTES] = bytes(ffi.buffer(unit, _UNIT_BYTES))
        return 0

    def _erase(self, _: Any, slot: int) -> int:
        self._slots[slot][:] = _ERASED
        return 0
