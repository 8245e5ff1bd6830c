"""An emulated CPU that counts the instructions and stack of chosen functions."""

import ctypes
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv
from unicorn.unicorn_py3.unicorn import Uc, uclib

from tinysoh import TinysohError
from tools.bench.chip.targets import HERE, Target, run_compiler, scratch_folder

_RETURN = 0x100
_RAM = 0x100000  # as in image.ld
_STACK_TOP = 0x200000
_MEMORY_BYTES = 64 << 20
_ARM_CPUS = {
    "M0": arm.UC_CPU_ARM_CORTEX_M0,
    "M3": arm.UC_CPU_ARM_CORTEX_M3,
    "M4F": arm.UC_CPU_ARM_CORTEX_M4,
}


@dataclass(frozen=True)
class Tally:
    """The calls of one function from outside any watched function, callees included."""

    calls: int
    instructions: int
    worst: int
    stack_bytes: int

    @property
    def mean(self) -> int:
        return round(self.instructions / self.calls)


class _Meter(ctypes.Structure):
    _fields_ = (
        ("read_register", ctypes.c_void_p),
        *((name, ctypes.c_void_p) for name in ("memory", "watched", "tallies", "spent")),
        *((name, ctypes.c_int32) for name in ("thumb", "stack_register", "return_register")),
        ("open_call", ctypes.c_uint32 * 5),
    )


@cache
def _hook() -> Any:
    library = scratch_folder() / "meter.so"
    run_compiler("cc", "-O2", "-shared", "-fPIC", HERE / "meter.c", "-o", library)
    return ctypes.CDLL(str(library)).on_block


class Machine:
    def __init__(self, target: Target, image: Path, watched: Sequence[str]) -> None:
        self._thumb = int(target.is_arm)
        self._memory = np.zeros(_MEMORY_BYTES, np.uint8)
        self._free = _STACK_TOP
        self._cpu: Any
        if target.is_arm:
            self._cpu = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self._cpu.ctl_set_cpu_model(_ARM_CPUS[target.name])
            self._sp, self._lr, self._first = (
                arm.UC_ARM_REG_SP,
                arm.UC_ARM_REG_LR,
                arm.UC_ARM_REG_R0,
            )
        else:
            self._cpu = Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._sp, self._lr = riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA
            self._first = riscv.UC_RISCV_REG_A0
        base = self._memory.ctypes.data
        self._cpu.mem_map_ptr(0, _RAM, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC, base)
        writable = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        self._cpu.mem_map_ptr(_RAM, _MEMORY_BYTES - _RAM, writable, base + _RAM)
        # A no-op to return to, so that the hook sees the call end.
        self._write(_RETURN, b"\xc0\x46" if target.is_arm else b"\x01\x00")
        self._load(image)
        self._watch([name for name in watched if name in self.addresses])

    def _write(self, address: int, content: bytes) -> None:
        self._memory[address : address + len(content)] = np.frombuffer(content, np.uint8)

    def _load(self, image: Path) -> None:
        with image.open("rb") as file:
            elf = ELFFile(file)
            for section in elf.iter_sections("SHT_PROGBITS"):
                if section["sh_addr"]:
                    self._write(section["sh_addr"], section.data())
            table = elf.get_section_by_name(".symtab")
            assert isinstance(table, SymbolTableSection)
            symbols = [s for s in table.iter_symbols() if s["st_info"]["bind"] == "STB_GLOBAL"]
            self._functions = {
                s["st_value"] & ~1: s.name
                for s in table.iter_symbols()
                if s["st_info"]["type"] == "STT_FUNC"
            }
        self.addresses: dict[str, int] = {s.name: s["st_value"] for s in symbols}
        self.sizes: dict[str, int] = {s.name: s["st_size"] for s in symbols}

    def _watch(self, names: list[str]) -> None:
        self._names = names
        self._watched = np.zeros(_RAM, np.uint8)
        for number, name in enumerate(names, 1):
            self._watched[self.addresses[name] & ~1] = number
        self._tallies = np.zeros((1 + len(names), 4), np.uint64)
        self._spent = np.zeros(_RAM, np.uint64)
        shared = self._memory, self._watched, self._tallies, self._spent
        self._meter = _Meter(
            ctypes.cast(uclib.uc_reg_read, ctypes.c_void_p),
            *(array.ctypes.data for array in shared),
            *(self._thumb, self._sp, self._lr),
        )
        # The binding takes only Python hooks, so this goes to the C API beneath it.
        handle, everywhere = ctypes.c_size_t(), (ctypes.c_uint64(1), ctypes.c_uint64(0))
        hook = ctypes.cast(_hook(), ctypes.c_void_p), ctypes.byref(self._meter)
        if uclib.uc_hook_add(
            self._cpu._uch, ctypes.byref(handle), unicorn.UC_HOOK_BLOCK, *hook, *everywhere
        ):
            raise TinysohError("unicorn refused the counting hook")

    def put(self, content: bytes) -> int:
        """Copies `content` to free RAM, and returns its address."""
        address = self._free
        self._write(address, content)
        self._free += -len(content) % 8 + len(content)
        return address

    def get(self, address: int, size_bytes: int) -> bytes:
        return self._memory[address : address + size_bytes].tobytes()

    def call(self, function: str, *arguments: int) -> int:
        in_registers = 4 if self._thumb else 8
        for index, value in enumerate(arguments[:in_registers]):
            self._cpu.reg_write(self._first + index, value)
        sp = _STACK_TOP - 64
        self._write(sp, np.array(arguments[in_registers:], "<u4").tobytes())
        self._cpu.reg_write(self._sp, sp)
        self._cpu.reg_write(self._lr, _RETURN | self._thumb)
        self._cpu.emu_start(self.addresses[function], _RETURN + 2)
        return int(self._cpu.reg_read(self._first))

    def tallies(self) -> dict[str, Tally]:
        """Of each watched function that has been called."""
        rows = zip(self._names, self._tallies[1:].tolist(), strict=True)
        return {name: Tally(*row) for name, row in rows if row[0]}

    def instructions_by_function(self) -> Counter[str]:
        """Where the watched calls spent them. A function's count leaves out its callees."""
        starts = sorted(self._functions)
        counts = np.add.reduceat(self._spent, starts).tolist()
        spent: Counter[str] = Counter()
        for start, count in zip(starts, counts, strict=True):
            spent[self._functions[start]] += count
        return +spent
