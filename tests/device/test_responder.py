"""`hil` against a user's own firmware: the example, built from an export."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.compiling import SHARED, run
from tests.device.batteries import RATED_AH, lfp_log, lfp_model, play_gauge
from tests.device.lines import ProcessPort
from tinysoh.device.emulator import run_on_pty
from tinysoh.device.hil import run_script
from tinysoh.device.link import Link
from tinysoh.errors import TinysohError
from tinysoh.export import export_model
from tinysoh.model.gauge_section import from_datasheet

FIRMWARE = SHARED.parent / "firmware"
EXAMPLE = (FIRMWARE / "examples/hil_responder.c").read_text()
MODEL = lfp_model()


@pytest.fixture(scope="module")
def build_example(tmp_path_factory):
    """Builds it after replacing each key of `edits` in its source."""
    folder = tmp_path_factory.mktemp("responder")
    export_model(MODEL, folder / "tinysoh")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    flags += [f"-I{folder / 'tinysoh/include'}", f"-I{FIRMWARE / 'app'}"]
    sources = [*folder.glob("tinysoh/src/*.c"), *FIRMWARE.glob("boards/native/*.c")]
    sources.append(Path(__file__).with_name("example_drivers.c"))
    subprocess.run(["cc", *flags, "-c", *sources], cwd=folder, check=True)

    def build(edits):
        source, program = EXAMPLE, tmp_path_factory.mktemp("example") / "firmware"
        for old, new in edits.items():
            assert old in source
            source = source.replace(old, new)
        objects = folder.glob("*.o")
        run(["cc", *flags, *objects, "-xc", "-", "-o", program], source.encode())
        return program

    return build


@pytest.fixture
def boot(build_example, flash_file):
    return lambda edits={}: closing(ProcessPort(build_example(edits)))


def test_the_command_passes_the_example(build_example, flash_file, tmp_path):
    log = lfp_log(16)
    MODEL.save(tmp_path / "model.json")
    names = ["Test Time / s", "Current / A", *(f"Cell {n + 1} Voltage / V" for n in range(16))]
    rows = np.column_stack([log.time_s, log.current_a, log.pack.cells_v])
    np.savetxt(tmp_path / "pack.csv", rows, "%.3f", ",", header=",".join(names), comments="")
    command = [Path(sys.executable).with_name("tinysoh"), "hil"]
    with run_on_pty([str(build_example({}))]) as url:
        text = run([*command, tmp_path / "model.json", tmp_path / "pack.csv", "--port", url])
    assert text.startswith(b"PASSED")
    assert b"cells: 16, with the health record; saved halfway, and restored after a reset" in text
    assert not flash_file.read_bytes().strip(b"\xff")


def test_save_takes_only_a_state_that_the_firmware_could_load(boot, flash_file):
    with boot() as port:
        with pytest.raises(TinysohError, match=r"has 16 cells of 280 Ah, .* write: 4 of 280 Ah"):
            play_gauge(MODEL, lfp_log(4), port, save=True)
        with pytest.raises(TinysohError, match="write: 16 of 100 Ah"):
            play_gauge(MODEL, lfp_log(16), port, save=True, rated_ah=100)
        assert not flash_file.read_bytes().strip(b"\xff")
        result = play_gauge(MODEL, lfp_log(16), port, save=True)
    assert result.passed, result.summary()
    assert result.gauge_reboots == 2


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (from_datasheet("nmc", RATED_AH), "its profile is not that of nmc"),
        (from_datasheet("lfp", 100), "it is rated 280 Ah, not 100"),
        (lfp_model(full_v=3.55), "its --full-v is 3.65, not 3.55"),
        (lfp_model(taper_a=28), "its --taper-a is 14, not 28"),
    ],
)
def test_a_config_unlike_the_model_is_named(boot, model, message):
    with boot() as port, pytest.raises(TinysohError, match=message):
        play_gauge(model, lfp_log(), port)


LIMITS = "static const tinysoh_health_limits limits = {3000000, 3400000, 0, 450, 50, 400};\n"
OWN_ENDS = {
    "/* The one that": f"{LIMITS}/* The one that",
    ".cell_count = 16,": ".full_uv = 3550000, .taper_ua = 28000000, .limits = &limits,",
}
OWN_MODEL = {
    "/* Your firmware": '#include "tinysoh_model.h"\n/* Your firmware',
    ".profile = &tinysoh_lfp": ".model = &tinysoh_trained_model",
}
NO_CONFIG = {".battery = &config, ": "", "static const tinysoh_bat": "const tinysoh_bat"}


@pytest.mark.parametrize(
    ("edits", "model"),
    [
        pytest.param(OWN_ENDS, lfp_model(full_v=3.55, taper_a=28), id="its own ends and limits"),
        pytest.param(OWN_MODEL, MODEL, id="an exported model"),
        pytest.param(NO_CONFIG, lfp_model(empty_v=2.8), id="no config"),
    ],
)
def test_other_configs_pass(boot, edits, model):
    with boot(edits) as port:
        result = play_gauge(model, lfp_log(), port)
    assert result.passed, result.summary()


def test_without_a_reset_or_a_flash_it_says_so(boot):
    with boot({", .reset = bms_reset": "", "TINYSOH_FLASH(&bms_flash)": "{0}"}) as port:
        result = play_gauge(MODEL, lfp_log(), port)
        with pytest.raises(TinysohError, match="--save needs a flash"):
            play_gauge(MODEL, lfp_log(16), port, save=True)
    assert result.passed, result.summary()
    assert "restored without a reset" in result.summary()


def test_a_model_without_a_gauge_is_refused(boot, script):
    with boot() as port, pytest.raises(TinysohError, match="this model has none; train one"):
        run_script(script, Link(port, "bench"))
