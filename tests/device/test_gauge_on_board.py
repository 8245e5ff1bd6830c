"""The gauge on each emulated target."""

import pytest

from tests.device.batteries import lfp_log, lfp_model
from tinysoh.device.boards import MACHINES
from tinysoh.device.emulator import missing_tools
from tinysoh.device.hil import run_hil


@pytest.mark.parametrize("board", ["stm32f405", "stm32f100", *MACHINES])
def test_16_cells_match_the_host_through_a_reset(board):
    if missing := missing_tools(board):
        pytest.skip(f"needs {' and '.join(missing)}")
    result = run_hil(lfp_model(), lfp_log(16, rows=600), emulate=board)
    assert result.passed, result.summary()
    has_flash = board in MACHINES
    assert (result.gauge_cells, result.gauge_reboots, result.resets) == (16, 1 + has_flash, 0)
    assert ("was saved, and loaded as on the host" in result.summary()) == has_flash
