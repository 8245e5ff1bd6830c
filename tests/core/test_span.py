"""`span` on a cell made from a formula, whose capacity is known, trained on 1 C cycles."""

from dataclasses import replace

import numpy as np
import pytest

from tests import ideal_cell
from tests.accuracy import Limits, assert_accurate, figures_of_rows
from tests.core.tables import with_words
from tests.ideal_cell import RATED_AH
from tests.trained import ideal_model
from tinysoh import estimate
from tinysoh.core import EVENT_CHARGE, EVENT_SPAN, Cell, check_table, to_samples
from tinysoh.core._native import lib
from tinysoh.core.marks import replay_marks
from tinysoh.logs.log import Log

SOH = 0.83
DRIVE = [-2.0] * 7 + [-0.3] * 11 + [1.0] * 4 + [0.0] * 3


def model():
    return ideal_model()


def moved(pattern, share, step_s=10):
    """The pattern of C-rates, repeated until it has moved `share` of rated capacity."""
    rates_c = np.resize(np.array(pattern, float), 200_000)
    return rates_c[: np.argmax(np.abs(np.cumsum(rates_c)) * step_s / 3600 >= share) + 1]


def log_of(*pieces, level=0.2, soh=SOH, volts_per_c=0.05, step_s=10, celsius=25.0):
    rate_c = np.concatenate(pieces)
    level = level + np.cumsum(rate_c) * step_s / 3600 / soh
    voltage_v = 3.3 + 0.6 * level + 0.25 * level**2 + volts_per_c * rate_c
    time_s = np.arange(len(rate_c)) * float(step_s)
    return Log("cell", time_s, voltage_v, rate_c * RATED_AH, np.full(len(rate_c), celsius))


