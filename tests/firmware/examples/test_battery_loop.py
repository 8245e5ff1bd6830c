"""The example firmware, on a simulated pack and a simulated flash."""

import io
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.compiling import SHARED, build
from tests.gauge.bench_battery import Bench
from tinysoh.core._native import lib
from tinysoh.core.health import Limits
from tools.products.flash import Flash

FIRMWARE = SHARED.parent / "firmware"
EXAMPLE = FIRMWARE / "examples/battery_loop.c"
CLOCK_START_S = 1_800_000_000


def pack(depth):
    return Bench(capacities=np.linspace(0.88, 0.9, 13), depth=depth, rated_ah=14, step_s=5)


@pytest.fixture(scope="module")
def switch_on(tmp_path_factory):
    drivers = Path(__file__).with_name("replay_pack.c"), FIRMWARE / "boards/native/flash.c"
    includes = f"-I{SHARED / 'include'}", f"-I{FIRMWARE / 'app'}"
    program = tmp_path_factory.mktemp("pack") / "pack"
    build(program, *includes, EXAMPLE, *drivers, *sorted(SHARED.glob("src/*.c")))

    def switch_on(flash_file, bench, day=0):
        """Its exit status, and the charge and the status of saving after each sample."""
        samples = bench.samples()
        rows = np.c_[samples.time_ms, samples.current_ua, samples.cells_uv].astype(int)
        given = {"TINYSOH_FLASH_FILE": flash_file, "BOOTED_S": str(CLOCK_START_S + 86400 * day)}
        done = subprocess.run(
            [program],
            input=" ".join(map(str, rows.ravel())),
            env=os.environ | given | {"ASAN_OPTIONS": "detect_leaks=0"},
            capture_output=True,
            text=True,
        )
        return done.returncode, *np.loadtxt(io.StringIO(done.stdout), int).T

    return switch_on


def test_it_needs_one_header_and_25_lines():
    source = re.sub(r"/\*.*?\*/", "", EXAMPLE.read_text(), flags=re.DOTALL)
    assert re.findall(r"#include (.*)", source) == ['"tinysoh_battery.h"']
    own = [line for line in source.splitlines() if line.strip()]
    assert len([line for line in own if not re.match(r"\w[\w *]*\bbms_\w+\(.*;", line)]) <= 25


def test_it_shows_what_the_host_does(switch_on, tmp_path):
    bench = pack(0.3).charge().ride(1800)
    status, shown, saving = switch_on(tmp_path / "flash", bench)
    assert (status, set(saving)) == (0, {lib.TINYSOH_OK})
    assert np.array_equal(shown, bench.answers()["display_soc_cpct"]["value"])


def test_short_rides_between_switch_offs_are_all_recorded(switch_on, tmp_path):
    depth, flash_file = 0.1, tmp_path / "flash"
    for day in range(10):
        bench = pack(depth).hold(0, 10).ride(300, seed=day).hold(0, 5)
        assert switch_on(flash_file, bench, day)[0] == 0
        depth = bench.depths[0]
    content = flash_file.read_bytes()
    flash = Flash(len(content) // 2)
    flash.slots = [bytearray(content[: len(content) // 2]), bytearray(content[len(content) // 2 :])]
    health = bench.battery(limits=Limits(), **flash.config()).health()
    assert health["charge_out_uah"].value == pytest.approx(14e6 * (depth - 0.1), rel=0.01)


def test_a_flash_that_cannot_be_read_is_reported_and_left_alone(switch_on, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    bench = pack(0.1).ride(900)
    status, shown, saving = switch_on(notes, bench)
    assert {status, *saving} == {lib.TINYSOH_FLASH_FAILED}
    assert np.array_equal(shown, bench.answers()["display_soc_cpct"]["value"])
    assert notes.read_text() == "mine"
