from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.circuit_cell import CircuitCell, day_model
from tests.packs import series_logs
from tinysoh import TinysohError, TinysohWarning, estimate, estimate_pack, read_log
from tinysoh.core import EVENT_CHARGE, EVENT_SPAN
from tinysoh.logs.log import rows_of
from tinysoh.model.pack import PackRun

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def logs(example):
    return series_logs(example.cells[0].log, 3)


def of(rows, method, statistic=None):
    return [r for r in rows if r.method == method and getattr(r, "statistic", None) == statistic]


@pytest.mark.parametrize("method", ["charge", "span", "tracked"])
def test_pack_rows_follow_the_cells_rows(example_model, logs, method):
    pack = estimate_pack(example_model, logs)
    cells = zip(*(of(estimate(example_model, log), method) for log in logs), strict=True)
    rows = list(zip(of(pack, method, "weakest"), of(pack, method, "mean"), cells, strict=True))
    assert sum(weakest.status == "ok" for weakest, _, _ in rows) > 20
    for weakest, mean, own in rows:
        assert weakest.time_s == mean.time_s >= max(row.time_s for row in own)
        soh_pct = [row.soh_pct for row in own]
        assert (weakest.status == "ok") == (None not in soh_pct)
        if weakest.status == "ok":
            assert (weakest.cell, weakest.soh_pct) == (np.argmin(soh_pct), min(soh_pct))
            assert mean.soh_pct == pytest.approx(np.mean(soh_pct), abs=0.0051)
            assert mean.cell is None


@pytest.mark.parametrize("swing_s", [-299, -20, 5, 15])
@pytest.mark.parametrize("swinging", [0, 1])
def test_a_swing_does_not_part_the_ends_of_a_charge(
    example_model, logs, monkeypatch, swing_s, swinging
):
    events = [(0, 0, EVENT_CHARGE), (10, 1, EVENT_CHARGE | EVENT_SPAN), (20, 2, EVENT_CHARGE)]
    events = sorted([*events, (swing_s, swinging, EVENT_SPAN)])
    timeline = [(at_s, cell, step, bits, at_s) for step, (at_s, cell, bits) in enumerate(events)]
    monkeypatch.setattr(PackRun, "_timeline", lambda _: timeline)
    stops = PackRun(example_model, logs, None, None, None).stops()
    charged = [[bool(bits & EVENT_CHARGE) for bits in stop.events.values()] for stop in stops]
    assert [cells for cells in charged if any(cells)] == [[True] * 3]


def test_a_pack_under_a_varying_load_is_read_after_its_swings(example_model):
    logs = series_logs(read_log(Path(__file__).parents[1] / "simulated/car/car1.bdf.csv.gz"), 3)
    rows = estimate_pack(example_model, logs)
    assert len(of(rows, "span", "mean")) > len(of(rows, "charge", "mean")) > 0
    last_pct = [of(estimate(example_model, log), "tracked")[-1].soh_pct for log in logs]
    assert of(rows, "tracked", "weakest")[-1].soh_pct == min(last_pct)


def test_rows_use_only_the_past(example_model, logs):
    whole = estimate_pack(example_model, logs)
    early = estimate_pack(example_model, [rows_of(log, slice(5000)) for log in logs])
    settled = [row for row in early if row.time_s < early[-1].time_s]
    assert settled == whole[: len(settled)] != []


def test_a_cell_with_a_dead_sensor_leaves_the_pack_without_a_number(example_model, logs):
    dead = replace(logs[1], voltage_v=np.full_like(logs[1].voltage_v, np.nan))
    with pytest.warns(TinysohWarning, match="cell1: no charge ends near .* It has no voltage"):
        rows = estimate_pack(example_model, [logs[0], dead, logs[2]])
    assert {(row.soh_pct, row.cell) for row in of(rows, "tracked", "weakest")} == {(None, 1)}


def test_cells_of_one_file_are_not_asked_about_their_clock():
    log = CircuitCell().cycles(2).log()
    dropout = (log.time_s > 3000) & (log.time_s < 3700)  # it ends this cell's first charge early
    cells = [log, replace(log, voltage_v=np.where(dropout, np.nan, log.voltage_v))]
    last = of(estimate_pack(day_model(), cells), "tracked", "weakest")[-1]
    assert last.soh_pct == pytest.approx(99, abs=1.5)


def test_logs_of_different_batteries_get_a_warning(example_model, example):
    with pytest.warns(TinysohWarning, match="one series pack"):
        rows = estimate_pack(example_model, [cell.log for cell in example.cells[:2]])
    assert [row.time_s for row in rows] == sorted(row.time_s for row in rows)


def test_each_cell_may_start_from_its_own_capacity(example_model, logs):
    known_ah = [share * example_model.rated_ah for share in (1, 0.8, 1)]
    first = of(estimate_pack(example_model, logs, capacity_ah=known_ah), "tracked", "weakest")[0]
    assert first.cell == 1
    assert first.soh_pct < 85


@pytest.mark.parametrize("least", [0.7, 0.65])
def test_a_known_capacity_that_the_first_charge_far_exceeds_is_dropped(example_model, logs, least):
    """Below the trained range a cell is worn, so a first charge of 98 % shows it replaced."""
    known_ah = [share * example_model.rated_ah for share in (1, least, 1)]
    first = of(estimate_pack(example_model, logs, capacity_ah=known_ah), "tracked", "weakest")[0]
    assert first.soh_pct > 90


def test_empty_logs_give_no_rows(example_model, logs):
    assert estimate_pack(example_model, [rows_of(log, slice(0)) for log in logs]) == []


@pytest.mark.parametrize(
    ("count", "capacity_ah", "message"),
    [(0, None, "1 to 1024 cells"), (3, [4, 4], "2 capacities for 3 logs"), (2, np.nan, "outside")],
)
def test_bad_input(example_model, logs, count, capacity_ah, message):
    with pytest.raises(TinysohError, match=message):
        estimate_pack(example_model, logs[:count], capacity_ah=capacity_ah)
