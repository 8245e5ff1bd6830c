"""`tinysoh gauge` on many simulated batteries, and from day to day."""

import json
import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests import campaign, home_battery
from tests.fleet import samples
from tests.fleet.commands import (
    DAY_S,
    ESTIMATE,
    GAUGE,
    YEAR_2024_S,
    command,
    cycling,
    frame_of,
    saved,
    write,
)
from tinysoh import from_datasheet, read_log
from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.fleet.folder import write_state
from tinysoh.fleet.gauge_state import FORMAT
from tinysoh.logs import content
from tinysoh.logs.log import PackVoltages, rows_of
from tinysoh.model.health_record import usual_step_s

NEW, WORN = cycling(), cycling(worn=True)
IN_WORDS = GAUGE.removesuffix(" --csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(state):
    (text,) = saved(state).values()
    return json.loads(text)["record"]


def as_pack(log, count):
    names = tuple(f"Cell {n + 1} Voltage / V" for n in range(count))
    cells_v = log.voltage_v[:, None] - 0.002 * np.arange(count)
    return replace(log, pack=PackVoltages(names, cells_v, False, None))


def shared_file(path, column, logs, rows=slice(None)):
    frames = [frame_of(log)[rows].with_columns(pl.lit(n).alias(column)) for n, log in logs.items()]
    pl.concat(frames).sort("Test Time / s", maintain_order=True).write_csv(path)
    return path


def test_the_worst_comes_first_and_a_bad_log_stops_nothing():
    Path("bad.csv").write_text("nothing,useful\n1,2\n")
    logs = f"{write('new.csv', NEW)} bad.csv {write('=worn.csv', WORN)} ./new.csv"
    done = command(f"{GAUGE} {logs} --every 3600")
    assert (done.status, done.errors.count("error:")) == (1, 1)
    assert "bad.csv" in done.errors
    assert done.rows == [
        row | {"battery": shown}
        for log, shown in (("=worn.csv", "'=worn.csv"), ("new.csv", "new.csv"))
        for row in command(f"{GAUGE} {log} --every 3600").rows
    ]
    header, worst, best = map(str.split, command(f"{IN_WORDS} {logs}").out.splitlines())
    assert header[:2] + header[-3:] == ["battery", "soh_pct", "weakest_cell", "advice", "flags"]
    assert (worst[0], best[0]) == ("=worn.csv", "new.csv")
    assert float(worst[1]) < float(best[1]) - 5
    table = command(f"{IN_WORDS} {logs} --every 3600").out
    assert len(table.splitlines()) == 1 + len(done.rows)


@pytest.mark.parametrize("overlap", [0, 1, 150])
@pytest.mark.parametrize("start_s", [YEAR_2024_S, None], ids=["dated", "undated"])
def test_daily_pieces_give_the_bits_of_the_whole_log(start_s, overlap):
    log = home_battery.case().log
    time_s = log.time_s + np.random.default_rng(0).integers(0, 2000, len(log.time_s)) * 0.0005
    # Long sleeps: between two days and within one, and shorter and longer than the tick's wrap.
    for row, days in (1440, 200), (2000, 60), (2880, 30):
        time_s[row:] += days * DAY_S
    log, run = replace(log, time_s=time_s), f"gauge {home_battery.SHEET} --csv --every 7200"
    whole = command(f"{run} {write('whole.csv', log, start_s, slice(6000))}").rows
    assert command(f"{run} whole.csv --state whole").rows == whole
    found = []
    for start, end in pairwise([0, 1440, 2880, 2881, 4321, 6000]):
        write("pack.csv", log, start_s, slice(max(start - overlap, 0), end))
        done = command(f"{run} pack.csv --state daily")
        assert (done.status, done.warnings) == (0, "")
        before = saved("daily")
        assert command(f"{run} pack.csv --state daily").rows == done.rows[-1:]
        assert saved("daily") == before
        found += done.rows
    assert record("daily") == record("whole")
    assert [row for row in found if row in whole] == whole
    assert len(found) <= len(whole) + 4


def test_the_record_is_that_of_a_device_which_slept():
    log = replace(NEW, time_s=NEW.time_s + 200 * DAY_S * (np.arange(3000) >= 1000))
    device = Battery(from_datasheet("nmc", 5).table, Limits(), resistance_step_s=usual_step_s(NEW))
    for rows in slice(1000), slice(1000, None):
        command(f"{GAUGE} {write('a.csv', log, rows=rows)} --state s")
        if rows.start:
            device.resume(round(log.time_s[1000] - log.time_s[999]))
        ticks = to_battery_samples(log)[0].time_ms[rows]
        device.feed(replace(to_battery_samples(read_log("a.csv"))[0], time_ms=ticks))
    assert record("s") == device.save().hex()


def test_undated_logs_that_each_start_at_0_follow_as_in_a_glob():
    logs = write("1/a.csv", NEW), write("2/a.csv", rows_of(WORN, slice(2000)))
    runs = [command(f"{GAUGE} {log} --state s") for log in logs]
    assert "2/a.csv: its clock restarts" in runs[1].warnings
    assert runs[1].rows == command(f"{GAUGE} */a.csv").rows


def test_one_battery_is_told_in_words_and_drawn():
    command(f"{GAUGE} {write('a.csv', NEW, rows=slice(1500))} --state s")
    whole = command(f"{IN_WORDS} {write('a.csv', NEW)}").out
    for _ in range(2):
        said = command(f"{IN_WORDS} a.csv --state s --plot a.svg").out
        assert said == whole.replace("a.csv", "a").replace("in this log", "so far")
    assert "<svg" in Path("a.svg").read_text()


def test_a_cell_that_is_silent_for_a_day_is_as_in_the_whole_log():
    log = as_pack(NEW, 4)
    log.pack.cells_v[1000:2000, 2] = np.nan
    command(f"{GAUGE} {write('a.csv', log)} --state whole")
    for start in 0, 1000, 2000:
        write("a.csv", log, rows=slice(start, start + 1000))
        assert command(f"{GAUGE} a.csv --state daily").status == 0
    assert record("daily") == record("whole")


@pytest.mark.parametrize("change", ["--chemistry nca", "--full-v 4.15"])
def test_another_profile_keeps_capacity_and_cycles(change):
    (before,) = command(f"{GAUGE} {write('a.csv', WORN, rows=slice(2990))} --state s").rows
    done = command(f"{GAUGE} {write('a.csv', WORN)} --state s {change}")
    assert "its capacity and cycles are kept" in done.warnings
    for column, within in ("soh_pct", 6), ("cycles", 0.05):
        assert float(done.rows[0][column]) == pytest.approx(float(before[column]), abs=within)
    assert float(before["cycles"]) > 1


@pytest.mark.parametrize(
    ("log", "flags", "message"),
    [
        (as_pack(NEW, 4), "--rated-ah 6", "saved as 5 Ah, and not 6"),
        (as_pack(NEW, 3), "", "the voltages of 3 cells, but 'a' has the voltages of 4 cells"),
        (NEW, "", "one cell's voltage, but 'a' has the voltages of 4 cells"),
    ],
)
def test_another_battery_is_refused_and_the_file_is_left_alone(log, flags, message):
    command(f"{GAUGE} {write('a.csv', as_pack(NEW, 4), rows=slice(1000))} --state s")
    before = saved("s")
    done = command(f"{GAUGE} {write('a.csv', log, rows=slice(1000, None))} --state s {flags}")
    assert (done.status, done.out, saved("s")) == (1, "", before)
    assert message in done.errors
    assert "a.csv" in done.errors


def test_a_damaged_or_newer_state_is_left_alone():
    command(f"{GAUGE} {write('a.csv', NEW)} --state s")
    (path,) = Path("s").glob("*.json")
    state = json.loads(path.read_text())
    fields = {key: state[key] for key in state.keys() - {"format", "version", "sha256"}}
    for spoil, message in (
        (lambda: path.write_text(json.dumps(state | {"rated_ah": 6})), "damaged state"),
        (lambda: write_state(path, FORMAT, 1, fields | {"record": "4201"}), "damaged state"),
        (lambda: write_state(path, FORMAT, 2, fields), "upgrade tinysoh"),
    ):
        spoil()
        before, done = saved("s"), command(f"{GAUGE} a.csv --state s")
        assert (done.status, saved("s")) == (1, before)
        assert message in done.errors
        assert "Not used: a.csv" in done.errors


@pytest.mark.parametrize("log", [WORN, as_pack(WORN, 2)], ids=["cell", "pack"])
def test_a_state_of_estimate_seeds_the_gauge_and_stays(log):
    tracked = command(f"{ESTIMATE} {write('a.csv', log, rows=slice(2990))} --state s").rows[0]
    before = saved("s")
    done = command(f"{GAUGE} {write('a.csv', log, rows=slice(2990, None))} --state s")
    assert done.warnings == "a: its capacity and cycles start from the state that `estimate` saved"
    (seeded,), (fresh,) = done.rows, command(f"{GAUGE} a.csv").rows
    assert float(seeded["soh_pct"]) == pytest.approx(float(tracked["soh_pct"]), abs=2)
    assert float(fresh["soh_pct"]) > float(seeded["soh_pct"]) + 4
    assert float(seeded["cycles"]) > 1 > float(fresh["cycles"])
    assert saved("s").items() > before.items()


@pytest.mark.parametrize(
    ("flags", "message"), [("", "count twice"), ("--rated-ah 6", "another rated capacity")]
)
def test_a_seed_that_does_not_fit_is_told_of(flags, message):
    command(f"{ESTIMATE} {write('a.csv', WORN)} --state s")
    assert message in command(f"{GAUGE} a.csv --state s {flags}").warnings


@pytest.mark.parametrize("column", ["battery_id", "Pack"])
def test_a_file_of_several_batteries_gives_each_also_when_one_is_absent(column):
    both = {"A": NEW, "B": WORN}
    done = command(f"{GAUGE} {shared_file('rack.csv', column, both)}")
    assert done.rows == [
        command(f"{GAUGE} {write('one.csv', both[name])}").rows[0] | {"battery": f"rack.csv#{name}"}
        for name in "BA"
    ]
    command(f"{GAUGE} {shared_file('rack.csv', column, both, slice(1000))} --state s")
    shared_file("rack.csv", column, {"B": WORN}, slice(1000, None))
    assert command(f"{GAUGE} rack.csv --state s").rows == [done.rows[0] | {"battery": "rack#B"}]
    shared_file("rack.csv", column, both)
    (picked,) = command(f"{GAUGE} rack.csv --state s --battery A").rows
    assert picked.items() < done.rows[1].items()
    assert len(saved("s")) == 2


def test_batteries_that_follow_each_other_in_a_long_file_are_told_apart(monkeypatch):
    monkeypatch.setattr(content, "BLOCK_BYTES", 20_000)
    logs = {"A": NEW, "B": WORN, "C": NEW, None: rows_of(NEW, slice(7))}
    frames = [
        frame_of(log).with_columns(battery_id=pl.lit(n, pl.String)) for n, log in logs.items()
    ]
    pl.concat(frames).write_csv("rack.csv")
    done = command(f"{GAUGE} rack.csv")
    assert [row["battery"] for row in done.rows] == ["rack.csv#B", "rack.csv#A", "rack.csv#C"]
    assert "7 rows have no 'battery_id'" in done.warnings


def test_a_second_battery_in_a_file_does_not_take_the_firsts_state():
    command(f"{GAUGE} {shared_file('r.csv', 'battery_id', {'A': NEW}, slice(1000))} --state s")
    shared_file("r.csv", "battery_id", {"A": NEW, "B": WORN}, slice(1000, None))
    assert "each battery in these logs starts anew" in command(f"{GAUGE} r.csv --state s").warnings


@pytest.mark.parametrize("name", samples.COMMANDS)
def test_a_sample_state_carries_on(name):
    shutil.copytree(samples.FORMATS / name, "s")
    run, rows = samples.COMMANDS[name], slice(samples.ROWS - 100, None)
    done = command(f"{run} {write('cell.csv', WORN, YEAR_2024_S, rows)} --state s")
    assert (done.status, done.warnings) == (0, "")
    (found,), (whole,) = done.rows, command(f"{run} {write('cell.csv', WORN, YEAR_2024_S)}").rows
    assert found["time_s"] == whole["time_s"]
    for column, within in ("soh_pct", 1), ("cycles", 0.02):
        assert float(found.get(column, 0)) == pytest.approx(float(whole.get(column, 0)), abs=within)


def test_a_campaigns_methods_go_on_from_log_to_log():
    campaign.model().save("model.json")
    log, run = rows_of(campaign.shallow_cell().log, slice(9000)), "gauge model.json"
    whole = command(f"{run} {write('a.csv', log)} --state whole --csv").rows
    for start in range(0, 9000, 1800):  # these cut charges in two
        found = command(f"{run} {write('a.csv', log, rows=slice(start, start + 1800))} --state s")
    assert record("s") == record("whole")
    assert f"cycles left        {whole[0]['cycles_left']} charges" in found.out
    assert f"{whole[0]['estimates_taken']} estimates taken" in found.out
    header = command(f"{run} a.csv {write('b.csv', NEW)}").out.splitlines()[0]
    assert "cycles_left" in header.split()