def rest(minutes, step_s=10):
    return np.zeros(minutes * 60 // step_s)


def rows_of(log, method="span"):
    return [row for row in estimate(model(), log) if row.method == method and row.status == "ok"]


def last(log, method="span"):
    return rows_of(log, method)[-1]


CHARGES = {
    "stronger": [1.4],
    "gentle": [0.2],
    "stepped": [1.5] * 40 + [0.9] * 40 + [0.4] * 200,
    "pulsed": [1.6] * 6 + [0.0] * 6,
    "shared with a load": [0.8] * 13 + [0.1] * 5 + [0.5] * 9,
    "drifting": 0.6 + 0.4 * np.sin(np.arange(300) / 30),
}


@pytest.mark.parametrize("charge", CHARGES)
@pytest.mark.parametrize("soh", [0.95, 0.8])
def test_any_charge_current_gives_the_capacity(charge, soh):
    found = last(log_of(rest(5), moved(CHARGES[charge], 0.55), rest(5), soh=soh))
    assert_accurate(figures_of_rows(100 * soh, [found], guess=90), Limits(0.5, 7, covered=1))


def test_a_drive_with_braking_reports_in_a_log_with_no_charge():
    log = log_of(rest(5), moved(DRIVE, 0.5), level=0.9)
    (event,) = Cell(model().table).replay(to_samples(log))
    assert event["events"] == EVENT_SPAN
    rows = estimate(model(), log)
    assert [(row.method, row.time_s) for row in rows] == [
        ("span", log.time_s[-1]),
        ("tracked", log.time_s[-1]),
    ]
    assert [row.soh_pct for row in rows] == pytest.approx([100 * SOH] * 2, abs=2)


def test_a_long_rest_after_a_drive_reports_without_a_flush():
    log = log_of(rest(5), moved(DRIVE, 0.5), rest(15), level=0.9)
    cell = Cell(model().table)
    assert cell.feed(to_samples(log))["events"].tolist() == [EVENT_SPAN]
    assert len(cell.flush()) == 0


def test_pulses_of_one_sample_are_counted():
    log = log_of(rest(5, 2), moved([0.4, 0.4, 2.4], 0.55, 2), rest(5, 2), step_s=2)
    marks = replay_marks(model().table, to_samples(log), RATED_AH)
    assert np.ptp(marks.depth) == pytest.approx(0.55, abs=0.005)


@pytest.mark.parametrize("added_v_per_c", [0.03, 0.06, 0.12])
def test_a_poor_contact_is_not_ageing(added_v_per_c):
    pieces = rest(5), moved([0.7], 0.5), rest(20), moved(DRIVE, 0.5)
    sound, poor = (log_of(*pieces, volts_per_c=0.05 + added) for added in (0, added_v_per_c))
    assert last(poor).soh_pct == pytest.approx(last(sound).soh_pct, abs=0.5)


def test_cold_is_not_ageing_but_widens_the_interval():
    pieces = rest(5), moved([0.7], 0.5), rest(20), moved(DRIVE, 0.5)
    warm, cold = last(log_of(*pieces)), last(log_of(*pieces, volts_per_c=0.15, celsius=-5.0))
    assert cold.soh_pct == pytest.approx(100 * SOH, abs=2)
    assert cold.high_pct - cold.low_pct >= warm.high_pct - warm.low_pct


def test_a_shallower_swing_has_a_wider_interval_and_a_slight_one_no_number():
    deep, shallow, slight = (log_of(rest(5), moved([0.5], share)) for share in (0.6, 0.25, 0.1))
    widths = [row.high_pct - row.low_pct for row in map(last, (deep, shallow))]
    assert widths[1] > 1.32 * widths[0]
    assert [row.status for row in estimate(model(), slight) if row.method == "span"] == [
        "not_covered"
    ]


def asleep(log, *starts):
    """With a day's silence before each of these rows."""
    late_s = 86_400 * np.searchsorted(starts, np.arange(len(log.time_s)), "right")
    return replace(log, time_s=log.time_s + late_s)


def test_short_trips_add_up_across_sleep():
    trip = np.concatenate([moved(DRIVE, 0.12), rest(5)])
    log = asleep(log_of(trip, trip, trip, trip, level=0.9), *(len(trip) * np.arange(1, 4) - 3))
    assert last(log).soh_pct == pytest.approx(100 * SOH, abs=2)


def test_charge_that_moved_during_sleep_is_not_counted_across():
    trip = np.concatenate([rest(5), moved(DRIVE, 0.12), rest(5)])
    first, second = log_of(trip, level=0.9), log_of(trip, level=0.5)
    both = log_of(trip, trip)
    both = replace(both, voltage_v=np.concatenate([first.voltage_v, second.voltage_v]))
    assert rows_of(asleep(both, len(trip))) == []


def test_a_long_standby_drain_is_counted():
    drain = np.full(8 * 360, -1 / 60)
    log = log_of(rest(5), moved([-1.0], 0.2), drain, moved([-1.0], 0.2), level=0.9)
    assert last(log).soh_pct == pytest.approx(100 * SOH, abs=2)


def test_a_long_current_too_small_to_trust_parts_the_path():
    log = log_of(moved([-1.0], 0.15), rest(24 * 60), moved([-1.0], 0.15), level=0.9)
    offset = replace(log, current_a=log.current_a + RATED_AH / 200)
    assert last(log).soh_pct == pytest.approx(100 * SOH, abs=3)
    assert rows_of(offset) == []


def test_a_curve_of_another_cell_type_is_declined():
    log = log_of(rest(5), moved([0.7], 0.6), rest(5))
    wavy = replace(log, voltage_v=log.voltage_v + 0.1 * np.sin(np.arange(len(log.time_s)) / 15))
    assert [row.status for row in estimate(model(), wavy) if row.method == "span"] == ["unfamiliar"]


def test_one_charge_is_not_counted_twice():
    samples = to_samples(ideal_cell.aged_cell("new", [SOH]).log)[:415]
    cells = Cell(model().table), Cell(model().table, with_span=False)
    with_span, without = (cell.replay(samples) for cell in cells)
    assert with_span["events"].tolist() == [EVENT_CHARGE | EVENT_SPAN]
    assert without["events"].tolist() == [EVENT_CHARGE]
    assert cells[0].read("tracked") == cells[1].read("tracked")


def test_the_tracker_does_not_take_a_measured_discharge_again():
    samples = to_samples(ideal_cell.aged_cell("new", [SOH, SOH]).log)
    events = Cell(model().table).replay(samples)
    measured = np.flatnonzero(events["events"] & lib.TINYSOH_EVENT_CAPACITY)[-1]
    assert events["events"][measured + 1] == EVENT_SPAN
    assert events["soh_cpct"][measured + 1, 3] == events["soh_cpct"][measured, 3]


def test_its_statuses():
    assert Cell(model().table, with_span=False).read("span")[0] == "not_attached"
    cell = Cell(model().table)
    assert cell.read("span")[0] == "unknown"
    samples = to_samples(log_of(rest(5), moved([0.5], 0.5)))
    cell.replay(samples)
    first = cell.read("span")
    cell.reset()
    assert cell.read("span")[0] == "unknown"
    cell.replay(samples)
    assert cell.read("span") == first
    assert first[0] == "ok"


def test_its_section_must_lie_inside_the_table():
    table = model().table
    slot = np.frombuffer(table, "<u2")[lib.TABLE_MORE_SLOTS] + lib.MORE_SLOTS_DIRECTORY
    assert check_table(with_words(table, {slot: len(table) // 2 - 10})) == "bad_table"
