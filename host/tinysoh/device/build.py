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
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tinysoh.device.boards import (
    BOARDS,
    MACHINES,
    check_board,
    compiler_command,
    missing_build_tools,
    require_tools,
)
from tinysoh.errors import TinysohError
from tinysoh.export import write_model_sources
from tinysoh.resources import source_root

if TYPE_CHECKING:
    from tinysoh.model import Model

_SOURCE_FOLDERS = ("shared", "firmware/app", "firmware/boards", "tools/platformio")
_PORTABLE_FOLDERS = ("shared/src", "firmware/app", "firmware/model")
_PORTABLE_FLAGS = ("-std=c99", "-Ishared/include", "-Ifirmware/app", "-Ifirmware/model")
_MACHINE_FLAGS = ("-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")
_IMAGE = "firmware.elf"
_KEEP_UNUSED_S = 30 * 24 * 3600
_TIMEOUT_S = 600
_SHOWN_LINES = 15


def build_image(model: Model, board: str) -> Path:
    """The ELF file for `board`, with firmware.bin for an STM32; for "native", a host program."""
    require_tools(board, missing_build_tools(board))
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
    model.cell_table()  # the firmware runs the per-cell methods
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
            yield project
    except OSError as error:
        raise TinysohError(f"{board}: cannot build the firmware: {error}") from error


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
    link = (f"-Tfirmware/boards/{board}/memory.ld", "-lgcc")
    return [*_PORTABLE_FLAGS, *_MACHINE_FLAGS, *MACHINES[board].flags.split(), *link]


def _compile(project: Path, board: str) -> list[Path]:
    names = MACHINES[board].board_folders if board in MACHINES else (board,)
    folders = (*_PORTABLE_FOLDERS, *(f"firmware/boards/{name}" for name in names))
    sources = [str(path.relative_to(project)) for path in _files(project, folders, "*.c")]
    command = [*compiler_command(board), *sources, *_flags(board), "-o", _IMAGE]
    _run(command, project, f"{board}: the build failed")
    return [project / _IMAGE]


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
        raise TinysohError("\n  ".join([f"{failure}:", *causes[-_SHOWN_LINES:]]))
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
