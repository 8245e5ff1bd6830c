"""Sudden changes, poor sensors and thin evidence, each of which once left `tracked` confidently
wrong. The cells are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_rows
from tests.circuit_cell import RATED_AH, CircuitCell, aged_cell, campaign_model, day_model, model_of
from tinysoh import estimate
from tinysoh.core import Cell, to_samples
from tinysoh.core.record import restore_record, save_record
from tinysoh.logs.log import Log, rows_of
from tinysoh.model.health import health

VARYING = (0.5, 1.0, 0.7, 0.4, 0.9)


def rows_after(model, log, from_s=0.0, method="tracked", **options):
    rows = estimate(model, log, **options)
    return [row for row in rows if row.method == method and row.time_s > from_s]


def misses(rows, soh_pct):
    return sum(row.status == "ok" and not row.low_pct <= soh_pct <= row.high_pct for row in rows)


def assert_near(row, soh_pct, error, width):
    assert row.status == "ok"
    assert row.low_pct <= soh_pct <= row.high_pct <= row.low_pct + 2 * width
    assert row.soh_pct == pytest.approx(soh_pct, abs=error)


def fallen(soh, chemistry="nmc", to_level=-1.0):
    """A new cell's three cycles, and the time at which it then lost capacity."""
    cell = CircuitCell(chemistry).cycles(3, to_level)
    cell.soh = soh
    return cell, cell.time_s


@pytest.mark.parametrize("with_span", [True, False])
@pytest.mark.parametrize("soh", [0.5, 0.3])
def test_a_collapse_that_repeats_after_two_weeks_is_believed(soh, with_span):
    cell, _ = fallen(soh)
    cell.cycles(1).cycles(2, 0.4).rest(14 * 24).cycles(1)
    core = Cell(day_model().table, with_span=with_span)
    core.replay(to_samples(cell.log()))
    status, _, soh_cpct, low_cpct, high_cpct = core.read("tracked")
    assert status == "ok"
    assert soh_cpct / 100 == pytest.approx(100 * soh, abs=2)
    assert high_cpct - low_cpct < 800


def test_a_reboot_does_not_bring_back_the_soh_from_before_a_collapse():
    before, after = Cell(day_model().table), Cell(day_model().table)
    before.replay(to_samples(fallen(0.5)[0].cycles(1).log()))
    restore_record(after, save_record(before))
    assert before.read("tracked")[0] == after.read("tracked")[0] == "unknown"


def test_span_bears_out_a_collapse():
    cell, fell_s = fallen(0.55)
    rows = rows_after(day_model(), cell.cycles(1).cycles(5, 0.3).log(), fell_s)
    assert misses(rows, 55) == 0
    assert_near(rows[-1], 55, error=4, width=10)


def test_span_disproves_a_loose_contact():
    cell = CircuitCell().cycles(2).charge().discharge(0.6)
    cell.volts_per_c = 3.0
    cell.discharge()
    cell.volts_per_c, cell.lagging_c, sagged_s = 0.08, 0.0, cell.time_s
    rows = rows_after(day_model(), cell.cycles(6, 0.6).log(), sagged_s - 3000)
    assert rows[0].status == "unknown"
    assert_near(rows[-1], 99, error=4, width=12)


@pytest.mark.parametrize("soh", [0.6, 0.45])
def test_a_fall_that_every_method_declines_leaves_no_number_standing(soh):
    cell, fell_s = fallen(soh)
    log = cell.cycles(8, 0.4).log()
    assert_near(rows_after(campaign_model(), rows_of(log, log.time_s < fell_s))[-1], 99, 1, 3)
    rows = rows_after(campaign_model(), log, fell_s)
    assert [row.status for row in rows] == ["unknown"] * 8


def test_nor_does_it_without_span():
    core = Cell(campaign_model().table, with_span=False)
    core.replay(to_samples(fallen(0.5)[0].cycles(7, 0.4).log()))
    assert core.read("charge")[0] == "unfamiliar"
    assert core.read("tracked")[0] == "unknown"


def after_a_lost_pack(soh, method):
    """The rows of an LFP bank in daily use, from the third day on."""
    cell, _ = fallen(soh, "lfp", 0.15)
    settled_s = cell.cycles(2, 0.15, VARYING).time_s
    return rows_after(day_model("lfp"), cell.cycles(8, 0.15, VARYING).log(), settled_s, method)


@pytest.mark.parametrize(("soh", "limits"), [(0.75, Limits(6, 16.5)), (0.67, Limits(5.6, 18))])
def test_an_lfp_bank_that_loses_a_parallel_pack(soh, limits):
    """The guess is the SOH before the loss."""
    rows = after_a_lost_pack(soh, "tracked")
    assert misses(rows, 99 * soh) == 0
    assert_accurate(figures_of_rows(99 * soh, rows, guess=99), limits)


