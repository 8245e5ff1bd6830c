"""Building the firmware around a model, and uploading it.

Each build works on a private copy of the sources. Finished images are cached under a hash of
that copy, model included, so builds cannot disturb each other and an image cannot be stale.
"""

from __future__ import annotations

import atexit
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tinysoh._util.resources import source_root
from tinysoh.device import xtensa
from tinysoh.device.boards import (
    BOARDS,
    MACHINES,
    XTENSA,
    board_that_runs,
    check_board,
    compiler_command,
    missing_build_tools,
    require_tools,
)
from tinysoh.errors import TinysohError, ToolError
from tinysoh.export import write_model_sources

if TYPE_CHECKING:
    from tinysoh.model import Model

_SOURCE_FOLDERS = ("shared", "firmware/app", "firmware/boards", "tools/platformio")
_PORTABLE_FOLDERS = ("shared/src", "firmware/app", "firmware/model")
_PORTABLE_FLAGS = ("-std=c99", "-Ishared/include", "-Ifirmware/app", "-Ifirmware/model")
_MACHINE_FLAGS = ("-Os", "-ffunction-sections", "-fdata-sections")
_IMAGE = "firmware.elf"
_KEEP_UNUSED_S = 30 * 24 * 3600
_TIMEOUT_S = 600
_SHOWN_LINES = 15


def build_image(model: Model, board: str) -> Path:
    """The ELF file for `board`, with firmware.bin for an STM32; for "native", a host program."""
    require_tools(board, missing_build_tools(board))
    board = board_that_runs(board)
    with _project(model, board) as project:
        entry = _cache_folder() / f"{board}-{_fingerprint(project, board)}"
        if not (entry / _IMAGE).is_file():
            built = _run_platformio(project, board) if board in BOARDS else _compile(project, board)
            _store(built, entry)
        os.utime(entry)
        _drop_unused(entry.parent)
        return entry / _IMAGE


def flash(model: Model, board: str, upload_port: str | None = None) -> None:
    """Builds and uploads. docs/boards.md lists what `upload_port` can be."""
    check_board(board, for_upload=True)
    require_tools(board, missing_build_tools(board))
    options = ["--target", "upload"]
    if upload_port:
        # PlatformIO runs in another folder.
        port = Path(upload_port).absolute() if Path(upload_port).is_dir() else upload_port
        options.append(f"--upload-port={port}")
    with _project(model, board) as project:
        _run_platformio(project, board, *options, step="upload")


@contextmanager
def _project(model: Model, board: str) -> Iterator[Path]:
    model.device_table()  # refuses a model that runs on the host only
    try:
        with tempfile.TemporaryDirectory(prefix="tinysoh-build-") as scratch:
            project, root = Path(scratch), source_root()
            # File by file, because copytree would keep a read-only installation's permissions.
            for source in [root / "platformio.ini", *_files(root, _SOURCE_FOLDERS)]:
                copy = project / source.relative_to(root)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, copy)
            (project / "firmware/model").mkdir()
            write_model_sources(model, project / "firmware/model")
            if not model.has_gauge:
                _leave_gauge_out(project)
            yield project
    except OSError as error:
        raise TinysohError(f"{board}: cannot build the firmware: {error}") from error


def _leave_gauge_out(project: Path) -> None:
    """So that all of the flash that it would take is left for the model."""
    header = project / "firmware/app/battery_commands.h"
    header.write_bytes(b"#define TINYSOH_APP_BATTERY 0\n" + header.read_bytes())


def _files(root: Path, folders: tuple[str, ...], pattern: str = "*") -> list[Path]:
    found = (path for folder in folders for path in (root / folder).rglob(pattern))
    # The ESP32 project is never built from here, and may hold a whole ESP-IDF build.
    ours = (path for path in found if not path.is_relative_to(root / "firmware/boards/esp32"))
    return sorted(path for path in ours if path.is_file() and path.suffix != ".pyc")


def _fingerprint(project: Path, board: str) -> str:
    compiler = compiler_command(board)
    identity = [
        _run([*compiler, query], project, f"{board}: {compiler[0]} failed")
        for query in ("--version", "-dumpmachine")
    ]
    digest = hashlib.sha256(repr((compiler, identity, _flags(board))).encode())
    for path in _files(project, (".",)):
        digest.update(repr((path.relative_to(project).as_posix(), path.read_bytes())).encode())
    return digest.hexdigest()[:20]


