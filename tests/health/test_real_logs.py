"""The health record on real logs, through a simulated cheap sensor."""

import numpy as np
import pytest

from tinysoh import health, read_log
from tools.bench import health as bench

pytestmark = [pytest.mark.usefixtures("real_data"), pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize("name", bench.COUNTED_SETS)
def test_counters_are_within_1_pct_of_the_trapezoid_rule(name):
    assert np.abs(bench.counter_errors_pct(name)).max() < 1


def test_ordinary_cycles_give_the_pulse_tests_resistance():
    _, pulses_mohm, found_mohm = np.array(list(bench.against_pulse_tests())).T
    assert len(found_mohm) == 8
    assert found_mohm == pytest.approx(pulses_mohm, rel=0.1)


def test_resistance_at_25_degrees_holds_from_one_temperature_to_the_next():
    _, degrees, found_mohm = np.array(list(bench.across_temperatures())).T
    assert np.isfinite(found_mohm[degrees > 10]).all()
    changes = np.abs(np.diff(found_mohm) / found_mohm[:-1])[np.abs(np.diff(degrees)) > 3]
    assert len(changes) > 10
    assert np.isfinite(changes).sum() >= 10
    assert not (changes > 0.25).any()


def test_a_cars_cell_voltages_are_read_too_late_but_its_pack_voltage_is_not(real_data):
    found = health(bench.case("ev-field")[0], read_log(real_data / "ev-field/car1.csv.gz"))
    assert found.cells["car1:highest"].status["resistance_mohm"] == "unfamiliar"
    assert (found.series_cells, found.status["resistance_mohm"]) == (91, "ok")
