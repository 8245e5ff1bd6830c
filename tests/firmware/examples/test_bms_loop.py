import os
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

from tinysoh._util.resources import source_root
from tinysoh.core import METHODS, STATUSES, Cell, to_samples
from tinysoh.device.boards import missing_build_tools
from tinysoh.logs.log import rows_of

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror"]


def compile_example(*command):
    root = source_root()
    sources = [
        root / "firmware/examples/bms_loop.c",
        Path(__file__).with_name("replay_bms.c"),
        root / "firmware/boards/native/flash.c",
        root / "firmware/model/tinysoh_model.c",
        *sorted(root.glob("shared/src/*.c")),
    ]
    includes = [f"-I{root}/{name}" for name in ("shared/include", "firmware/model", "firmware/app")]
    subprocess.run([*command, *STRICT, *includes, *sources], check=True)


@pytest.fixture(scope="module")
def run_bms(tmp_path_factory):
    program = tmp_path_factory.mktemp("bms") / "bms"
    compile_example("cc", "-fsanitize=address,undefined", "-fno-sanitize-recover", "-o", program)

    def run(flash_file, measurements=""):
        environment = os.environ | {"TINYSOH_FLASH_FILE": str(flash_file)}
        return subprocess.run(
            [program],
            input=measurements,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout.splitlines()

    return run


def measurements_of(samples):
    """A line for each: the readings, and the seconds slept before it."""
    return "".join(
        f"{' '.join(map(str, readings))} {hours * 3600}\n" for *readings, hours in samples.tolist()
    )


def test_the_example_reports_what_the_host_tracks_and_knows_it_after_a_reboot(
    run_bms, tmp_path, example, example_model
):
    samples = to_samples(example.cells[0].log)
    reports = run_bms(tmp_path / "flash", measurements_of(samples))

    events, tracked = Cell(example_model.table).replay(samples), METHODS.index("tracked")
    answered = events[events["status"][:, tracked] == STATUSES.index("ok")]
    assert len(answered) > 0
    assert reports == [f"0 {soh}" for soh in answered["soh_cpct"][:, tracked]]
    assert run_bms(tmp_path / "flash") == reports[-1:]
    assert run_bms(tmp_path / "blank") == []


def test_the_example_passes_on_the_temperature_and_a_long_sleep(run_bms, tmp_path, example):
    log = example.cells[0].log
    charge = to_samples(rows_of(log, (log.cycle == 1) & (np.cumsum(log.current_a < -1) == 0)))
    hot = charge.copy()
    hot["temperature_dc"] = 600
    slept = np.concatenate([charge, charge[-1:], charge[-1:]], dtype=charge.dtype)
    slept["silent_h"][-2] = 7 * 8760
    assert run_bms(tmp_path / "mild", measurements_of(charge)) != run_bms(
        tmp_path / "hot", measurements_of(hot)
    )
    run_bms(tmp_path / "slept", measurements_of(slept))
    assert (len(run_bms(tmp_path / "mild")), len(run_bms(tmp_path / "slept"))) == (1, 0)


def test_a_file_that_is_no_flash_image_is_reported_and_left_alone(run_bms, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    assert run_bms(notes) == [f"store {STATUSES.index('flash_failed')}"]
    assert notes.read_text() == "mine"


def test_a_state_that_cannot_be_loaded_is_not_saved_over(run_bms, tmp_path, example):
    measurements, flash = measurements_of(to_samples(example.cells[0].log)), tmp_path / "flash"
    run_bms(flash, measurements)
    content = bytearray(flash.read_bytes())
    for at in 0, len(content) // 2:
        end = at + 16 + int.from_bytes(content[at + 2 : at + 4], "little")
        content[at + 1] = 99
        content[end : end + 4] = zlib.crc32(content[at:end]).to_bytes(4, "little")
    flash.write_bytes(content)
    assert run_bms(flash, measurements)[0] == f"store {STATUSES.index('wrong_version')}"
    assert flash.read_bytes() == content


@pytest.mark.skipif(bool(missing_build_tools("bluepill")), reason="needs arm-none-eabi-gcc")
def test_the_example_links_for_a_cortex_m3(tmp_path):
    image = tmp_path / "bms.elf"
    target = ["-mthumb", "-mcpu=cortex-m3", "-Os", "--specs=nano.specs", "--specs=nosys.specs"]
    compile_example("arm-none-eabi-gcc", *target, "-o", image)
    assert b"tinysoh_feed" in image.read_bytes()
