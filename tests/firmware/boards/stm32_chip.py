"""An STM32 image on an emulated CPU, with a model of its flash controller that can lose power.

The model is written from the drivers' own sources, ST's headers and libopencm3. It holds a driver
to the controller's rules, but cannot show that a chip's are the same.
"""

import struct

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm

KEYS = (0x45670123, 0xCDEF89AB)
KEYR, SR, CR, AR = 0x04, 0x0C, 0x10, 0x14
FLASH, RAM, USART_SR_TXE = 0x08000000, 0x20000000, 0x80
AIRCR, RESET_REQUEST = 0xE000ED0C, 0x05FA0004
BUSY_READS = 3
UNUSED = b"\xa5"


class PowerCut(Exception):
    pass


class Controller:
    """The rules that both families share. `memory` is the two slots."""

    def __init__(self, start):
        self.start, self.memory = start, bytearray(b"\xff" * 2 * self.slot_bytes)
        self.is_protected, self.operations_left = False, None
        self.power_on()

    def power_on(self):
        self.control, self.errors, self.address = self.lock, 0, 0
        self.keys_seen = self.busy_reads = self.operations = 0

    def read(self, offset):
        if offset == SR:
            self.busy_reads = max(self.busy_reads - 1, 0)
            return self.errors | self.busy * (self.busy_reads > 0)
        return {CR: self.control, AR: self.address}[offset]

    def write(self, offset, value):
        assert not self.busy_reads, "a register was written while the controller was busy"
        if offset == KEYR:
            assert self.control & self.lock, "a key was sent to an unlocked controller"
            assert value == KEYS[self.keys_seen], "a wrong key locks it until reset"
            self.keys_seen = (self.keys_seen + 1) % 2
            self.control &= ~self.lock if self.keys_seen == 0 else -1
        elif offset == SR:
            self.errors &= ~value
        elif offset == AR:
            self.address = value
        elif not self.control & self.lock:
            self.control = value & ~self.go
            if value & self.go:
                first = self.erased_address() - self.start
                assert first in (0, self.slot_bytes), "an erase outside the slots"
                self.change(first, b"\xff" * self.slot_bytes)

    def program(self, place, size, value):
        assert not self.busy_reads, "flash was written while the controller was busy"
        assert self.control & ~self.width_bits == 1, "flash was written without PG alone"
        assert size == self.word_bytes() and place % size == 0, "a write of the wrong width"
        assert self.memory[place : place + size] == b"\xff" * size, "not erased first"
        self.change(place, value.to_bytes(size, "little"))

    def change(self, place, content):
        if self.is_protected:
            self.errors |= self.protection_error
            return
        is_cut = self.operations == self.operations_left
        content = content[: len(content) // 2] if is_cut else content
        self.memory[place : place + len(content)] = content
        self.operations, self.busy_reads = self.operations + 1, BUSY_READS
        if is_cut:
            self.operations_left = None
            raise PowerCut


class F1(Controller):
    base, slot_bytes, width_bits = 0x40022000, 1024, 0
    busy, protection_error, go, lock = 0x01, 0x10, 0x40, 0x80

    def word_bytes(self):
        return 2

    def erased_address(self):
        assert self.control == 0x02, "STRT without PER alone"
        return self.address & -self.slot_bytes


class F4(Controller):
    base, slot_bytes, width_bits = 0x40023C00, 0x20000, 0x300
    busy, protection_error, go, lock = 1 << 16, 0x10, 1 << 16, 1 << 31

    def word_bytes(self):
        return 1 << (self.control >> 8 & 3)

    def erased_address(self):
        assert self.control & 7 == 0x02, "STRT without SER alone"
        return FLASH + self.slot_bytes * ((self.control >> 3 & 15) - 4)


class Chip:
    """Stands for a serial port. Received bytes are handed over at board_read_byte, so the USART's
    interrupt does not run."""

    baudrate, in_waiting = 10_000_000, 4096

    def __init__(self, image, family):
        with image.open("rb") as file:
            symbols = ELFFile(file).get_section_by_name(".symtab")
            self._read_byte, store = (
                symbols.get_symbol_by_name(name)[0]["st_value"] & ~1
                for name in ("board_read_byte", "link_store_start")
            )
        self._code, self.flash = image.with_suffix(".bin").read_bytes(), family(store)
        cpu = self._cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        cpu.mem_map(FLASH, store - FLASH, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        cpu.mem_write(FLASH, self._code)
        cpu.mem_map(RAM, 0x20000)
        cpu.mem_map(0xE0000000, 0x100000)
        cpu.mmio_map(store, len(self.flash.memory), self._read_flash, None, self._write_flash, None)
        cpu.mmio_map(0x40000000, 0x30000, self._read_register, None, self._write_register, None)
        cpu.hook_add(
            unicorn.UC_HOOK_CODE, self._give_byte, begin=self._read_byte, end=self._read_byte
        )
        cpu.hook_add(unicorn.UC_HOOK_MEM_WRITE, self._request_reset, begin=AIRCR, end=AIRCR)
        self._stack_bytes = struct.unpack_from("<I", self._code)[0] - RAM
        cpu.mem_write(RAM, UNUSED * self._stack_bytes)
        self.reset()

    @property
    def spare_stack_bytes(self):
        """That no call has reached so far."""
        return self._stack_bytes - len(self._cpu.mem_read(RAM, self._stack_bytes).lstrip(UNUSED))

    def reset(self):
        self._is_resetting = False
        self._received, self._sent, self._failure = bytearray(), bytearray(), None
        self.flash.power_on()
        stack_top, entry = struct.unpack_from("<II", self._code)
        self._cpu.reg_write(arm.UC_ARM_REG_SP, stack_top)
        self._run(entry)

    def write(self, sent):
        self._received += sent
        self._run(self._read_byte)

    def read(self, _):
        sent, self._sent = bytes(self._sent), bytearray()
        return sent

    def _run(self, address):
        self._cpu.emu_start(address | 1, 0)
        if self._failure:
            raise self._failure
        if self._is_resetting:
            self.reset()

    def _request_reset(self, cpu, _access, _address, _size, value, _):
        self._is_resetting = value == RESET_REQUEST
        cpu.emu_stop()

    def _give_byte(self, cpu, *_):
        if not self._received:
            cpu.emu_stop()
            return
        cpu.reg_write(arm.UC_ARM_REG_R0, self._received.pop(0))
        cpu.reg_write(arm.UC_ARM_REG_PC, cpu.reg_read(arm.UC_ARM_REG_LR))

    def _unless_stopped(self, action, *arguments):
        try:
            if not self._failure:
                action(*arguments)
        except (AssertionError, PowerCut) as failure:
            self._failure = failure
            self._cpu.emu_stop()

    def _read_flash(self, _, place, size, __):
        return int.from_bytes(self.flash.memory[place : place + size], "little")

    def _write_flash(self, _, place, size, value, __):
        self._unless_stopped(self.flash.program, place, size, value)

    def _read_register(self, _, place, *__):
        offset = 0x40000000 + place - self.flash.base
        return self.flash.read(offset) if 0 <= offset < 0x20 else USART_SR_TXE

    def _write_register(self, _, place, __, value, ___):
        address = 0x40000000 + place
        if 0 <= address - self.flash.base < 0x20:
            self._unless_stopped(self.flash.write, address - self.flash.base, value)
        elif address in (0x40013804, 0x40011004, 0x40004404):  # a USART's DR
            self._sent.append(value & 0xFF)
