"""`gauge`, `estimate` and `health` name, order and lock a fleet's logs in one way."""

import json
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.fleet.commands import (
    DAY_S,
    ESTIMATE,
    GAUGE,
    HEALTH,
    YEAR_2024_S,
    YEAR_2099_S,
    command,
    cycling,
    frame_of,
    saved,
    write,
)
from tests.formats import released
from tinysoh import TinysohWarning
from tinysoh.fleet.folder import locked
from tinysoh.fleet.ledger import UNKNOWN_ROW, Ledger
from tinysoh.fleet.pieces import Piece, dates_of
from tinysoh.logs.log import rows_of

every_command = pytest.mark.parametrize(
    "run", [GAUGE, ESTIMATE, HEALTH], ids=lambda line: line.split()[0]
)
NEW, WORN = cycling(), cycling(worn=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def day(number, log=NEW):
    return write(f"day{number}/cell.csv", log, YEAR_2024_S + 7 * number * DAY_S)


def counted(state):
    """How many samples the folder's only battery has had."""
    (text,) = saved(state).values()
    return json.loads(text)["ledger"]["marks"][-1][0] + 1


def piece(rows, start_s=YEAR_2024_S, log=NEW):
    log = rows_of(log, rows)
    return Piece("log", replace(log, time_s=log.time_s - log.time_s[0]), start_s + log.time_s)


@every_command
def test_a_late_log_is_named_and_its_way_out_counts_it(run):
    for number in (1, 3):
        assert command(f"{run} {day(number)} --state s").status == 0
    before = saved("s")
    for _ in range(2):
        late = command(f"{run} {day(2, WORN)} --state s")
        assert (late.status, saved("s")) == (1, before)
        assert "day2/cell.csv: not used: 'cell' is already at 2024-01-2" in late.errors
        assert "--as-next" in late.errors
    assert command(f"{run} day2/cell.csv --state s --as-next").status == 0
    after = command(f"{run} {day(4)} --state s")
    assert (after.status, after.warnings, counted("s")) == (0, "", 4 * 3000)


@every_command
@pytest.mark.parametrize("wrong", [0, 1])
def test_a_log_dated_in_the_future_holds_up_no_other(run, wrong):
    logs = [day(0), day(1), day(2, WORN)]
    write(logs[wrong], NEW, YEAR_2099_S)
    runs = [command(f"{run} {log} --state daily") for log in logs]
    assert [done.status for done in runs] == [0, 0, 0]
    assert f"{logs[wrong]}: " in runs[wrong].warnings
    assert "in the future" in runs[wrong].warnings
    assert counted("daily") == 3 * 3000
    assert command(f"{run} {' '.join(logs)} --state once").out == runs[-1].out


@every_command
def test_two_batteries_of_one_name_are_refused_with_a_pattern_that_parts_them(run):
    write("bike1/log.csv", NEW, YEAR_2024_S)
    write("bike2/log.csv", WORN, YEAR_2024_S + 600)
    line = f"{run} bike1/log.csv bike2/log.csv {day(0)} --state s"
    done = command(line)
    assert done.status == 1
    assert "bike1/log.csv and bike2/log.csv overlap in time" in done.errors
    assert [name.split(".")[0] for name in saved("s")] == ["cell"]
    pattern = done.errors.split("such as ")[1].split()[0]
    parted = command(f"{line} --cell-pattern {pattern}")
    assert parted.status == 0
    assert "bike1" in parted.out
    assert "bike2" in parted.out


@every_command
@pytest.mark.parametrize("rows", [slice(1500), slice(None), slice(1500, None)])
@pytest.mark.parametrize("start_s", [YEAR_2024_S, None])
def test_a_log_that_contradicts_the_state_is_refused(run, rows, start_s):
    first, other = (replace(log, time_s=log.time_s + 5000) for log in (NEW, WORN))
    command(f"{run} {write('a/log.csv', first, start_s, slice(2500))} --state s")
    before = saved("s")
    done = command(f"{run} {write('b/log.csv', other, start_s, rows)} --state s")
    assert (done.status, saved("s")) == (1, before)
    assert "b/log.csv: not used: 'log' has other readings" in done.errors


def test_logs_of_one_name_in_two_folders_are_joined_aloud():
    done = command(f"{GAUGE} {day(1)} {day(2)} --state s")
    assert "day1/cell.csv and day2/cell.csv" in done.warnings
    assert command(f"{GAUGE} day*/cell.csv --state t --cell-pattern cell").warnings == ""


@every_command
def test_only_a_formats_endings_are_no_part_of_the_name(run):
    write("pack.north.csv", NEW)
    write("pack.south.bdf.CSV", WORN)
    write("pack.txt", NEW)
    command(f"{run} pack.txt --state s")
    done = command(f"{run} pack.north.csv pack.south.bdf.CSV --state s")
    assert (done.status, done.warnings) == (0, "")
    states = map(json.loads, saved("s").values())
    names = sorted(state.get("cell") or state["battery"] for state in states)
    assert names == ["pack", "pack.north", "pack.south"]


@pytest.mark.parametrize("version", ["fleet_v1", "fleet_v2"])
def test_a_released_state_keeps_its_name_for_every_command(version):
    shutil.copytree(released.FORMATS / version / "cv", "s")
    end = released.DAY_ENDS["cv"]
    for name, start in ("cell.mon.csv", end), ("cell.tue.csv", end + 500):
        released.write_log(Path(name), slice(start, start + 500))
        for run in GAUGE, f"estimate {shlex.quote(str(released.MODEL))}":
            done = command(f"{run} {name} --state s")
            assert done.status == 0
            assert f"{name}: taken as 'cell'" in done.warnings
    assert sorted(saved("s")) == ["cell.39d02b42938b.gauge.json", "cell.39d02b42938b.json"]


@every_command
def test_a_log_that_has_no_name_stops_no_other(run):
    done = command(f"{run} {day(1)} {write('x.csv', NEW)} none*.csv --cell-pattern '(day.)'")
    assert (done.status, done.errors.count("error:"), bool(done.out)) == (1, 2, True)
    assert "x.csv: --cell-pattern" in done.errors
    assert "none*.csv: no file matches" in done.errors


@pytest.mark.parametrize("run", [GAUGE, ESTIMATE], ids=["gauge", "estimate"])
def test_a_second_run_waits_for_the_first_and_goes_on_from_it(run):
    command(f"{run} {day(1)} --state first")
    words = [sys.executable, "-m", "tinysoh", *shlex.split(f"{run} {day(2)} --state s")]
    with locked(Path("s")):
        second = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        assert b"another run is using this state" in second.stderr.readline()
        for name, text in saved("first").items():
            Path("s", name).write_text(text)
    assert (second.communicate()[1], second.returncode) == (b"", 0)
    assert counted("s") == 2 * 3000


def test_an_earlier_export_of_a_file_that_has_grown_counts_once():
    for state, start_s in ("dated", YEAR_2024_S), ("undated", None):
        command(f"{GAUGE} {write('a.csv', NEW, start_s)} --state {state}")
        done = command(f"{GAUGE} {write('a.csv', NEW, start_s, slice(1000))} --state {state}")
        assert (done.status, counted(state)) == (0, 3000)
        assert "a.csv: already counted" in done.warnings


def test_rows_that_fill_an_old_gap_are_told_of():
    ledger = Ledger()
    ledger.take([piece(slice(1000)), piece(slice(1400, 2000))], "a")
    assert "already at" in ledger.take([piece(slice(990, 1410))], "a").refusals[0]
    with pytest.warns(TinysohWarning, match="400 rows or more come too late"):
        (part,) = ledger.take([piece(slice(None))], "a").parts
    assert part.first_row == 2000


def test_a_short_log_inside_another_of_the_same_run_is_compared_with_it():
    with pytest.warns(TinysohWarning, match="already counted"):
        taken = Ledger().take([piece(slice(None)), piece(slice(10, 30))], "a")
    assert (len(taken.parts), taken.refusals) == (1, [])


def test_a_row_that_was_being_written_is_no_contradiction():
    ledger, cut = Ledger(), piece(slice(1000))
    volts = np.append(cut.log.voltage_v[:-1], 3)
    ledger.take([replace(cut, log=replace(cut.log, voltage_v=volts))], "a")
    (part,) = ledger.take([piece(slice(900, 2000))], "a").parts
    assert part.time_s == pytest.approx(NEW.time_s[1000:2000], abs=1e-6)


def test_a_clock_set_back_by_seconds_loses_no_row():
    ledger = Ledger()
    ledger.take([piece(slice(1000))], "a")
    back_s = NEW.time_s[1000] - NEW.time_s[999] + 5
    with pytest.warns(TinysohWarning, match="starts 5 s before"):
        (part,) = ledger.take([piece(slice(1000, 2000), YEAR_2024_S - back_s)], "a").parts
    assert part.first_row == 0


def test_the_day_after_summer_time_ends_loses_no_hour():
    log = replace(NEW, time_s=10.0 * np.arange(3000))
    frame = frame_of(replace(log, time_s=log.time_s - 3600 * (log.time_s > 9000)), YEAR_2024_S)
    for rows in slice(2000), slice(2000, None):
        frame[rows].write_csv("a.csv")
        assert command(f"{GAUGE} a.csv --state s").status == 0
    assert counted("s") == 3000


def test_a_bad_stamp_dates_no_other_row():
    time_s = np.arange(7.0)
    stamps_s = YEAR_2024_S + time_s
    stamps_s[[0, 2, 4]] = 5, YEAR_2099_S, np.nan
    assert dates_of(time_s, stamps_s).tolist() == (YEAR_2024_S + time_s).tolist()
    assert dates_of(time_s, time_s) is None


def test_the_marks_do_not_grow_with_the_days():
    ledger = Ledger()
    ledger.take([piece(slice(start, start + 50)) for start in range(0, 3000, 50)], "a")
    assert len(ledger.marks) <= 128
    assert (ledger.marks[0].row, ledger.marks[-1].row) == (0, 2999)


def test_a_released_state_finds_its_last_sample_though_its_date_has_drifted():
    first = Ledger()
    first.take([piece(slice(1000))], "a")
    last = first.marks[-1]
    ledger = replace(first, marks=[last._replace(row=UNKNOWN_ROW, clock_s=last.clock_s + 90)])
    (part,) = ledger.take([piece(slice(2000))], "a").parts
    assert part.time_s.tolist() == NEW.time_s[1000:2000].tolist()