def _flags(board: str) -> list[str]:
    if board not in MACHINES:
        return [*_PORTABLE_FLAGS, "-O2"]
    link = (f"-Tfirmware/boards/{board}/memory.ld", "-Wl,--gc-sections", "-lgcc")
    flags = [*_PORTABLE_FLAGS, *_MACHINE_FLAGS, *MACHINES[board].flags.split()]
    # With a section for each function, clang puts constants in the wrong one.
    return [*flags, "-fno-function-sections"] if board == XTENSA else [*flags, *link]


def _compile(project: Path, board: str) -> list[Path]:
    names = MACHINES[board].board_folders if board in MACHINES else (board,)
    folders = (*_PORTABLE_FOLDERS, *(f"firmware/boards/{name}" for name in names))
    sources = [str(path.relative_to(project)) for path in _files(project, folders, "*.c")]
    failure = f"{board}: the build failed"
    if board == XTENSA:
        _compile_in_steps(project, sources, failure)
    else:
        _run([*compiler_command(board), *sources, *_flags(board), "-o", _IMAGE], project, failure)
    return [project / _IMAGE]


def _compile_in_steps(project: Path, sources: list[str], failure: str) -> None:
    """Clang's driver cannot make Xtensa objects or link them."""
    clang, flags = compiler_command(XTENSA), _flags(XTENSA)

    def assemble(source: str) -> str:
        _run([*clang, *xtensa.ASSEMBLE_FLAGS, source, "-o", f"{source}.o"], project, failure)
        return f"{source}.o"

    def compile_one(source: str) -> str:
        assembly = _run([*clang, *flags, "-S", source, "-o", "-"], project, failure)
        (project / f"{source}.s").write_text(xtensa.with_aligned_literals(assembly), "utf-8")
        return assemble(f"{source}.s")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = [assemble("firmware/boards/xtensa/start.s"), *pool.map(compile_one, sources)]
    script = "-Tfirmware/boards/xtensa/memory.ld"
    _run([xtensa.LINKER, *xtensa.LINK_FLAGS, script, *objects, "-o", _IMAGE], project, failure)


def _run_platformio(project: Path, board: str, *options: str, step: str = "build") -> list[Path]:
    # PlatformIO's variables could move the build, or change it unknown to the cache.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PLATFORMIO_") or name.startswith("PLATFORMIO_UPLOAD_")
    }
    environment |= {
        "PLATFORMIO_CORE_DIR": str(project / ".pio/core"),
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
        "PLATFORMIO_NO_ANSI": "true",
    }
    command = [sys.executable, "-m", "platformio", "run", "--silent", "-e", board, *options]
    _run(command, project, f"{board}: the {step} failed", environment)
    return [project / ".pio/build" / board / name for name in (_IMAGE, "firmware.bin")]


def _run(
    command: list[str], folder: Path, failure: str, environment: dict[str, str] | None = None
) -> str:
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise TinysohError(f"{failure}: not finished after {_TIMEOUT_S} s") from None
    if result.returncode:
        lines = (result.stderr or result.stdout).splitlines()
        # Leave out PlatformIO's closing banner and SCons' echo of the exit status.
        causes = [line for line in lines if line.strip() and not re.match(r"===|\*\*\* \[", line)]
        raise ToolError("\n  ".join([f"{failure}:", *causes[-_SHOWN_LINES:]]))
    return result.stdout


def _cache_folder() -> Path:
    with suppress(OSError, RuntimeError):
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = base.absolute() / "tinysoh" / "firmware"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    # Without a writable home, images last as long as this process.
    temporary = tempfile.mkdtemp(prefix="tinysoh-firmware-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)


def _store(files: list[Path], entry: Path) -> None:
    entry.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry) as incoming:
        # The ELF file goes last: its presence marks the entry as whole.
        for file in sorted(files, key=lambda path: path.name == _IMAGE):
            Path(shutil.copy(file, incoming)).replace(entry / file.name)


def _drop_unused(cache: Path) -> None:
    for entry in cache.iterdir():
        with suppress(OSError):
            if time.time() - entry.stat().st_mtime > _KEEP_UNUSED_S:
                shutil.rmtree(entry)
