"""Compiles the C core into `tinysoh.core._native`. As a script, it rebuilds the module in place."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from cffi import FFI

HERE = Path(__file__).resolve().parent
LIBRARY = HERE.parents[2] / "shared"

_PARTS = ("_state", "", "_pack", "_spread", "_store", "_health", "_battery_state", "_battery")
PUBLIC = [f"tinysoh{part}.h" for part in _PARTS]
REPLAYS = ("replay", "replay_battery")
# Python reads every number in these from the compiled module, and so never repeats one.
NUMBERS = (
    LIBRARY / "include" / "tinysoh.h",
    LIBRARY / "include" / "tinysoh_wire.h",
    LIBRARY / "src" / "units.h",
    LIBRARY / "src" / "signal_step.h",
    LIBRARY / "src" / "model_layout.h",
    LIBRARY / "src" / "model_curve.h",
    LIBRARY / "src" / "gauge_filter.h",
    LIBRARY / "src" / "gauge_settings.h",
    LIBRARY.parent / "firmware" / "app" / "protocol.h",
)
# And these tables.
TABLES = r"^extern const (?:tinysoh_profile|int16_t) .*?;"


def declarations(header: Path) -> str:
    """The header as cffi reads it: no variables, and no macros but plain numbers."""
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", header.read_text(), flags=re.DOTALL)
    text = text.replace("\\\n", "")
    return re.sub(r"^(#(?!define \w+ \d)|extern ).*$", "", text, flags=re.MULTILINE)


def constants(source: str) -> set[str]:
    """The names of macros without arguments, and of enumerators."""
    text = re.sub(r"/\*.*?\*/", "", source, flags=re.DOTALL)
    members = ",".join(re.findall(r"enum \{(.*?)\}", text, flags=re.DOTALL))
    return {*re.findall(r"#define (\w+) \S", text), *re.findall(r"(?:^|,)\s*(\w+)", members)}


def make_builder(path_of: "os.PathLike[str] | None") -> FFI:
    """setuptools wants paths relative to the project; a build in a scratch folder, absolute."""

    def name(path: Path) -> str:
        return os.path.relpath(path, path_of) if path_of else str(path)

    sources = [path for path in (LIBRARY / "src").glob("*.c") if not path.name.startswith("wire")]
    headers = [LIBRARY / "include" / header for header in PUBLIC]
    headers += [HERE / f"{replay}.h" for replay in REPLAYS]
    declared = "".join(map(declarations, headers))
    numbers = {n for header in NUMBERS for n in constants(header.read_text())} - constants(declared)
    ffi = FFI()
    ffi.cdef(declared)
    # The compiler fills in the dots.
    text = "".join(header.read_text() for header in (*headers, *NUMBERS))
    ffi.cdef(re.sub(r"\[\w+\]", "[...]", "".join(re.findall(TABLES, text, flags=re.MULTILINE))))
    ffi.cdef("".join(f"#define {n} ...\n" for n in sorted(numbers)))
    ffi.set_source(
        "tinysoh.core._native",
        "".join(f'#include "{path.name}"\n' for path in (*headers, *NUMBERS)),
        sources=[name(path) for path in [*sorted(sources), *(HERE / f"{r}.c" for r in REPLAYS)]],
        include_dirs=sorted({name(path.parent) for path in (*headers, *NUMBERS)}),
        depends=[name(path) for path in sorted({*LIBRARY.glob("*/*.h"), *NUMBERS})],
        extra_compile_args=[] if os.name == "nt" else ["-O2", "-fvisibility=hidden"],
    )
    return ffi


builder = make_builder(LIBRARY.parent)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(make_builder(None).compile(tmpdir=scratch))
        # A rename, so that a running process keeps the module it has loaded.
        Path(shutil.copy(built, HERE / f".{os.getpid()}.so")).replace(HERE / built.name)
