"""The faults of a current sensor that `inspect` names, on simulated cells."""

from dataclasses import replace

import numpy as np
import pytest

from tests.circuit_cell import RATED_AH, CircuitCell
from tests.fleet.commands import command, write
from tinysoh.model.current_sensor import sensor_faults


def cycler():
    return CircuitCell(volts_per_c=0.15).cycles(4).log()


def driven(rates_c):
    cell = CircuitCell(level=0.7, volts_per_c=0.15)
    for rate_c in rates_c:
        cell.rest(1 / 120, -rate_c)
    return cell.log()


def erratic():
    return driven(np.convolve(np.random.default_rng(0).normal(0, 0.2, 1500), np.ones(6), "same"))


def solar():
    return driven(0.05 * np.sin(np.arange(4000) / 100))


def standby():
    cell = CircuitCell()
    for _ in range(4):
        cell.charge().discharge(0.7).rest(15, drain_c=0.01)
    return cell.log()


def switched():
    """A load that is off, or anywhere between a third and all of its most."""
    sizes_c = np.random.default_rng(0).uniform(0.05, 0.15, 600)
    return driven(-sizes_c * (np.arange(600) % 10 > 2))


def frozen_from(row):
    return lambda amps: np.where(np.arange(len(amps)) < row, amps, amps[row])


def dead_under(edge_a):
    return lambda amps: np.where(abs(amps) < edge_a, 0, amps)


@pytest.mark.parametrize("make", [cycler, erratic, solar, standby, switched])
@pytest.mark.parametrize("step_a", [1e-6, 0.01, 0.1])
def test_a_sound_sensor_has_no_fault_however_coarse(make, step_a):
    log = make()
    log = replace(log, current_a=np.round(log.current_a / step_a) * step_a)
    is_hidden = make is standby and step_a == 0.1  # the drain is under half a step
    assert len(sensor_faults(log, RATED_AH)) == is_hidden


@pytest.mark.parametrize(
    ("make", "sensor", "named"),
    [
        (cycler, lambda amps: amps.clip(-0.819, 0.819), "saturates at 0.819 A"),
        (erratic, lambda amps: amps.clip(-1, 1), "saturates at 1 A"),
        (erratic, lambda amps: amps.clip(-1, None), "saturates at 1 A"),
        (erratic, dead_under(0.3), "dead band: under 0.3"),
        (solar, dead_under(0.05), "dead band: under 0.05"),
        (standby, dead_under(0.1), "dead band, or a load bypasses"),
        (erratic, frozen_from(700), "from 21000 to 44970 s"),
        (cycler, frozen_from(20), "frozen at 1.5 A"),
        (cycler, frozen_from(170), "frozen at 0 A"),
    ],
)
def test_a_fault_is_named_and_no_other(make, sensor, named):
    log = make()
    (fault,) = sensor_faults(replace(log, current_a=sensor(log.current_a)), RATED_AH)
    assert named in fault


@pytest.mark.parametrize("flags", ["", "--rated-ah 3"])
def test_inspect_lists_it(tmp_path, flags):
    log = cycler()
    path = write(tmp_path / "cell.csv", replace(log, current_a=log.current_a.clip(-0.819, 0.819)))
    assert "Faults:\n  the current sensor saturates" in command(f"inspect '{path}' {flags}").out


def test_a_capacity_beyond_the_core_s_range_is_no_error():
    log = cycler()
    assert sensor_faults(replace(log, current_a=log.current_a * 1000), 6000) == []
