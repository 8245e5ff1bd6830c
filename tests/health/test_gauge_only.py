"""`health` from a datasheet alone, on a simulated string whose truth is known."""

import json
import shutil
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest

from tests.fleet import commands
from tests.fleet.commands import YEAR_2024_S, command, write
from tests.gauge.bench_battery import LAG_S, Bench
from tests.gauge.test_health_record import true_throughput
from tinysoh import HealthLimits, Log, TinysohError, from_datasheet, health, passport, read_log
from tinysoh._util.resources import source_root
from tinysoh.logs.log import PackVoltages

CELLS, STEP_S = 4, 5


@cache
def bench():
    ridden = Bench(capacities=(0.95, 0.92, 0.94, 0.95), step_s=STEP_S)
    for ride in range(6):
        ridden.charge().hold(0, 300).ride(4200, seed=ride).hold(0, 300)
    return ridden


def sheet():
    return f"--chemistry nmc --rated-ah {bench().rated_ah}"


def model():
    return from_datasheet("nmc", bench().rated_ah)


def pack_log():
    samples = bench().samples()
    cells_v, names = samples.cells_uv / 1e6, tuple(f"cell{n + 1}_v" for n in range(CELLS))
    time_s = (samples.time_ms - samples.time_ms[0]) / 1e3
    pack = PackVoltages(names, cells_v, False, None)
    return Log("pack", time_s, cells_v.mean(axis=1), samples.current_ua / 1e6, pack=pack)


def with_extremes(log, has_total):
    ends_v = np.column_stack([log.pack.highest_v, log.pack.lowest_v])
    total_v = log.pack.cells_v.sum(axis=1) if has_total else None
    return replace(log, pack=PackVoltages(("highest", "lowest"), ends_v, True, total_v))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("voltages", ["cells", "a log a cell", "total", "extremes"])
def test_the_record_is_the_strings_truth(voltages):
    log = pack_log()
    given, series_cells = {
        "cells": (log, None),
        "a log a cell": (log.cells(), None),
        "total": (replace(log, pack=None), CELLS),
        "extremes": (with_extremes(log, has_total=True), None),
    }[voltages]
    found = health(model(), given, ambient_c=25, series_cells=series_cells)
    true = {name: value / 1e6 for name, value in true_throughput(bench()).items()}
    assert (found.series_cells, found.resistance_step_s) == (CELLS, STEP_S)
    assert found.charge_in_ah == pytest.approx(true["charge_in_uah"], rel=0.005)
    assert found.charge_out_ah == pytest.approx(true["charge_out_uah"], rel=0.005)
    assert found.energy_in_wh == pytest.approx(true["energy_in_uwh"], rel=0.005)
    assert found.energy_out_wh == pytest.approx(true["energy_out_uwh"], rel=0.005)
    rated_ah = bench().rated_ah
    true_mohm = 1e3 * CELLS * bench().ohm_ah / rated_ah * (0.6 - 0.4 * np.expm1(-STEP_S / LAG_S))
    assert found.resistance_mohm == pytest.approx(true_mohm, rel=0.05)
    assert found.resistance_low_mohm < true_mohm < found.resistance_high_mohm
    assert found.power_at_80_w == pytest.approx(health(model(), log).power_at_80_w, rel=0.03)
    true_ah, true_pct = rated_ah * bench().capacities.min(), bench().column("soc_pct")[-1]
    assert found.remaining_capacity_ah == pytest.approx(true_ah, rel=0.02)
    assert 0.85 * true_ah < found.remaining_capacity_low_ah < true_ah
    assert true_ah < found.remaining_capacity_high_ah < 1.15 * true_ah
    assert found.soc_pct == pytest.approx(true_pct, abs=2)
    assert true_pct - 10 < found.soc_low_pct < true_pct < found.soc_high_pct < true_pct + 10


def test_harm_is_any_cells_and_is_counted_only_against_a_given_limit():
    log = pack_log()
    log.pack.cells_v[3000:3010, 2] = 2.4
    limits = HealthLimits(lowest_v=2.5, hottest_c=40)
    found = health(model(), log, limits=limits, ambient_c=45)
    assert found.deep_discharges == 1
    assert found.hot_h == pytest.approx(log.time_s[-1] / 3600, rel=0.01)
    assert (found.over_voltages, found.status["over_voltages"]) == (None, "no_limit")


def test_sums_are_unknown_without_the_number_of_cells():
    log = with_extremes(pack_log(), has_total=False)
    found, told = health(model(), log), health(model(), log, series_cells=CELLS)
    assert (found.energy_out_wh, found.status["energy_out_wh"]) == (None, "no_cell_count")
    assert "energyThroughput" not in passport(found)["batteryCondition"]
    assert found.charge_out_ah == told.charge_out_ah
    true_wh = true_throughput(bench())["energy_out_uwh"] / 1e6
    assert told.energy_out_wh == pytest.approx(true_wh, rel=0.005)


