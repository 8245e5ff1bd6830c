from dataclasses import replace

import numpy as np
import pytest

from tinysoh import read_dataset
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.labels import labels_from_cycles, labels_from_discharges


def measured(cycler, cycles=True):
    labels = labels_from_discharges(cycler.log(cycles), 1.0)
    return {label.cycle: round(label.capacity_ah, 3) for label in labels}


@pytest.mark.parametrize("cycles", [True, False])
def test_full_discharges_are_measured(cycler, cycles):
    cycler.full_cycle(1.0).full_cycle(0.9).full_cycle(0.8)
    assert measured(cycler, cycles) == {1: 1.0, 2: 0.9, 3: 0.8}


@pytest.mark.parametrize("charge", [{"taper": False}, {"to_v": 4.1}])
def test_a_discharge_after_a_short_charge_is_no_label(cycler, charge):
    cycler.full_cycle(1.0).full_cycle(0.9).charge(**charge).rest().discharge(0.7)
    assert measured(cycler) == {1: 1.0, 2: 0.9}


def test_shallow_cycles_are_no_labels_however_many(cycler):
    for _ in range(5):
        cycler.charge().rest().discharge(1.0, depth=0.7).rest().next_cycle()
    assert measured(cycler) == {}
    assert measured(cycler.full_cycle(0.9)) == {6: 0.9}


def test_a_discharge_with_a_gap_is_no_label(cycler):
    cycler.full_cycle(1.0).charge().rest().discharge(0.9)
    del cycler.rows[-200:-160]
    assert measured(cycler) == {1: 1.0}


def test_charge_that_left_unseen_is_no_label(cycler):
    cycler.full_cycle(1.0).charge().rest().discharge(0.9)
    del cycler.rows[-340:-200]
    assert measured(cycler) == {1: 1.0}


def test_missing_readings_are_bridged(cycler):
    log = cycler.full_cycle(1.0).log()
    log.current_a[400], log.voltage_v[500] = np.nan, 0
    assert labels_from_discharges(log, 1.0)[0].capacity_ah == pytest.approx(1.0)


@pytest.mark.parametrize("from_table", [True, False])
def test_a_span_holds_only_the_charge_before_the_discharge(cycler, from_table):
    earlier_end_s = cycler.charge(to_v=3.8, taper=False).rest(3600).time_s
    end_s = cycler.charge().time_s
    later_end_s = cycler.rest().discharge(0.9).rest().charge(to_v=3.7, taper=False).time_s
    log = cycler.log()
    (label,) = (
        labels_from_cycles(log, 1.0, {1: 0.9}, "a")
        if from_table
        else labels_from_discharges(log, 1)
    )
    assert earlier_end_s < label.from_s < end_s < label.to_s < later_end_s


def test_a_pause_does_not_split_a_charge(cycler):
    cycler.charge(taper=False).rest(120).charge().rest().discharge(0.9)
    assert labels_from_discharges(cycler.log(), 1.0)[0].from_s == pytest.approx(10)


def test_a_capacity_without_a_charge_is_reported(cycler):
    with pytest.warns(TinysohWarning, match="cycle 7"):
        labels = labels_from_cycles(cycler.full_cycle(1.0).log(), 1.0, {7: 0.8, 1: 0.9}, "a")
    assert [(label.cycle, label.capacity_ah) for label in labels] == [(1, 0.9)]


def test_cycle_numbers_must_be_unambiguous(cycler):
    cycler.full_cycle(1.0).full_cycle(0.9).cycle = 1
    cycler.full_cycle(0.8)
    with pytest.raises(TinysohError, match="cycle 1 occurs in two places"):
        labels_from_cycles(cycler.log(), 1.0, {1: 1.0}, "a")
    with pytest.raises(TinysohError, match="its 3 cycles do not match"):
        labels_from_cycles(cycler.log(cycles=False), 1.0, {4: 1.0}, "a")


@pytest.mark.parametrize("table", [{1: 1.0, 3: 0.8}, {0: 1.0, 2: 0.8}, {5: 1, 7: np.nan, 9: 0.8}])
def test_cycles_are_counted_in_a_log_without_them(cycler, table):
    cycler.full_cycle(1.0).full_cycle(0.9).full_cycle(0.8)
    wanted = labels_from_cycles(cycler.log(), 1.0, {1: 1.0, 3: 0.8}, "a")
    with pytest.warns(TinysohWarning, match="no cycle column"):
        labels = labels_from_cycles(cycler.log(cycles=False), 1.0, table, "a")
    assert [label[1:] for label in labels] == [label[1:] for label in wanted]


def test_each_cycle_left_out_has_its_reason(cycler):
    cycler.full_cycle(1.0).charge(to_v=4.1).rest().discharge(0.7).rest().next_cycle()
    cycler.full_cycle(0.9).charge().rest().discharge(1, depth=0.5).rest().next_cycle().charge()
    left_out = {}
    labels_from_discharges(cycler.log(), 1.0, left_out)
    assert left_out == {
        2: "the charge stops before the cell is full",
        4: "the discharge stops before the cell is empty",
        5: "no discharge follows the charge",
    }


def assert_discharges_match_table(dataset, points):
    for cell in dataset.cells:
        labels = labels_from_discharges(replace(cell.log, cycle=None), cell.rated_ah)
        assert [label.from_s for label in labels] == cell.label_from_s.tolist()
        assert (cell.label_from_s[1:] > cell.label_to_s[:-1]).all()
        found_ah = [label.capacity_ah for label in labels]
        assert found_ah == pytest.approx(cell.capacity_ah, abs=points * cell.rated_ah / 100)


def test_simulated_discharges_give_the_simulator_s_capacity(example):
    assert_discharges_match_table(example, points=0.3)


# NASA's published capacities stop at 2.7 V, although its discharges go on to as low as 2.2 V.
@pytest.mark.parametrize(("name", "points"), [("tongji", 0.01), ("calce", 0.01), ("nasa", 1.4)])
def test_real_discharges_give_the_published_capacity(real_data, name, points):
    assert_discharges_match_table(read_dataset(real_data / name), points)
