"""What a script can do with the public names alone."""

import numpy as np
import pytest

from tests.circuit_cell import CircuitCell, day_model
from tinysoh import TinysohError, estimate, health, replay, start_cell
from tinysoh.core.record import restore_record, save_record

LOG = CircuitCell(soh=0.85).cycles(2).log()


def test_a_record_carries_what_a_cell_has_learned():
    first, second = start_cell(day_model()), start_cell(day_model())
    blank = save_record(first)
    assert replay(first, LOG) == estimate(day_model(), LOG)
    restore_record(second, save_record(first))
    assert save_record(second) == save_record(first) != blank
    top_up = CircuitCell(soh=0.85, level=0.9).charge().log()
    assert replay(second, top_up)[-1].soh_pct == pytest.approx(84.5, abs=1.5)


def test_a_cell_takes_one_log():
    cell = start_cell(day_model())
    replay(cell, LOG)
    with pytest.raises(TinysohError, match="restore its record to a new one"):
        replay(cell, LOG)


@pytest.mark.parametrize("step_s", [30.0, np.float64(30), np.int64(30)])
def test_a_step_may_be_any_whole_number(step_s):
    assert health(day_model(), LOG, step_s=step_s) == health(day_model(), LOG, step_s=30)


@pytest.mark.parametrize("step_s", [10.5, np.nan, np.inf])
def test_any_other_step_is_refused(step_s):
    with pytest.raises(TinysohError, match=f"a step of {step_s} s is"):
        health(day_model(), LOG, step_s=step_s)