def test_an_lfp_bank_that_loses_half_has_no_number():
    assert {row.status for row in after_a_lost_pack(0.5, "tracked")} == {"unknown"}


def test_span_finds_a_small_capacity_beyond_the_plateau():
    """It once went the wrong way, as far as its steps could go."""
    rows = after_a_lost_pack(0.67, "span")
    assert misses(rows, 66.3) == 0
    assert_accurate(figures_of_rows(66.3, rows, guess=99), Limits(2.5, 12))
    assert np.median([row.soh_pct or 0 for row in rows]) == pytest.approx(66.3, abs=5)


@pytest.mark.parametrize(("idles", "most_misses"), [("low", 0), ("full", 1)])
def test_a_drain_inside_the_sensors_dead_band(idles, most_misses):
    """What a full cell loses unseen shows only when it is full again."""
    cell = CircuitCell("lfp", soh=0.9)
    for _ in range(6):
        cell.charge().rest(14 * (idles == "full"), 0.007)
        cell.discharge(0.25, VARYING).rest(14 * (idles == "low"), 0.007)
    log = cell.log()
    log = replace(log, current_a=np.where(np.abs(log.current_a) < 0.03, 0, log.current_a))
    rows = rows_after(day_model("lfp"), log)
    assert misses(rows, 89) <= most_misses
    assert_near(rows[-1], 89, error=8, width=27)


def test_a_vague_estimate_does_not_confirm_itself():
    """The load is too small to count as a discharge, and the last charge is not from empty."""
    cell = CircuitCell(soh=0.8, level=0.55)
    for drawn in (0.36, 0.36, 0.36, 0.73):
        cell.charge().rest(drawn / 0.015, 0.015)
    assert_near(rows_after(day_model(), cell.charge().log())[-1], 79.2, error=6, width=30)
    assert misses(rows_after(day_model(), cell.log()), 79.2) == 0


def test_winter_is_not_ageing_though_training_logged_no_temperature():
    cell = CircuitCell(soh=0.95).cycles(3)
    warm_pct = rows_after(day_model(), cell.log(True))[-1].soh_pct
    cell.celsius, cell.volts_per_c = 2.0, 0.4
    rows = rows_after(day_model(), cell.cycles(8).log(True))
    assert misses(rows, warm_pct) == 0
    assert_near(rows[-1], warm_pct, error=1.5, width=8)


def test_a_worn_cell_keeps_its_number_while_its_interval_opens_downward():
    cell = CircuitCell(soh=0.6).cycles(2)
    last = rows_after(day_model(), cell.cycles(300, 0.86).log())[-1]
    assert last.soh_pct == pytest.approx(59.4, abs=1.5)
    assert last.low_pct < 50
    assert last.high_pct < 70


def test_a_given_capacity_outlasts_estimates_that_are_off_by_the_same_amount():
    log = CircuitCell(soh=0.85).cycles(20, 0.5).log()
    untold = rows_after(day_model(), log)[-1].soh_pct
    told = rows_after(day_model(), log, capacity_ah=RATED_AH * (untold - 12) / 100)
    assert misses(told, untold - 12) == 0
    assert_near(told[15], untold - 12, error=2, width=7)


def test_where_cells_come_worn_a_top_up_alone_starts_nothing():
    cells = [aged_cell(f"c{n}", [soh] * 2) for n, soh in enumerate(np.linspace(1, 0.5, 9))]
    top_up = CircuitCell(soh=0.9, level=0.55).rest().charge()
    assert rows_after(model_of(cells[:6]), top_up.log())[-1].status == "ok"
    used = model_of(cells)
    assert rows_after(used, top_up.log())[-1].status == "unknown"
    assert_near(rows_after(used, top_up.discharge(0.3).log())[-1], 89, error=2, width=8)


@pytest.mark.parametrize("rate_c", [0.01, 0.02])
def test_a_trickle_on_lfps_plateau_is_not_the_sensors_zero(rate_c):
    cell = CircuitCell("lfp", level=0.42).rest(1).rest(5, -rate_c).rest(10, 0.015)
    figures = health(day_model("lfp"), [cell.log()])
    assert figures.charge_in_ah == pytest.approx(5 * rate_c * RATED_AH, rel=0.02)
    assert figures.charge_out_ah == pytest.approx(0.15 * RATED_AH, rel=0.02)


@pytest.mark.parametrize(("chemistry", "most_cycles"), [("nmc", 0.02), ("lfp", 0.41)])
def test_but_an_offset_that_never_moves_the_voltage_is(chemistry, most_cycles):
    time_s = np.arange(0, 30 * 86400, 120.0)
    log = Log("idle", time_s, np.full(len(time_s), 3.3), np.full(len(time_s), RATED_AH / 100))
    core = Cell(day_model(chemistry).table)
    core.replay(to_samples(log))
    assert core.usage()[1] / 100 <= most_cycles
