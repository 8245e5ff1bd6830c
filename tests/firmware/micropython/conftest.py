import functools
import platform
import runpy
import shutil
import sys
from pathlib import Path

import pytest

from tests.compiling import run
from tinysoh._util.resources import source_root
from tinysoh.device.emulator import missing_tools


@pytest.fixture(scope="session")
def module_for(tmp_path_factory):
    """Builds tinysoh.mpy for an architecture, once."""

    @functools.cache
    def build(architecture, *options):
        folder = tmp_path_factory.mktemp(architecture)
        script = source_root() / "firmware" / "micropython" / "build.py"
        run([sys.executable, script, architecture, "--out", folder, *options])
        return folder / "tinysoh.mpy"

    return build


@pytest.fixture
def micropython(module_for, example_model, per_cell_model, tmp_path, monkeypatch):
    """Runs a program under MicroPython, in a folder that holds the module and the example model."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("needs MicroPython's Unix port for x86-64 Linux")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tinysoh.mpy").write_bytes(module_for("x64").read_bytes())
    (tmp_path / "tinysoh_model.bin").write_bytes(example_model.table)
    (tmp_path / "per_cell.bin").write_bytes(per_cell_model.table)

    def run_program(program, *arguments):
        (tmp_path / "program.py").write_text(program)
        command = [sys.executable, "-c", "import micropython_unix as m; exit(m.main())"]
        return run([*command, "program.py", *arguments]).decode().splitlines()

    return run_program


@pytest.fixture(scope="session")
def cortex_m0_port(tmp_path_factory):
    """A small MicroPython for QEMU's micro:bit."""
    if missing := missing_tools("microbit"):
        pytest.skip(f"needs {' and '.join(missing)}")
    folder = tmp_path_factory.mktemp("port")
    sdk = runpy.run_path(source_root() / "firmware/micropython/build.py")["fetch_sdk"]()
    port = Path(__file__).with_name("cortex_m0")
    run(["make", "-j2", "-C", port, f"SDK={sdk}", f"BUILD={folder}", f"PYTHON={sys.executable}"])
    return folder / "micropython.elf"


@pytest.fixture
def on_cortex_m0(cortex_m0_port, module_for, tmp_path, monkeypatch):
    """As `micropython`, under that port."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(module_for("armv6m"), tmp_path)
    (tmp_path / "time.py").touch()  # the port has no clock

    def run_program(program, *arguments):
        argv = f"import sys; sys.argv.extend({['program.py', *map(str, arguments)]})\n"
        (tmp_path / "program.py").write_text(argv + program)
        memory = "-global nrf51-soc.flash-size=1048576 -global nrf51-soc.sram-size=4194304"
        qemu = f"qemu-system-arm -M microbit {memory} -nodefaults -display none -semihosting"
        return run([*qemu.split(), "-kernel", cortex_m0_port]).decode().splitlines()

    return run_program
