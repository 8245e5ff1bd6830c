"""What BMSs, gauges and dashboards write: one simulated cycle, spelled in each of their ways."""

import gzip
import shutil
import subprocess
import sys
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from tinysoh import ReadOptions, TinysohError, read_dataset, read_log
from tinysoh._util.resources import example_dataset, source_root
from tinysoh.cli import options
from tinysoh.logs.physics.balance import check_against_rated

MODEL = source_root() / "firmware/model/model.json"
_LINES = gzip.decompress((example_dataset() / "sim1.bdf.csv.gz").read_bytes()).splitlines()
T, V, I = np.loadtxt(_LINES[1:1250], delimiter=",", usecols=(0, 1, 2)).T  # noqa: E741
IN_AH = np.cumsum(I) * 10 / 3600
START = datetime(2025, 3, 30, 1, 0)
BASIC = "time,voltage,current"


def stamps(layout="%Y-%m-%d %H:%M:%S", time_s=T):
    return [(START + timedelta(seconds=s)).strftime(layout) for s in time_s]


def rows(header, *columns, separator=","):
    return [header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]


def alternating(first, second):
    return [first[0], *(line for pair in zip(first[1:], second[1:], strict=True) for line in pair)]


def wrapped(milliamps):
    return (milliamps.round().astype(int) + 32768) % 65536 - 32768


def with_one(values, row, value):
    return [*values[:row], value, *values[row + 1 :]]


BLANK = [""] * len(T)
MILLI = (V * 1000).round(1), (I * 1000).round().astype(int)
BANNER = ["rst:0xc (SW_CPU_RESET),boot:0x13", "clk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00"]
BANNER += ["I (312) cpu_start: cores: 0, 1, both, up"]
MM_SS = [f"{s // 60:02.0f}:{s % 60:02.0f}" for s in T]
TWO_BATTERIES = alternating(
    rows("time,battery_id,voltage,current", T, ["A"] * len(T), V, I),
    rows("", T + 5, ["B"] * len(T), V, 0.9 * I),
)
TWO_PACKS = [TWO_BATTERIES[0].replace("battery_id", "Pack"), *TWO_BATTERIES[1:]]

