"""Compiling for the ESP32's own instruction set, with a clang that distributions package."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

OLDEST_CLANG = 22
LINKER = "xtensa-lx106-elf-ld"

# Clang's driver rejects -mcpu=esp32, so its features are named one by one. mul32high is left out:
# no core in QEMU has its two instructions, MULUH and MULSH.
_FEATURES = (
    *("density", "windowed", "loop", "sext", "nsa", "mul16", "mul32", "div32"),
    *("minmax", "clamps", "bool", "fp"),
)
COMPILE_FLAGS = " ".join(
    ["--target=xtensa", *(f"-Xclang -target-feature -Xclang +{name}" for name in _FEATURES)]
)
ASSEMBLE_FLAGS = ("-cc1as", "-triple", "xtensa", "-target-cpu", "esp32", "-filetype", "obj")
# The linker is the ESP8266's, and must not rewrite instructions that it does not know.
LINK_FLAGS = ("--no-relax", "--gc-sections")


def find_clang() -> str | None:
    """A clang on PATH that can do it."""
    return _find_clang(tuple(os.get_exec_path()))


@cache
def _find_clang(folders: tuple[str, ...]) -> str | None:
    found = {path.name for folder in folders for path in Path(folder).glob("clang*")}
    numbered = (name for name in found if re.fullmatch(r"clang-\d+", name))
    recent = sorted(name for name in numbered if int(name.split("-")[1]) >= OLDEST_CLANG)
    return next(filter(_has_xtensa, [*recent, *found & {"clang"}]), None)


def _has_xtensa(clang: str) -> bool:
    query = [clang, "--target=xtensa", "-dM", "-E", "-xc", os.devnull]
    try:
        macros = subprocess.run(query, capture_output=True, text=True, check=False).stdout
    except OSError:
        return False
    major = re.search(r"__clang_major__ (\d+)", macros)
    return major is not None and int(major[1]) >= OLDEST_CLANG and "__xtensa__" in macros


def with_aligned_literals(assembly: str) -> str:
    """Puts each function's constants just before it: the assembler would not align their pool."""
    in_place = re.sub(r"\.literal\s+(\S+),", r"\1: .long", assembly)
    return in_place.replace(".literal_position", ".text\n.p2align 2")
