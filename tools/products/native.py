"""Compiles C files with the system's compiler at first use, and loads them."""

import hashlib
import os
import shlex
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

import cffi

_BUILD = Path(__file__).resolve().parents[2] / "build" / "products"
_FLAGS = ("-std=c99", "-O2", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-fPIC", "-shared")


@cache
def load(folder: Path, *modules: str) -> tuple[Any, Any]:
    """cffi's `ffi` and `lib`. Each module is a .c and a .h, listed after those it includes."""
    headers = [(folder / f"{module}.h").read_text() for module in modules]
    sources = [folder / f"{module}.c" for module in modules]
    texts = (*_FLAGS, *headers, *(source.read_text() for source in sources))
    digest = hashlib.sha256("".join(texts).encode()).hexdigest()[:16]
    library = _BUILD / f"{folder.name}-{digest}.so"
    if not library.exists():
        _BUILD.mkdir(parents=True, exist_ok=True)
        # Parallel tests may build at once, and must never load half a file.
        unfinished = library.with_suffix(f".{os.getpid()}.tmp")
        compiler = shlex.split(os.environ.get("CC", "cc"))
        subprocess.run([*compiler, *_FLAGS, *sources, "-lm", "-o", unfinished], check=True)
        unfinished.replace(library)
    ffi = cffi.FFI()
    for header in headers:
        ffi.cdef("\n".join(line for line in header.splitlines() if not line.startswith("#")))
    return ffi, ffi.dlopen(str(library))
