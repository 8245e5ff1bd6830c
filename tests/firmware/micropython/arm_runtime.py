"""Runs the machine code of an Arm tinysoh.mpy on an emulated CPU. Python stands in for the few
runtime functions that it calls, with the 31-bit small integers of a 32-bit port."""

import io
import struct

import unicorn
from unicorn import arm_const

FUNCTIONS, STUBS, QSTRS, CODE, HEAP, STACK = 0x1000, 0x2000, 0x3000, 0x4000, 0x20000, 0x80000
RETURN, ZEROS, WORDS = 0x100, 0x200, STACK - 0x80
ARGUMENTS = [getattr(arm_const, f"UC_ARM_REG_R{number}") for number in range(4)]
# Places in MicroPython's mp_fun_table.
BUILTIN_VAR = 81
FIRST_TYPE = 73
LIST_TYPE = 75
STRING, TUPLE = 5, 10
TYPES = {int: 4, list: 8}  # any addresses will do


def read_uint(stream):
    value = 0
    while True:
        (byte,) = stream.read(1)
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value


def skip_constant(stream):
    (kind,) = stream.read(1)
    if kind == TUPLE:
        for _ in range(read_uint(stream)):
            skip_constant(stream)
    elif kind >= STRING:
        stream.read(read_uint(stream) + (kind <= STRING + 1))


def relocate(stream, code):
    words = memoryview(code).cast("I")
    while (step := stream.read(1)[0]) != 0xFF:
        if step & 1:
            place = read_uint(stream) >> 1
        kind = step >> 1
        bases = {0: CODE, 1: CODE, 6: QSTRS, 8: FUNCTIONS}
        base = bases[kind] if kind < 9 else STUBS + 4 * (kind - 9)
        for _ in range(read_uint(stream) if kind == 1 else 1):
            words[place] += base
            place += 1


def load(module):
    """The module's names, and its relocated machine code."""
    stream = io.BytesIO(module[4:])
    name_count, constant_count = read_uint(stream), read_uint(stream)
    names = []
    for _ in range(name_count):
        size = read_uint(stream)
        names.append(None if size & 1 else stream.read(size // 2 + 1)[:-1].decode())
    for _ in range(constant_count):
        skip_constant(stream)
    stream.read(read_uint(stream) >> 3)  # the bytecode that runs each half
    read_uint(stream)  # how many halves
    code = bytearray(stream.read(read_uint(stream) >> 3))
    code += bytes(-len(code) % 4)
    read_uint(stream)  # flags
    relocate(stream, code)
    return names, bytes(code)


class ArmRuntime:
    """`globals` holds what the native half defines."""

    def __init__(self, module, cpu):
        self.names, code = load(module)
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self.cpu.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_CORTEX_{cpu}"))
        self.cpu.mem_map(0, STACK)
        self.cpu.mem_write(CODE, code)
        self.cpu.mem_write(QSTRS, struct.pack("<256H", *range(256)))
        self.cpu.mem_write(STUBS, b"\x70\x47\0\0" * FIRST_TYPE)  # bx lr
        self.globals, self.objects, self.buffers, self.free = {}, {}, {}, HEAP
        constants = [self.box(value) for value in (None, False, True)]
        self.constants = dict(zip((None, False, True), constants, strict=True))
        stubs = [STUBS + 4 * index + 1 for index in range(len(constants), FIRST_TYPE)]
        self.put(FUNCTIONS, *constants, *stubs)
        self.put(FUNCTIONS + 4 * LIST_TYPE, TYPES[list])
        self.handlers = {
            3: lambda word, *_: self.value(word),
            4: lambda bits, kind, *_: self.word(bits - (bits >> 31 << 32) if kind == 2 else bits),
            5: lambda *_: 0,  # swap_globals
            7: lambda *_: self.box(len),  # load_global, which is asked for nothing else
            13: self.store_global,
            15: lambda base, at, *_: self.word(self.value(base)[self.value(at)]),
            18: lambda _, a, b, __: self.constants[self.value(a) == self.value(b)],
            19: lambda count, at, *_: self.box(tuple(map(self.value, self.get(at, count)))),
            27: self.call_builtin,
            50: lambda to, byte, size, _: self.copy(to, bytes([byte & 0xFF]) * size),
            51: lambda to, at, size, _: self.copy(to, self.cpu.mem_read(at, size)),
            56: lambda word, *_: TYPES.get(type(self.value(word)), 0),  # obj_get_type
            58: lambda at, size, *_: self.box(bytes(self.cpu.mem_read(at, size))),
            65: self.get_buffer,
        }
        self.cpu.hook_add(unicorn.UC_HOOK_CODE, self.serve, begin=STUBS, end=QSTRS - 1)
        self.call(CODE, ZEROS)

    def get(self, address, count):
        return struct.unpack(f"<{count}I", self.cpu.mem_read(address, 4 * count))

    def put(self, address, *words):
        self.cpu.mem_write(address, struct.pack(f"<{len(words)}I", *words))

    def copy(self, address, content):
        self.cpu.mem_write(address, bytes(content))
        return address

    def box(self, value, size=4):
        address, self.free = self.free, self.free + (size + 15) // 16 * 16
        self.objects[address] = value
        return address

    def word(self, value):
        if value is None:
            return self.constants[None]
        if isinstance(value, int):
            return (value << 1 | 1) % 2**32 if -(2**30) <= value < 2**30 else self.box(value)
        if isinstance(value, list):
            return self.box(value)
        if id(value) not in self.buffers:
            self.buffers[id(value)] = self.copy(self.box(value, len(value)), value)
        return self.buffers[id(value)]

    def value(self, word):
        return (word - (word >> 31 << 32)) >> 1 if word & 1 else self.objects[word]

    def get_buffer(self, word, info, *_):
        self.put(info, word, len(self.objects[word]))
        return True

    def call_builtin(self, word, count, at, _):
        return self.word(self.value(word)(*map(self.value, self.get(at, count))))

    def store_global(self, name, word, *_):
        self.globals[self.names[name]] = self.value(word) if word & 1 else self.function(word)
        return 0

    def function(self, address):
        kind, fixed, variable = self.get(address, 3)

        def call(*values):
            words = [self.word(value) for value in values]
            if kind != STUBS + 4 * BUILTIN_VAR:
                return self.value(self.call(fixed, *words))
            self.put(WORDS, *words)
            return self.value(self.call(variable, len(words), WORDS))

        return call

    def serve(self, cpu, address, *_):
        result = self.handlers[(address - STUBS) // 4](*map(cpu.reg_read, ARGUMENTS))
        cpu.reg_write(ARGUMENTS[0], result % 2**32)

    def call(self, address, *words):
        for register, word in zip(ARGUMENTS, words, strict=False):
            self.cpu.reg_write(register, word)
        self.cpu.reg_write(arm_const.UC_ARM_REG_SP, WORDS)
        self.cpu.reg_write(arm_const.UC_ARM_REG_LR, RETURN | 1)
        self.cpu.emu_start(address | 1, RETURN)
        return self.cpu.reg_read(ARGUMENTS[0])
