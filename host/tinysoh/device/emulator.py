"""Running the firmware without a board, behind a pseudo-terminal that looks like one."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from tinysoh.device.boards import (
    ARM_EMULATOR,
    BOARDS,
    MACHINES,
    NATIVE,
    board_that_runs,
    missing_build_tools,
    require_tools,
)
from tinysoh.device.build import build_image
from tinysoh.errors import TinysohError, ToolError

if TYPE_CHECKING:
    from tinysoh.model import Model

# Leaves a guard that kills the new process group when our pipe to it closes, which happens however
# we end, even by SIGKILL. The shell then becomes the command, reading and writing the terminal.
_GUARDED_EXEC = """
exec 3<&0
{ exec </dev/null >/dev/null; read -r line <&3; kill -s KILL -- -$$; } &
exec "$@" <&1 3<&-
"""


def missing_tools(board: str) -> list[str]:
    """What must be installed before `emulate` can run this board."""
    missing = missing_build_tools(board)
    if board != NATIVE and not shutil.which(emulator := _qemu_machine(board)[0]):
        missing.append(emulator)
    return missing


@contextmanager
def emulate(model: Model, board: str) -> Iterator[str]:
    """Builds and starts the firmware, and yields the name of its serial port.

    As on a real board, bytes sent before it has booted are lost.
    """
    if sys.platform == "win32":
        raise TinysohError("emulation needs a pseudo-terminal: on Windows, run it under WSL")
    require_tools(board, missing_tools(board))
    image = build_image(model, board)
    command = [str(image)] if board == NATIVE else qemu_command(image, board)
    with run_on_pty(command) as port:
        yield port


def qemu_command(image: Path, board: str) -> list[str]:
    """Runs `image` with the board's serial port on standard input and output."""
    machine = [*_qemu_machine(board), "-display", "none", "-monitor", "none"]
    if board in MACHINES and not MACHINES[board].has_uart:
        loader = f"loader,file={str(image).replace(',', ',,')},cpu-num=0"
        return [*machine, "-serial", "none", "-device", loader]
    unused_ports = ["-serial", "null"] * (BOARDS[board].usart - 1 if board in BOARDS else 0)
    return [
        *(*machine, "-kernel", str(image)),
        *("-chardev", "stdio,id=usart,signal=off", *unused_ports, "-serial", "chardev:usart"),
    ]


def _qemu_machine(board: str) -> list[str]:
    if board in MACHINES:
        return MACHINES[board_that_runs(board)].qemu.split()
    return [ARM_EMULATOR, "-M", BOARDS[board].qemu_machine]


@contextmanager
def run_on_pty(command: list[str]) -> Iterator[str]:
    """Yields a serial port whose other end is the standard input and output of `command`."""
    import tty  # absent on Windows, where this module must still import

    with ExitStack() as stack:
        try:
            complaints = stack.enter_context(tempfile.TemporaryFile())
            device_end, host_end = os.openpty()
            # Held open, so that the device sees no hang-up between clients.
            stack.callback(os.close, host_end)
            with os.fdopen(device_end, "r+b", buffering=0) as device:
                tty.setraw(host_end)
                port = os.ttyname(host_end)
                process = stack.enter_context(_tied_to_us(command, device, complaints))
        except OSError as error:
            raise TinysohError(f"cannot start {command[0]}: {error.strerror or error}") from error
        try:
            yield port
        except (TinysohError, OSError) as error:
            status = _exit_status(process)
            if status is None:
                raise
            complaints.seek(0)
            said = complaints.read(2000).decode(errors="replace").strip()
            stopped = f"{Path(command[0]).name} stopped with status {status}"
            raise ToolError("\n".join(filter(None, [str(error), stopped, said]))) from error


@contextmanager
def _tied_to_us(
    command: list[str], terminal: IO[bytes], complaints: IO[bytes]
) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARDED_EXEC, "sh", *command],
        stdin=subprocess.PIPE,
        stdout=terminal,
        stderr=complaints,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _exit_status(process: subprocess.Popen[bytes]) -> int | None:
    try:
        # Its port closes a moment before it can be waited for.
        return process.wait(timeout=0.1)
    except subprocess.TimeoutExpired:
        return None
