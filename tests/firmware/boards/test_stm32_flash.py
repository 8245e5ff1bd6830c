"""The shipped STM32 images save and load through a model of their flash controller."""

import re

import pytest

from tests.compiling import run
from tests.device.batteries import lfp_log, lfp_model, play_gauge
from tests.firmware.boards.stm32_chip import F1, F4, Chip, PowerCut
from tinysoh.core import METHODS, STATUSES
from tinysoh.device.boards import BOARDS, missing_build_tools
from tinysoh.device.build import build_image
from tinysoh.device.client import Device
from tinysoh.device.hil import run_script
from tinysoh.device.link import Link
from tinysoh.device.script import Script
from tinysoh.logs.log import rows_of

pytestmark = pytest.mark.skipif(
    bool(missing_build_tools("stm32f405")), reason="needs arm-none-eabi-gcc and newlib"
)
FAMILIES = {"stm32f405": F4, "nucleo_f401re": F4, "stm32f100": F1, "bluepill": F1}


@pytest.fixture(params=BOARDS)
def image(request, example_model):
    return build_image(example_model, request.param), FAMILIES[request.param]


@pytest.fixture
def chip(image):
    return Chip(*image)


@pytest.fixture
def boot(chip, example_model):
    def connect():
        chip.reset()
        return Device(Link(chip, "emulated"), example_model.checksum)

    return connect


def save(device, soh_pct, rated_ah):
    """The first cell and the last, so that a mixture of two saves would show."""
    for cell in (0, 15):
        device.start(cell, 0)
        device.set_capacity(cell, round(soh_pct * rated_ah * 1e4))
    return STATUSES[device.save().status]


def saved_pct(device):
    first, last = (device.read(cell).estimates[METHODS.index("tracked")] for cell in (0, 15))
    assert first.soh_cpct == last.soh_cpct
    return first.soh_cpct / 100


def test_a_replay_is_saved_and_loads_after_a_reset(chip, boot, example, example_model):
    script = Script.prepare(example_model, [rows_of(example.cells[0].log, slice(1500))])
    result = run_script(script, Link(chip, "emulated"), save=True)
    assert result.passed, result.summary()
    assert chip.flash.control == chip.flash.lock
    assert boot().read(0).usage == script.checkpoints[-1].cells[0].usage


@pytest.mark.parametrize("board", ["stm32f405", "stm32f100"])
def test_the_gauge_is_kept_and_loads_after_a_reset_within_the_stack(board):
    chip = Chip(build_image(lfp_model(), board), FAMILIES[board])
    result = play_gauge(lfp_model(), lfp_log(16, rows=600), chip, save=True, capacity_ah=270)
    assert result.passed, result.summary()
    assert result.gauge_reboots == 2
    assert chip.flash.control == chip.flash.lock
    # The USART's interrupt does not run here, and the log may not take the deepest path.
    interrupt_bytes, untaken_bytes = 36, 72
    assert chip.spare_stack_bytes >= interrupt_bytes + untaken_bytes


def test_a_power_cut_leaves_the_old_state_or_the_new(chip, boot, example_model):
    rated_ah, outcomes = example_model.rated_ah, set()
    assert save(boot(), 95, rated_ah) == save(boot(), 90, rated_ah) == "ok"
    operations, before = chip.flash.operations, bytes(chip.flash.memory)
    for cut in sorted({*range(3), *range(0, operations, 97), *range(operations - 4, operations)}):
        chip.flash.memory[:] = before
        device, chip.flash.operations_left = boot(), cut
        with pytest.raises(PowerCut):
            save(device, 85, rated_ah)
        outcomes.add(saved_pct(boot()))
    assert outcomes == {90, 85}
    assert save(boot(), 80, rated_ah) == "ok"
    assert saved_pct(boot()) == 80


def test_write_protection_is_reported_and_its_flag_cleared(chip, boot, example_model):
    device, chip.flash.is_protected = boot(), True
    assert save(device, 90, example_model.rated_ah) == "flash_failed"
    chip.flash.is_protected = False
    assert save(device, 90, example_model.rated_ah) == "ok"


def test_sleep_keeps_clear_of_the_f405s_erratum(image):
    listing = run(["arm-none-eabi-objdump", "-d", image[0]]).decode()
    (found,) = re.finditer(r"(?m)^ *(\w+):.*\twfi\n((?:.*\tnop\n)*)", listing)
    assert int(found[1], 16) % 8 == 0
    assert found[2].count("nop") >= 3
