"""What once gave a wrong number with a narrow interval, on simulated and ideal cells."""

from dataclasses import replace

import numpy as np
import pytest

from tests import ideal_cell
from tests.accuracy import Limits, assert_accurate, figures_of_rows
from tests.synthetic import log_of, rest, with_sleep
from tests.trained import ideal_model
from tinysoh import estimate
from tinysoh.core import Cell, to_samples
from tinysoh.core.record import restore_record, save_record
from tinysoh.logs.log import Log, rows_of
from tinysoh.training.features.conditions import CONDITIONS

DAY_S = 86400


def numbers(model, log, method="tracked"):
    return [row for row in estimate(model, log) if row.method == method and row.status == "ok"]


def first_cycles_figures(aged, rows):
    """The guess is the middle of a service life."""
    return figures_of_rows(100 * aged.capacity_ah[0] / aged.rated_ah, rows, guess=90)


def half_width(cell):
    _, _, _, low, high = cell.read("tracked")
    return (high - low) / 200


def until_full(log, cycle):
    """Up to the end of the rest after this cycle's charge."""
    return rows_of(log, np.cumsum((log.cycle == cycle) & (log.current_a < -1)) == 0)


def idle_after(log, days, current_a, step_s=120):
    time_s = np.append(log.time_s, log.time_s[-1] + np.arange(step_s, days * DAY_S, step_s))
    added = (0, len(time_s) - len(log.time_s))
    current_a = np.pad(log.current_a, added) + current_a
    return Log("idle", time_s, np.pad(log.voltage_v, added, "edge"), current_a)


def test_a_cell_that_fades_far_below_the_trained_range_is_never_called_healthy():
    soh = np.linspace(0.9, 0.15, 40)
    aged = ideal_cell.aged_cell("dying", soh)
    rows = numbers(ideal_model(), aged.log)
    cycle = np.searchsorted(aged.label_from_s, [row.time_s for row in rows]) - 1
    assert all(row.low_pct <= 100 * soh[n] + 3 for row, n in zip(rows, cycle, strict=True))
    assert_accurate(figures_of_rows(100 * soh[cycle], rows), Limits(1.1, 1.8))
    assert rows[-1].soh_pct == pytest.approx(15, abs=3)


def test_a_worn_cell_stays_so_across_a_reboot_until_a_charge_shows_it_replaced():
    before, after = Cell(ideal_model().table), Cell(ideal_model().table)
    before.replay(to_samples(ideal_cell.aged_cell("old", np.linspace(0.8, 0.4, 20)).log))
    restore_record(after, save_record(before))
    assert after.read("tracked")[2:] == before.read("tracked")[2:]
    assert after.read("tracked")[4] < 5000
    after.replay(to_samples(ideal_cell.aged_cell("new", [0.95] * 3).log))
    assert after.read("tracked")[2] == pytest.approx(9500, abs=200)


def test_a_standby_drain_counts_toward_the_capacity(example, example_model):
    (standby,) = (one for one in CONDITIONS if "standby" in one.name)
    aged = standby.alter(example.cells[0])
    last = numbers(example_model, aged.log)[-1]
    assert last.soh_pct == pytest.approx(100 * aged.capacity_ah[-1] / aged.rated_ah, abs=1)


@pytest.mark.parametrize("reboots", [False, True])
def test_a_sensors_offset_adds_no_cycles_while_the_cell_is_idle(example, example_model, reboots):
    aged = example.cells[0]
    log = until_full(aged.log, 1)
    samples = to_samples(idle_after(log, 90, aged.rated_ah / 100))
    cell = Cell(example_model.table)
    cell.feed(samples[: len(log.time_s)])
    if reboots:
        record, cell = save_record(cell), Cell(example_model.table)
        restore_record(cell, record)
    cell.replay(samples[len(log.time_s) :])
    assert cell.usage()[1] == pytest.approx(100, abs=3)


def test_a_charger_that_is_1_percent_strong_is_not_taken_for_the_sensors_gain(
    example, example_model
):
    aged = example.cells[0]
    log = until_full(aged.log, 1)
    strong = replace(log, time_s=log.time_s / 1.01, current_a=log.current_a * 1.01)
    (row,) = numbers(example_model, strong, "charge")
    assert_accurate(first_cycles_figures(aged, [row]), Limits(0.8, 0.95, covered=1))


def test_a_cell_that_was_emptied_gently_does_not_read_high(example, example_model):
    """It rests lower, and takes 2.5 % more before it joins the trained curve."""
    aged = example.cells[0]
    log = until_full(aged.log, 1)
    start = np.argmax(log.current_a > 1)
    rows = np.insert(np.arange(len(log.time_s)), start, [start] * 13)
    voltage_v = log.voltage_v[rows]
    voltage_v[:start] -= 0.3
    voltage_v[start : start + 13] -= np.linspace(0.3, 0.02, 13)
    gentle = Log("gentle", 10.0 * np.arange(len(rows)), voltage_v, log.current_a[rows])
    found = numbers(example_model, gentle, "charge") + numbers(example_model, gentle)
    assert found
    assert_accurate(first_cycles_figures(aged, found), Limits(0.15, 0.3, wrong=0))


@pytest.mark.parametrize("method", ["charge", "span"])
def test_a_missing_temperature_widens_the_interval(example, example_model, method):
    log = until_full(example.cells[0].log, 1)
    (known,), (unknown,) = (
        numbers(example_model, each, method) for each in (log, replace(log, temperature_c=None))
    )
    assert unknown.high_pct - unknown.low_pct > known.high_pct - known.low_pct


@pytest.mark.parametrize("how", ["a gap in the log", "a stopped tick", "a reboot"])
def test_a_sleep_of_200_days_widens_as_hourly_samples_do(example_model, how):
    awake, asleep = Cell(example_model.table), Cell(example_model.table)
    for cell in (awake, asleep):
        cell.set_capacity(4_500_000)
    awake.feed(to_samples(log_of([rest(200 * DAY_S, 3.7, 0)], step_s=3600)))
    log = log_of([rest(60, 3.7, 0)])
    if how == "a gap in the log":
        asleep.feed(to_samples(with_sleep(log, 3, days=200)))
    else:
        asleep.feed(to_samples(log)[:3])
        if how == "a reboot":
            record, asleep = save_record(asleep), Cell(example_model.table)
            restore_record(asleep, record)
        asleep.resume(30_000, 200 * DAY_S)
        asleep.feed(to_samples(log)[3:])
    assert half_width(awake) > 3
    assert half_width(asleep) == pytest.approx(half_width(awake), rel=0.02)


def test_braking_pulses_neither_count_as_cycles_nor_shorten_life(example, example_model):
    (braking,) = (one for one in CONDITIONS if "braking" in one.name)
    plain, pulsed = (
        numbers(example_model, rows_of(aged.log, aged.log.cycle <= 18))[-1]
        for aged in (example.cells[0], braking.alter(example.cells[0]))
    )
    assert pulsed.rul_cycles == pytest.approx(plain.rul_cycles, rel=0.2)
