import json
import re
import shutil
import struct
import subprocess
import tarfile

import pytest

from tinysoh._util.resources import source_root
from tinysoh.device.boards import BOARDS
from tinysoh.export.cost import recorded_figures


@pytest.fixture(scope="module")
def built(fresh_checkout, pio):
    project = fresh_checkout()
    pio(project, "run")
    return project


def test_plain_pio_run_builds_every_board(built):
    assert {path.parent.name for path in built.glob(".pio/build/*/firmware.bin")} == set(BOARDS)


@pytest.mark.parametrize("board", BOARDS)
def test_the_image_boots_from_flash_and_holds_the_default_model(built, board, example_model):
    image = (built / ".pio/build" / board / "firmware.bin").read_bytes()
    stack_top, reset = struct.unpack_from("<II", image)
    assert 0x20000000 < stack_top <= 0x20002000
    assert stack_top % 8 == 0
    assert 0x08000000 < reset < 0x08000000 + len(image)
    assert reset % 2 == 1
    assert example_model.table in image


@pytest.mark.parametrize("board", BOARDS)
def test_the_linker_and_platformio_agree_on_memory(board):
    script = (source_root() / "firmware/boards" / board / "memory.ld").read_text()
    manifest = source_root() / "tools/platformio/platform/boards" / f"{board}.json"
    limits = json.loads(manifest.read_text())["upload"]
    code, store, ram = (int(size) * 1024 for size in re.findall(r"LENGTH = (\d+)K", script))
    assert (code + store, ram) == (limits["maximum_size"], limits["maximum_ram_size"])
    assert int(re.search(r"STORE .* ORIGIN = (\w+)", script)[1], 16) == 0x08000000 + code


def test_the_blue_pills_image_fits_the_chip_that_emulates_it(built):
    image = built / ".pio/build/bluepill/firmware.elf"
    sizes = subprocess.run(["arm-none-eabi-size", image], capture_output=True, check=True).stdout
    _, data_bytes, bss_bytes = map(int, sizes.splitlines()[1].split()[:3])
    assert 4096 < data_bytes + bss_bytes <= 8192


@pytest.mark.parametrize("board", ["stm32f100", "bluepill"])
def test_a_small_stack_holds_the_deepest_call_and_an_interrupt(built, board):
    # By gcc's -fcallgraph-info: the application's frames above tinysoh_feed, and library paths that
    # the benchmark's log may not take. An interrupt stacks 8 words, and may align them.
    application_bytes, untaken_bytes, interrupt_bytes = 216, 24, 36
    image = (built / ".pio/build" / board / "firmware.bin").read_bytes()
    stack_bytes = struct.unpack_from("<I", image)[0] - 0x20000000
    library_bytes = recorded_figures("M3")["all_stack_bytes"] + untaken_bytes
    assert application_bytes + library_bytes + interrupt_bytes <= stack_bytes


def test_the_users_other_projects_get_none_of_our_packages(built):
    assert list(built.glob(".pio/packages/*.pio-link"))
    assert not list((built.parent / "pio home").rglob("*.pio-link"))


def test_a_custom_upload_command_replaces_ours(fresh_checkout, pio):
    folder = fresh_checkout()
    with (folder / "platformio.ini").open("a") as project:
        project.write("[env:custom]\nboard = bluepill\nupload_command = cp $SOURCE $UPLOAD_PORT\n")
    pio(folder, "run", "-e", "custom", "-t", "upload", "--upload-port", "uploaded.bin")
    image = folder / ".pio/build/custom/firmware.bin"
    assert (folder / "uploaded.bin").read_bytes() == image.read_bytes()


def test_the_library_packs_by_itself(tmp_path, pio):
    library = shutil.copytree(source_root() / "shared", tmp_path / "library")
    manifest = json.loads((library / "library.json").read_text())
    del manifest["license"]  # PlatformIO would download a list to check it against
    (library / "library.json").write_text(json.dumps(manifest))
    pio(library, "pkg", "pack", "--output", str(tmp_path / "packed.tar.gz"))
    with tarfile.open(tmp_path / "packed.tar.gz") as archive:
        assert {f"include/{name}" for name in manifest["headers"]} <= set(archive.getnames())
