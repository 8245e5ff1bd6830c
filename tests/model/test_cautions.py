"""The warnings of `estimate`, on simulated cells."""

from dataclasses import replace

import numpy as np
import pytest

from tests.circuit_cell import RATED_AH, CircuitCell, day_model
from tinysoh import ReadOptions
from tinysoh.fleet.tasks import Settings, Task, run_task


def warnings_for(log, tmp_path, capacity_ah=None, keeps_state=False):
    path, rows = tmp_path / "cell.csv", np.column_stack([log.time_s, log.voltage_v, log.current_a])
    np.savetxt(path, rows, "%.4f", ",", header="time_s,voltage_v,current_a", comments="")
    state = tmp_path if keeps_state else None
    settings = Settings(day_model(), ReadOptions(), None, None, 80, state, False, keeps_state)
    outcome = run_task(Task("cell", (path,), capacity_ah, settings))
    assert not outcome.errors
    return " ".join(outcome.warnings)


@pytest.mark.parametrize(("limit_a", "is_named"), [(0.819, True), (1.1, True), (1.5, False)])
def test_a_sensor_that_saturates_is_named(tmp_path, limit_a, is_named):
    log = CircuitCell(soh=0.88, volts_per_c=0.15).cycles(4).log()
    clipped = replace(log, current_a=log.current_a.clip(-limit_a, limit_a))
    assert (f"saturates at {limit_a} A" in warnings_for(clipped, tmp_path)) == is_named


@pytest.mark.parametrize("keeps_state", [False, True])
@pytest.mark.parametrize(("given", "is_contradicted"), [(0.7, True), (0.88, False)])
def test_a_given_capacity_is_not_dropped_in_silence(tmp_path, given, is_contradicted, keeps_state):
    """The first estimate, from a top-up, is too vague to contradict it."""
    log = CircuitCell(soh=0.88).cycles(3).log()
    said = warnings_for(log, tmp_path, [given * RATED_AH], keeps_state)
    assert ("but the log contradicts it" in said) == is_contradicted
