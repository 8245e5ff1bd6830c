import os
import runpy
import shutil
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from tests.firmware.micropython import battery_script
from tests.firmware.micropython.arm_runtime import ArmRuntime
from tinysoh._util.resources import licence, source_root
from tinysoh.core import METHODS, Cell, to_samples
from tinysoh.core.record import save_record
from tinysoh.core.samples import READINGS
from tinysoh.logs.log import rows_of
from tools.bench.chip.targets import newlib_headers

FOLDER = source_root() / "firmware" / "micropython"
# Each architecture's number in a .mpy header, and a CPU that runs it.
ARM = {"armv6m": (4, "M0"), "armv7m": (5, "M3"), "armv7emsp": (7, "M4"), "armv7emdp": (8, "M7")}


def python_half():
    return "".join(runpy.run_path(FOLDER / "build.py")["python_half"]().values())


def imported_on_arm(module_for, architecture):
    number, cpu = ARM[architecture]
    module = module_for(architecture).read_bytes()
    assert module[:4] == bytes([ord("M"), 6, number << 2 | 3, 31])
    api = ArmRuntime(module, cpu).globals
    exec(python_half(), api)
    return api


@pytest.mark.parametrize("architecture", ARM)
def test_the_arm_battery_matches_the_host(module_for, architecture):
    api = imported_on_arm(module_for, architecture)
    rows = battery_script.rows()[battery_script.RESET_ROW - 150 :][:300]
    found = []
    play = runpy.run_path(battery_script.PLAYER)["play"]
    play(SimpleNamespace(**api), rows.tobytes(), 2**30, found.append)
    assert found == battery_script.host_reports(rows)


@pytest.mark.parametrize("architecture", ARM)
def test_the_arm_cell_matches_the_host(module_for, architecture, example, example_model):
    api = imported_on_arm(module_for, architecture)
    # A cell so large that its current is no small integer, on a tick that soon wraps.
    log = example.cells[0].log
    samples = to_samples(rows_of(log, slice(1500)))
    scale = 1_500_000_000 // int(np.abs(samples["current_ua"]).max())
    samples["current_ua"] *= scale
    samples["time_ms"] += np.uint32(2**30 - 1_000_000)
    rated_uah = round(example.cells[0].rated_ah * 1e6) * scale
    cell = api["Cell"](api["Model"](example_model.table), rated_uah, 2**30)
    host = Cell(example_model.table, rated_uah)
    expected = host.feed(samples)
    assert expected["soh_cpct"].any(axis=0).all()

    found = []
    for time_ms, *readings in samples[READINGS].tolist():
        if cell.feed(time_ms % 2**30, *readings):
            found.append([[n or 0 for n in cell.read(method)[1:4]] for method in METHODS])
    assert found == np.dstack([expected[f"{n}_cpct"] for n in ("soh", "low", "high")]).tolist()
    cell.restore(cell.save())
    assert (cell.usage(), cell.save()) == (host.usage(), save_record(host))


@pytest.mark.skipif(not shutil.which("xtensa-lx106-elf-gcc"), reason="needs gcc-xtensa-lx106")
def test_the_xtensa_module_links(module_for, tmp_path, monkeypatch):
    """The ESP8266's compiler stands in for the ESP32's, with Arm's C headers. Its calling
    convention differs, so the module would not run."""
    stand_in = tmp_path / "xtensa-esp32-elf-gcc"
    stand_in.write_text(
        f'#!/bin/sh\nexec xtensa-lx106-elf-gcc -isystem "{newlib_headers()}" "$@"\n'
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert module_for("xtensawin").read_bytes()[:3] == bytes([ord("M"), 6, 10 << 2 | 3])


@pytest.mark.parametrize(
    ("version", "is_refused"), [((1, 23, 0, ""), True), ((1, 24, 0, ""), False)]
)
def test_an_esp32_needs_micropython_1_24(monkeypatch, version, is_refused):
    board = SimpleNamespace(platform="esp32", implementation=SimpleNamespace(version=version))
    expectation = (
        pytest.raises(ImportError, match=r"1\.24 or later") if is_refused else nullcontext()
    )
    with expectation:
        exec(python_half().replace("import sys\n", ""), {"sys": board})


def test_the_licence_lies_beside_the_module_and_spares_the_users(module_for, tmp_path):
    assert module_for("armv6m").with_name("LICENSE").read_bytes() == licence()
    (tmp_path / "LICENSE").write_text("mine")
    runpy.run_path(FOLDER / "build.py")["write_licence"](tmp_path)
    found = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert found == {"LICENSE": b"mine", "LICENSE.tinysoh": licence()}


def test_a_missing_compiler_is_named(tmp_path):
    done = subprocess.run(
        [sys.executable, FOLDER / "build.py", "xtensawin", "--out", tmp_path],
        env={"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr == "error: xtensawin needs xtensa-esp32-elf-gcc, which is not on PATH\n"
