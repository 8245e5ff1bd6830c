"""`tinysoh flash` through the real PlatformIO, with fake uploaders."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tinysoh._util.resources import source_root
from tinysoh.device.boards import missing_build_tools

pytestmark = pytest.mark.skipif(
    bool(missing_build_tools("bluepill")), reason="needs arm-none-eabi-gcc and newlib"
)
MODEL = source_root() / "firmware/model/model.json"
PROGRAM = "program firmware.bin 0x08000000 verify reset exit"
STLINK = "066DFF485550755187121723"


@pytest.fixture(autouse=True)
def tools(tmp_path, monkeypatch):
    """A PATH with the compiler and no real uploader, so that no test can reach a board."""
    folder = tmp_path / "bin"
    folder.mkdir()
    binutils = ("gcc", "g++", "ar", "ranlib", "objcopy", "size")
    for name in ("sh", "cp", *(f"arm-none-eabi-{tool}" for tool in binutils)):
        (folder / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("PLATFORMIO_UPLOAD_COMMAND", raising=False)
    monkeypatch.delenv("PLATFORMIO_UPLOAD_PORT", raising=False)
    monkeypatch.chdir(tmp_path)
    return folder


def install(tools, name, script):
    (tools / name).write_text(f"#!/bin/sh\n{script}\n")
    (tools / name).chmod(0o755)


def flash(*arguments, model=MODEL):
    command = [sys.executable, "-m", "tinysoh", "flash", str(model), *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Traceback" not in result.stderr
    return result


def assert_refused(result, *phrases):
    assert result.returncode == 1
    assert "Uploaded" not in result.stdout
    for phrase in phrases:
        assert phrase in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("board", "port", "uploader", "expected"),
    [
        (
            "nucleo_f401re",
            None,
            "openocd",
            f"-f|interface/stlink.cfg|-f|target/stm32f4x.cfg|-c|{PROGRAM}|",
        ),
        (
            "bluepill",
            STLINK,
            "openocd",
            f"-f|interface/stlink.cfg|-c|adapter serial {STLINK}|"
            f"-c|set CPUTAPID 0|-f|target/stm32f1x.cfg|-c|{PROGRAM}|",
        ),
        (
            "stm32f405",
            STLINK,
            "st-flash",
            f"--serial|{STLINK}|--reset|write|firmware.bin|0x08000000|",
        ),
        ("bluepill", "COM7", "stm32flash", "-w|firmware.bin|-v|COM7|"),
    ],
)
def test_the_uploader_gets_the_image(
    board, port, uploader, expected, tools, tmp_path, example_model
):
    record = f"printf '%s|' \"$@\" > '{tmp_path}/arguments'; cp firmware.bin '{tmp_path}'"
    install(tools, uploader, record)
    result = flash("--board", board, *(["--upload-port", port] if port else []))
    assert result.returncode == 0, result.stderr
    assert f"{example_model.checksum:08x}" in result.stdout
    assert (tmp_path / "arguments").read_text() == expected
    image = (tmp_path / "firmware.bin").read_bytes()
    assert example_model.table in image
    assert board.encode() in image


def test_a_nucleo_takes_the_image_on_its_drive(tmp_path, example_model):
    (tmp_path / "NODE F401RE").mkdir()
    result = flash("--board", "nucleo_f401re", "--upload-port", "NODE F401RE")
    assert result.returncode == 0, result.stderr
    assert example_model.table in (tmp_path / "NODE F401RE/firmware.bin").read_bytes()


def test_build_only_prints_the_image_and_needs_no_uploader(example_model):
    result = flash("--board", "bluepill", "--build-only")
    assert result.returncode == 0, result.stderr
    elf = Path(result.stdout.strip())
    assert elf.read_bytes().startswith(b"\x7fELF")
    assert example_model.table in elf.with_suffix(".bin").read_bytes()


def test_a_failed_upload_quotes_the_uploader(tools):
    install(tools, "openocd", "echo 'Error: open failed' >&2; exit 1")
    assert_refused(flash("--board", "bluepill"), "open failed", "is the board connected")


def test_another_chip_is_not_taken_for_a_lack_of_power(tools):
    install(tools, "openocd", "echo 'Warn : UNEXPECTED idcode: 0x2ba01477' >&2; exit 1")
    result = flash("--board", "stm32f100")
    assert_refused(result, "0x2ba01477", "is --board right")
    assert "powered" not in result.stderr


def test_a_missing_uploader_is_named():
    assert_refused(flash("--board", "bluepill"), "needs openocd or st-flash")


def test_a_port_that_cannot_flash_this_board_is_explained():
    result = flash("--board", "nucleo_f401re", "--upload-port", "COM7")
    assert_refused(result, "cannot be flashed through COM7", "ST-LINK")


def test_bad_arguments():
    assert_refused(flash("--board", "native"), "unknown board", "nucleo_f401re")
    assert_refused(flash("--board", "bluepill", model="absent.json"), "absent.json")
    assert_refused(
        flash("--board", "bluepill", "--build-only", "--upload-port", "COM7"), "uploads nothing"
    )
