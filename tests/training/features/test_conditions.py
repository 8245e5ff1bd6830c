"""A condition must change the log, and leave the cell's capacity as its labels say."""

import numpy as np
import pytest

from tinysoh.training.features.conditions import CONDITIONS
from tinysoh.training.features.counting import counted_pct

BY_NAME = {condition.name: condition for condition in CONDITIONS}


@pytest.mark.parametrize("name", list(BY_NAME)[1:])
def test_each_changes_a_copy_of_the_log(example, name):
    aged = example.cells[0]
    before = aged.log.voltage_v.copy(), aged.log.current_a.copy()
    log = BY_NAME[name].alter(aged).log
    assert np.array_equal(before, (aged.log.voltage_v, aged.log.current_a))
    assert (np.diff(log.time_s) >= 0).all()
    if name == "begun from rest":
        return  # these charges do so already
    assert log.temperature_c is None or not np.array_equal(before, (log.voltage_v, log.current_a))


@pytest.mark.parametrize(
    ("name", "added_h"), [("12 h of standby at C/60", 11.8), ("20 braking pulses of 1 %", 0.4)]
)
def test_what_is_put_into_a_discharge_keeps_its_charge_and_its_label(example, name, added_h):
    aged = example.cells[0]
    altered = BY_NAME[name].alter(aged)
    cycles = len(aged.capacity_ah)
    added_s = altered.log.time_s[-1] - aged.log.time_s[-1]
    assert added_s / 3600 / cycles == pytest.approx(added_h, rel=0.03)
    net_pct = [counted_pct(cell.log, cell.rated_ah)[-1] / cycles for cell in (aged, altered)]
    assert net_pct[1] == pytest.approx(net_pct[0], abs=1)
    ends = np.searchsorted(altered.log.time_s, altered.label_to_s - 1)
    assert list(altered.log.cycle[ends]) == list(aged.label_cycle)