# The lines, the flags, and by how much the true current is scaled.
READ = {
    "int16": (rows("time_s,voltage_mV,current_mA", T, MILLI[0], wrapped(9000 * I)), {}, 9),
    "uint16": (rows(BASIC, T, V, (I.round(2) % 655.36).round(2)), {}, 1),
    "one of two batteries": (TWO_BATTERIES, {"battery": "A"}, 1),
    "one of two under a vague name": (TWO_PACKS, {"battery": "A"}, 1),
    "an id for each row": (rows(f"id,{BASIC}", range(len(T)), T, V, I), {}, 1),
    "bare mA": (rows(BASIC, T, *MILLI), {}, 1),
    "bare mA of a small cell": (rows(f"{BASIC},mAh", T, V, I * 100, IN_AH * 100), {}, 0.1),
    "bare uA": (rows(f"{BASIC},mAh", T, V, I * 100, IN_AH / 10), {}, 1e-4),
    "tens of mA": (rows(BASIC, T, V, I * 100), {"current_unit": "10mA"}, 1),
    "mm:ss by the counter": (rows(f"{BASIC},Capacity(Ah)", MM_SS, V, I, IN_AH), {}, 1),
    "mm:ss by the flag": (rows(BASIC, MM_SS, V, I), {"time_unit": "s"}, 1),
    "minutes by the counter": (rows(f"{BASIC},Capacity(Ah)", T / 60, V, I, IN_AH), {}, 1),
    "spreadsheet days": (rows(BASIC, 45733.375 + T / 86400, V, I), {}, 1),
    "packed": (rows(BASIC, stamps("%Y%m%d%H%M%S"), V, I), {}, 1),
    "packed without a year": (rows(BASIC, stamps("%m%d%H%M%S"), V, I), {}, 1),
    "summer time": (rows(BASIC, stamps(time_s=T + 3600 * (T >= 3600)), V, I), {}, 1),
    "clock set late": (rows(BASIC, T + 1742202000 * (T > 50), V, I), {}, 1),
    "clock corrected": (rows(BASIC, stamps(time_s=T - 25 * (T > 5000)), V, I), {}, 1),
    "one stamp early": (rows(BASIC, with_one(stamps(), 500, "2001-01-01 00:00:00"), V, I), {}, 1),
    "one stamp late": (rows(BASIC, with_one(stamps(), 500, "2085-01-01 00:00:00"), V, I), {}, 1),
    "Java dates": (rows(BASIC, stamps("%a %b %d %H:%M:%S EDT %Y"), V, I), {}, 1),
    "two currents": (
        rows("time,voltage,chargingCurrentA,disChargingCurrentA", T, V, I.clip(0), (-I).clip(0)),
        {},
        1,
    ),
    "alternate rows": (
        alternating(rows(BASIC, T, V, BLANK), rows("", T + 0.03, BLANK, I)),
        {},
        1,
    ),
    "a history": (
        rows("entity_id,state,last_changed", ["sensor.van_bms_current"] * len(T), I, stamps())
        + rows("", ["sensor.van_bms_cell_voltage_1"] * len(T), V, stamps())[1:],
        {},
        1,
    ),
    "a history saved by a spreadsheet": (
        rows("entity_id,state,last_changed", ["sensor.current"] * len(T), I, 45733 + T / 86400)
        + rows("", ["sensor.voltage"] * len(T), V, 45733 + T / 86400)[1:],
        {},
        1,
    ),
    "units that vary": (
        rows(BASIC, T, V, [f"{a} A" if abs(a) > 1 else f"{a * 1000:.0f} mA" for a in I]),
        {},
        1,
    ),
    "no header": (
        rows("", T, 2 * V, I, V, V - 0.01, separator=" ")[1:],
        {"time_column": "1", "current_column": "3", "voltage_column": "4-5"},
        1,
    ),
    "three header rows": (
        [
            "timestamp,Monitor,Monitor",
            "Europe/Berlin,Voltage,Current",
            *rows(",V,A", stamps(), V, I),
        ],
        {},
        1,
    ),
    "a boot banner": ([*rows(BASIC, T, V, I)[:400], *BANNER, *rows(BASIC, T, V, I)[400:]], {}, 1),
    "Cell min": (rows("Time,Current,Cell min,Cell max", T, I, V - 0.01, V), {}, 1),
    "a hobby tester": (rows("Time(S),Cur(A),Vol(V)", T, I, V), {}, 1),
    "cells in mV, some negative": (
        rows("time,current,cell1,cell2", T, I, np.where(T < 9000, -1, 1) * MILLI[0], -MILLI[0]),
        {},
        1,
    ),
    "sign by the state of charge": (
        rows("time,voltage,current,soc", T, np.where(T % 3000 < 30, V, 65535), -I, IN_AH // 0.05),
        {},
        1,
    ),
}


def read(folder, lines, **flags):
    path = folder / "log.csv"
    path.write_text("\n".join(lines) + "\n")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return read_log(path, ReadOptions(**flags)), [str(one.message) for one in said]


@pytest.mark.parametrize("name", READ)
def test_each_spelling_gives_the_same_cycle(tmp_path, name):
    lines, flags, scale = READ[name]
    log, _ = read(tmp_path, lines, **flags)
    known = ~np.isnan(log.voltage_v)
    assert log.time_s - log.time_s[0] == pytest.approx(T, abs=0.05)
    assert log.voltage_v[known] == pytest.approx(V[known], abs=1e-4)
    assert log.current_a / scale == pytest.approx(I, abs=0.006)
    assert known.all() or "state of charge" in name


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (TWO_PACKS, r"'Pack' names more than one battery"),
        (TWO_BATTERIES, r"'battery_id' names more than one battery \(A, B\); .* --battery"),
        (rows(BASIC, T, V, I * 1e6), "cannot be amps; give --current-unit mA or uA"),
        (rows(BASIC, MM_SS, V, I), "minutes and seconds; give --time-unit s"),
        (rows(BASIC, T / 60, V, I), "give --time-unit min or h"),
        (rows(BASIC, T * 1e6 + 7, V, I), "may be in microseconds"),
        (rows("t,v,i_ma", T, V, wrapped(np.where(I > 0, 10000 * I, 1000 * I))), "wrapped in 16"),
        (rows("", T, V, I)[1:], "it has no header; give the columns by number"),
        (['{"t": 1.0, "v": 3.7, "i": 0}'] * 3, "JSON is not read"),
        (["".join(map(chr, range(1, 128))) * 9], "a binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(tmp_path, lines, cause):
    with pytest.raises(TinysohError, match=cause):
        read(tmp_path, lines)


@pytest.mark.parametrize("scale", [3, 6, 60, 120])
def test_a_true_current_near_a_16_bit_limit_is_left_alone(tmp_path, scale):
    for amps in (scale * I, scale * np.abs(I)):
        log, _ = read(tmp_path, rows(BASIC, T, V, amps.round(2)))
        assert log.current_a[np.abs(I) > 0.1] == pytest.approx(scale * I[np.abs(I) > 0.1], abs=0.01)


def test_stated_units_that_the_counter_contradicts_get_a_warning(tmp_path):
    _, said = read(tmp_path, rows("time_s,voltage,current_A,Capacity(mAh)", T, V, I, IN_AH))
    assert "times the capacity counter; check --current-unit" in said[0]


def test_a_rated_capacity_shows_milliamps_under_a_bare_header(tmp_path):
    log, _ = read(tmp_path, rows(BASIC, T, V, I * 100))
    check_against_rated(log, 500, "log.csv")
    with pytest.raises(TinysohError, match=r"C for a cell of 0\.5 Ah; give --current-unit"):
        check_against_rated(log, 0.5, "log.csv")
    slow, _ = read(tmp_path, rows(BASIC, T * 25, V, I * 4))
    with pytest.raises(TinysohError, match="Ah, far too much for a cell"):
        check_against_rated(slow, 0.8, "log.csv")


def test_a_large_whole_current_without_a_unit_is_not_taken_for_amps_in_silence(tmp_path):
    _, said = read(tmp_path, rows(BASIC, T, V, (I * 100).round()))
    assert "has no unit; read as amps (or give --current-unit mA)" in said[0]


def test_unavailable_is_no_reading(tmp_path):
    log, _ = read(
        tmp_path, rows(BASIC, T, with_one(V, 9, "unavailable"), with_one(I, 9, "unknown"))
    )
    assert list(np.flatnonzero(np.isnan(log.voltage_v))) == [9]


@pytest.mark.parametrize(
    "name", ["Cell surface temperature (°C)", "aux1_temperature_degC", "Temperature A1"]
)
def test_more_names_for_the_temperature(tmp_path, name):
    log, _ = read(tmp_path, rows(f"{BASIC},{name}", T, V, I, 25 + 0 * T))
    assert log.temperature_c[0] == 25


def test_a_data_set_with_a_capital_and_a_comment(tmp_path):
    shutil.copy(example_dataset() / "sim1.bdf.csv.gz", tmp_path)
    (tmp_path / "cells.csv").write_text("cell,log,rated_ah\n# the first\na,sim1.bdf.csv.gz,5\n")
    (tmp_path / "Capacity.csv").write_text("cell,cycle,capacity_ah\na,1,4.5\n")
    assert list(read_dataset(tmp_path).cells[0].capacity_ah) == [4.5]


def test_on_windows_a_pattern_is_a_fleet_unless_quoted(tmp_path, monkeypatch):
    logs = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for log in logs:
        log.touch()
    pattern = tmp_path / "*.csv"
    assert options.as_a_shell_would([pattern]) == [pattern]
    monkeypatch.setattr(options, "IS_WINDOWS", True)
    assert options.as_a_shell_would([pattern, Path(f"'{pattern}'")]) == [*logs, pattern]


def test_redirected_output_spells_any_name_and_a_doubtful_capacity_is_told(tmp_path, monkeypatch):
    path = tmp_path / "電池.csv"
    path.write_text("\n".join(rows(BASIC, T, V, I)))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "tinysoh", "estimate", MODEL, path, "--capacity-ah", "5.5"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert "電池.csv" in done.stdout.decode()
    assert "--capacity-ah is 110.0 % of rated, but the first" in done.stderr.decode()