def test_the_command_gives_that_record_in_each_form(example_model):
    write("pack.csv", pack_log(), YEAR_2024_S)
    model().save("model.json")
    done = command(f"health pack.csv {sheet()} --json")
    assert (done.status, done.out) == (0, command("health model.json pack.csv --json").out)
    found, expected = json.loads(done.out), health(model(), read_log("pack.csv"))
    assert found["last_update"].startswith("2024-01-01T")
    assert found | {"last_update": None} == {"log": "pack.csv", **asdict(expected)}
    assert found["status"].keys() == health(example_model, commands.cycling()).status.keys()
    words = command("health model.json pack.csv").out
    assert words.startswith("pack.csv: 4 cells in series\n")
    assert f"{expected.resistance_mohm:.3g} mΩ" in words
    condition = json.loads(command("health model.json pack.csv --passport").out)["batteryCondition"]
    assert condition["stateOfCharge"]["stateOfChargeValue"] == expected.soc_pct
    assert condition["energyThroughput"] == pytest.approx(expected.energy_out_wh / 1000)
    assert [one["batteryComponent"] for one in condition["internalResistanceIncrease"]] == ["pack"]


def test_a_log_for_each_cell_is_one_pack_if_they_share_their_times():
    cells = pack_log().cells()
    logs = " ".join(write(f"{n}.csv", cell) for n, cell in enumerate(cells))
    found = json.loads(command(f"health {logs} {sheet()} --pack --json").out)
    assert (found["log"], found["series_cells"]) == ("pack", CELLS)
    assert len(json.loads(command(f"health {logs} {sheet()} --json").out)) == CELLS
    with pytest.raises(TinysohError, match="its times are not those of"):
        health(model(), [cells[0], replace(cells[1], time_s=cells[1].time_s + 1)])


def test_days_add_up_to_the_whole_whichever_command_took_them():
    log, flags = pack_log(), f"{sheet()} --state state"
    for day, rows in enumerate((slice(3000), slice(3000, 7000), slice(7000, None))):
        write(f"{day}/pack.csv", log, YEAR_2024_S, rows)
    command(f"health 0/pack.csv {flags} --highest-v 4.1")
    command(f"gauge 1/pack.csv {flags}")
    last = command(f"health 2/pack.csv {flags} --json")
    write("pack.csv", log, YEAR_2024_S)
    whole = json.loads(command(f"health pack.csv {sheet()} --json --highest-v 4.1").out)
    assert json.loads(last.out) == whole | {"log": "pack"}
    assert (whole["over_voltages"], last.warnings) == (6, "")
    again = command(f"health 2/pack.csv {flags} --json --highest-v 4.15 --step-s 20")
    assert again.out == last.out
    assert "its limits have changed" in again.warnings
    assert "--step-s and --new-mohm are not used" in again.warnings


def test_a_record_that_the_per_cell_methods_began_goes_on():
    log = commands.cycling()
    write("0/cell.csv", log, rows=slice(1500))
    write("1/cell.csv", log, rows=slice(1500, None))
    command(f"{commands.HEALTH} 0/cell.csv --state state --highest-v 4.1")
    done = command("health 1/cell.csv --chemistry nmc --rated-ah 5 --state state --json")
    found = json.loads(done.out)
    whole = health(from_datasheet("nmc", 5), log, limits=HealthLimits(highest_v=4.1))
    assert found["charge_out_ah"] == pytest.approx(whole.charge_out_ah, rel=0.01)
    assert found["over_voltages"] == whole.over_voltages > 0


def test_a_state_from_before_the_record_says_what_it_lacks():
    shutil.copytree(source_root() / "tests/formats/gauge_fleet_v1", "state")
    write("cell.csv", commands.cycling())
    for _ in range(2):
        done = command("health cell.csv --chemistry nmc --rated-ah 5 --state state --as-next")
        assert done.status == 0
        assert "lacks the logs that an earlier tinysoh took" in done.warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.csv", "a.csv: not a model file"),
        ("a.csv --chemistry nmc", "needs --rated-ah"),
        ("model.json a.csv b.csv --step-s 0", "a step of 0 s is outside"),
        ("model.json a.csv b.csv --new-mohm 900", "900 mOhm is outside"),
        ("model.json a.csv b.csv --capacity-ah 50", "50 Ah is outside 5 to 200 %"),
        ("model.json a.csv b.csv --pack --state state", "--pack takes one log a cell"),
        (f"{commands.MODEL} a.csv --full-v 4.1", "drop --full-v"),
    ],
)
def test_a_mistake_gets_one_message(line, message):
    from_datasheet("nmc", 5).save("model.json")
    done = command(f"health {line}")
    assert (done.status, done.errors.count("\n")) == (1, 1)
    assert message in done.errors
