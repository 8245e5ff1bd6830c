from dataclasses import replace

import numpy as np
import pytest

from tinysoh.logs.log import Log
from tools.products.real.cycler import charger_stops, counted_ah, end_to_end, with_edges
from tools.products.real.lives import sound_swings, without_bottom
from tools.products.real.sets import LIVES, read_cells
from tools.products.registry import CASES


def log_of(*rows):
    return Log("cell", *np.array(rows, float).T)


def test_slowly_logged_and_unlogged_rests_move_no_charge():
    log = log_of(
        (0, 4.1, 0),
        (30, 4.0, -1),  # The load began just after the rest's last sample.
        (360, 3.9, -1),
        (480, 4.0, 0),
        (490, 4.1, 1),
        (840, 4.2, 1),
        (4440, 4.0, -1),  # After an hour that was not logged.
        (4800, 3.9, -1),
    )
    edged = with_edges(log, rated_ah=1.0)
    charge_ah = np.interp((480, 4439, 4800), edged.time_s, counted_ah(edged))
    assert charge_ah == pytest.approx([-0.1, 0, -0.1], abs=1e-4)
    assert np.isin(log.time_s, edged.time_s).all()
    assert np.diff(edged.time_s).min() > 0


@pytest.mark.parametrize("depth_ah", [0.31, 0.5, 0.69])
def test_a_swing_without_its_bottom_ends_as_full_as_it_began(depth_ah):
    down = [(60 * minute, 4.2 - minute / 50, -1) for minute in range(61)]
    up = [(3601 + 97 * step, 3.2 + step / 80, 0.5) for step in range(76)]
    swing = log_of(*down, *up)
    swing = replace(swing, soc_pct=100 * counted_ah(swing))
    charge_ah = counted_ah(end_to_end("cut", list(without_bottom(swing, depth_ah)), 0.1))
    assert charge_ah.min() == pytest.approx(-depth_ah, abs=1 / 60)
    assert charge_ah[-1] == pytest.approx(0, abs=1e-4)


def test_a_real_lifes_truth_is_its_labels(real_data):
    life = LIVES[0]
    cell = read_cells(real_data, life.data_set)[life.cell]
    labels_ah = dict(zip(cell.label_cycle, cell.capacity_ah, strict=True))
    swings = sound_swings(cell, life)
    assert len(swings) > 0.9 * len(labels_ah)
    for swing in swings:
        assert swing.capacity_ah == pytest.approx(labels_ah[swing.log.cycle[0]], rel=0.002)


@pytest.mark.parametrize(("use", "cut_offs"), [("deep", 33), ("daily", 2), ("shallow", 0)])
def test_a_use_is_as_deep_as_it_says_and_loses_no_charge(real_data, use, cut_offs):
    case = CASES[f"{use}/tongji/nca1"](0, real_data)
    log, truth, sheet = case.log, case.truth, case.datasheet
    assert (case.group, case.cell_type) == (use, "tongji")
    assert (log.voltage_v.min() < sheet.empty_v + 0.01) == (cut_offs > 0)
    low = truth.soc_pct < 20
    assert np.count_nonzero(low[1:] & ~low[:-1]) == cut_offs
    stops = np.r_[0, charger_stops(log, replace(sheet, taper_a=1.1 * sheet.taper_a))]
    last_stop = stops[np.searchsorted(stops, truth.rows, side="right") - 1]
    charge_ah = counted_ah(log)
    depth_pct = 100 * (charge_ah[last_stop] - charge_ah[truth.rows]) / sheet.rated_ah
    # What is left is the simulated sensor's error.
    assert np.abs(depth_pct - (100 - truth.soc_pct) * truth.soh_pct / 100).max() < 2


def test_an_uncut_life_shows_no_capacity_test(real_data):
    case = CASES["uncut/nasa-rw"](0, real_data)
    assert case.truth.soh_pct[[0, -1]] == pytest.approx([102.2, 90.4], abs=0.1)
    assert np.isfinite(case.truth.soc_pct).mean() > 0.9
    assert np.nanmin(case.truth.soc_pct) > 5


def test_each_drive_is_entered_part_way_and_under_load(real_data):
    case = CASES["charge-only/hg2-drive"](0, real_data)
    entries = np.r_[0, np.flatnonzero(np.diff(case.log.time_s) > 86000) + 1]
    assert len(entries) == 10
    assert (case.log.current_a[entries] < -0.8).all()
    assert case.truth.soc_pct.max() < 92
    assert np.isnan(case.truth.soh_pct).all()
