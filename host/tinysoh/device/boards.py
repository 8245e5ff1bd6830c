"""The boards that the firmware is built for, and the tools that each needs."""

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tinysoh.device import xtensa
from tinysoh.errors import TinysohError

NATIVE = "native"
XTENSA, LX106 = "xtensa", "lx106"
ARM_COMPILER = "arm-none-eabi-gcc"
ARM_LIBC = "newlib"
ARM_EMULATOR = "qemu-system-arm"
_RISCV_COMPILER = "riscv64-unknown-elf-gcc"
_XTENSA_COMPILER = "xtensa-lx106-elf-gcc"

_DEBIAN_PACKAGES = {
    ARM_COMPILER: "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    ARM_LIBC: "libnewlib-arm-none-eabi",
    ARM_EMULATOR: "qemu-system-arm",
    _RISCV_COMPILER: "gcc-riscv64-unknown-elf",
    _XTENSA_COMPILER: "gcc-xtensa-lx106",
    "qemu-system-riscv32": "qemu-system-misc",
    "qemu-system-xtensa": "qemu-system-misc",
}


@dataclass(frozen=True)
class Board:
    """How QEMU runs the image of one environment of platformio.ini."""

    qemu_machine: str
    usart: int


# QEMU has no F401 or F103, so their images run on the nearest chip of the same family.
BOARDS = {
    "stm32f405": Board("netduinoplus2", usart=1),
    "stm32f100": Board("stm32vldiscovery", usart=1),
    "nucleo_f401re": Board("netduinoplus2", usart=2),
    "bluepill": Board("stm32vldiscovery", usart=1),
}


@dataclass(frozen=True)
class Machine:
    """A QEMU machine that stands for an instruction set. Its image is never uploaded."""

    compiler: str
    flags: str
    qemu: str
    board_folders: tuple[str, ...]
    has_uart: bool = True


_NO_LIBC = "-ffreestanding -nostdlib -Ifirmware/boards/bare"
MACHINES = {
    "microbit": Machine(
        ARM_COMPILER,
        "-mthumb -mcpu=cortex-m0 -nostartfiles --specs=nano.specs -Ifirmware/boards/stm32",
        f"{ARM_EMULATOR} -M microbit",
        ("microbit",),
    ),
    "rv32": Machine(
        _RISCV_COMPILER,
        f"-march=rv32imc -mabi=ilp32 {_NO_LIBC}",
        "qemu-system-riscv32 -M virt -cpu rv32,a=false,f=false,d=false -bios none",
        ("rv32", "bare"),
    ),
    XTENSA: Machine(
        "clang",
        f"{xtensa.COMPILE_FLAGS} {_NO_LIBC}",
        "qemu-system-xtensa -M sim -cpu de233_fpu -semihosting",
        ("xtensa", "xtensa_sim", "bare"),
        has_uart=False,
    ),
    LX106: Machine(
        _XTENSA_COMPILER,
        _NO_LIBC,
        "qemu-system-xtensa -M sim -cpu lx106 -semihosting",
        ("lx106", "xtensa_sim", "bare"),
        has_uart=False,
    ),
}


def check_board(board: str, *, for_upload: bool = False) -> None:
    if board in ("esp32", "esp32c3"):
        raise TinysohError(
            f"{board} is built by its own PlatformIO project, firmware/boards/esp32 (see "
            "docs/boards.md); `--emulate xtensa` and `--emulate rv32` run its instruction sets"
        )
    names = list(BOARDS) if for_upload else [*BOARDS, *MACHINES, NATIVE]
    if board not in names:
        raise TinysohError(f"unknown board {board!r}: choose from {', '.join(names)}")


def board_that_runs(board: str) -> str:
    """Without the tools for the ESP32's core, `xtensa` is the ESP8266's."""
    has_tools = board != XTENSA or (xtensa.find_clang() and shutil.which(xtensa.LINKER))
    return board if has_tools else LX106


def describe_emulator(board: str) -> str:
    if board == NATIVE:
        return "a process on this computer"
    if board_that_runs(board) != board:
        return f"emulated {LX106}: the ESP32's core needs clang {xtensa.OLDEST_CLANG} or later"
    return f"emulated {board}"


def compiler_command(board: str) -> list[str]:
    board = board_that_runs(board)
    if board == XTENSA:
        return [str(xtensa.find_clang())]
    if board == NATIVE:
        return shlex.split(os.environ.get("CC", "")) or ["cc"]
    return [MACHINES[board].compiler if board in MACHINES else ARM_COMPILER]


def missing_build_tools(board: str) -> list[str]:
    check_board(board)
    compiler = compiler_command(board)[0]
    if not shutil.which(compiler):
        return [compiler]
    return [] if compiler != ARM_COMPILER or _has_arm_libc() else [ARM_LIBC]


def require_tools(board: str, missing: list[str]) -> None:
    if missing:
        packages = " ".join(_DEBIAN_PACKAGES.get(tool, "build-essential") for tool in missing)
        raise TinysohError(
            f"{board}: cannot find {' or '.join(missing)}. "
            f"On Debian or Ubuntu: sudo apt-get install {packages}"
        )


def _has_arm_libc() -> bool:
    # The compiler answers with a whole path only if it has the file.
    query = [ARM_COMPILER, "-print-file-name=nano.specs"]
    answer = subprocess.run(query, capture_output=True, text=True, check=False)
    return Path(answer.stdout.strip()).is_absolute()
