"""The CPUs, and compiling and linking for them."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from tinysoh import TinysohError

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
SHARED = ROOT / "shared"
_ARM = "arm-none-eabi-gcc"
_SCRATCH = tempfile.TemporaryDirectory(prefix="tinysoh-bench-")


@dataclass(frozen=True)
class Target:
    name: str
    compiler: str
    flags: str

    @property
    def is_arm(self) -> bool:
        return self.compiler == _ARM


M0 = Target("M0", _ARM, "-mthumb -mcpu=cortex-m0")
M3 = Target("M3", _ARM, "-mthumb -mcpu=cortex-m3")
M4F = Target("M4F", _ARM, "-mthumb -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16")
RV32 = Target("RV32", "riscv64-unknown-elf-gcc", "-march=rv32imc -mabi=ilp32")
TARGETS = (M0, M3, M4F, RV32)


def scratch_folder() -> Path:
    """A new folder, which lasts as long as this process."""
    return Path(tempfile.mkdtemp(dir=_SCRATCH.name))


def run_compiler(compiler: str, *arguments: object, folder: Path | None = None) -> str:
    if not shutil.which(compiler):
        raise TinysohError(f"needs {compiler}: run `make setup-dev`")
    command = [compiler, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, text=True)
    if done.returncode:
        raise TinysohError(f"{compiler} failed:\n{done.stderr}")
    return done.stdout


@cache
def newlib_headers() -> Path:
    """They suit any CPU, so RISC-V borrows them from Arm."""
    headers = run_compiler(_ARM, "-M", "-include", "string.h", "-xc", "-").split()
    return next(Path(header).parent for header in headers if header.endswith("/newlib.h"))


def compile_objects(target: Target, sources: Iterable[Path], *flags: str) -> list[Path]:
    folder = scratch_folder()
    run_compiler(
        target.compiler,
        *target.flags.split(),
        *("-std=c99", "-Os", "-ffunction-sections", "-fdata-sections", "-c"),
        *(() if target.is_arm else ("-isystem", newlib_headers())),
        f"-I{SHARED / 'include'}",
        *flags,
        *sources,
        folder=folder,
    )
    return sorted(folder.glob("*.o"))


@cache
def library_objects(target: Target) -> list[Path]:
    sources = [path for path in SHARED.glob("src/*.c") if not path.name.startswith("wire")]
    objects = compile_objects(target, sources)
    if not target.is_arm:
        objects += compile_objects(target, [HERE / "memory.c"], "-ffreestanding")
    return objects


def public_functions() -> list[str]:
    """Those of the per-cell library: all but the serial protocol's and the gauge's."""
    headers = SHARED.glob("include/*.h")
    return functions_in(path for path in headers if not re.search("wire|battery", path.name))


def functions_in(headers: Iterable[Path]) -> list[str]:
    text = "".join(path.read_text(encoding="utf-8") for path in headers)
    return sorted(set(re.findall(r"^(?!static)\w[\w *]*?\b(tinysoh_\w+)\(", text, re.M)))


def link(target: Target, roots: Iterable[str], objects: Iterable[Path] = ()) -> Path:
    """An image of the symbols in `roots` and all they need, from `objects` and the library."""
    image = scratch_folder() / "image.elf"
    run_compiler(
        target.compiler,
        *target.flags.split(),
        *("-nostdlib", "-T", HERE / "image.ld", "-Wl,--gc-sections,--entry=0", "-o", image),
        *(f"-Wl,--require-defined={root}" for root in roots),
        *objects,
        *library_objects(target),
        *(["-lm", "-lc_nano"] if target.is_arm else []),
        "-lgcc",
    )
    return image


def defined_symbols(image: Path) -> set[str]:
    """The global ones, of an image or of an object file."""
    with image.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        return {
            symbol.name
            for symbol in table.iter_symbols()
            if symbol["st_info"]["bind"] == "STB_GLOBAL" and symbol["st_shndx"] != "SHN_UNDEF"
        }


def flash_bytes(image: Path) -> int:
    with image.open("rb") as file:
        sections = ELFFile(file).iter_sections("SHT_PROGBITS")
        return sum(section["sh_size"] for section in sections if section["sh_addr"])
