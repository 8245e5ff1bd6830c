"""Logs that hold something else than they first seem to."""

import numpy as np
import pytest

from tests.circuit_cell import CircuitCell
from tests.logs.test_bms_logs import BASIC, I, T, V, alternating, read, rows, stamps
from tinysoh import TinysohError

WATTS = V * I


def short_charge(chemistry):
    return CircuitCell(chemistry, level=0.9).rest(0.1).charge().discharge().log()


def short_discharge(chemistry):
    return CircuitCell(chemistry, level=0.0).rest(0.1).charge().discharge(0.9).log()


def begins_on_charge(chemistry):
    return CircuitCell(chemistry, level=0.85).charge().discharge().log()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("chemistry", ["nmc", "lfp"])
@pytest.mark.parametrize("make", [short_charge, short_discharge, begins_on_charge])
def test_an_unsigned_current_keeps_its_shorter_direction(tmp_path, make, chemistry, sign):
    true = make(chemistry)
    log, said = read(tmp_path, rows(BASIC, true.time_s, true.voltage_v, sign * abs(true.current_a)))
    assert log.current_a == pytest.approx(true.current_a)
    assert "the current has no sign" in said[0]


def test_a_voltage_that_recovers_under_a_lighter_load_is_no_charge(tmp_path):
    true = CircuitCell(level=1.0, volts_per_c=0.15).rest(0.1).discharge(loads=(2, 0.2)).log()
    log, _ = read(tmp_path, rows(BASIC, true.time_s, true.voltage_v, true.current_a))
    assert log.current_a == pytest.approx(true.current_a)


def test_a_bad_contact_is_no_charge(tmp_path):
    true = CircuitCell("lfp", level=1.0).rest(0.1).discharge().log()
    volts = true.voltage_v.copy()
    volts[200:230] += np.linspace(0.04, 0.08, 30)
    log, _ = read(tmp_path, rows(BASIC, true.time_s, volts, true.current_a))
    assert log.current_a == pytest.approx(true.current_a)


def test_a_noisy_voltage_is_no_charge(tmp_path):
    random, time_s = np.random.default_rng(0), 5.0 * np.arange(3000)
    volts = np.linspace(4.15, 3.45, 3000) + random.normal(0, 0.012, 3000)
    watts = random.normal(8, 0.3, 3000)
    log, _ = read(tmp_path, rows("time,voltage,power_W", time_s, volts, watts))
    assert log.current_a == pytest.approx(-watts / volts)


@pytest.mark.parametrize("name", ["Inst", "instance", "Batt ID", "Module", "pack_no", "Slave addr"])
def test_batteries_that_take_turns_are_told_apart(tmp_path, name):
    lines = alternating(
        rows(f"{name},{BASIC}", [0] * len(T), T, V, I), rows("", [1] * len(T), T, V - 0.1, I / 2)
    )
    with pytest.raises(TinysohError, match=rf"'{name}' names more than one battery \(0, 1\)"):
        read(tmp_path, lines)
    assert read(tmp_path, lines, battery="1")[0].current_a == pytest.approx(I / 2)


def test_a_column_of_any_name_that_parts_the_readings_is_told_of(tmp_path):
    lines = alternating(
        rows(f"side,{BASIC}", ["port"] * len(T), T, V, I),
        rows("", ["starboard"] * len(T), T + 1, V - 0.1, I),
    )
    assert any("take turns with 'side'" in text for text in read(tmp_path, lines)[1])
    log, said = read(tmp_path, lines, battery="port")
    assert (log.voltage_v, said) == (pytest.approx(V), [])


def test_a_heartbeat_names_no_battery(tmp_path):
    assert read(tmp_path, rows(f"alive,{BASIC}", np.arange(len(T)) % 2, T, V, I))[1] == []


@pytest.mark.parametrize("name", ["Index", "No", "SN"])
def test_a_column_that_numbers_the_rows_names_no_battery(tmp_path, name):
    assert len(read(tmp_path, rows(f"{name},{BASIC}", range(len(T)), T, V, I))[0].time_s) == len(T)


def history(**entities):
    lines = ["entity_id,state,last_changed"]
    for name, states in entities.items():
        lines += rows("", [f"sensor.van_{name}"] * len(T), states + 0 * T, stamps())[1:]
    return lines


@pytest.mark.parametrize("other", ["power_tube_temperature", "mosfet_temperature", "mos_temp"])
@pytest.mark.parametrize(
    "probe", ["temperature_sensor_1", "temperature_2", "battery_temperature", "temperature", None]
)
def test_a_history_gives_the_cells_temperature_or_none(tmp_path, other, probe):
    probes = {probe: 21} if probe else {}
    log, _ = read(tmp_path, history(voltage=V, current=I, **{other: 45}, **probes))
    assert set(log.temperature_c) == {21} if probe else log.temperature_c is None


@pytest.mark.parametrize(
    "names",
    [
        "mos_temp,temperature_sensor_2,temperature_sensor_1",
        "Temperature (MOS),Temp Probe 3,Temp Probe 2",
        "PCB Temp,NTC10,NTC9",
        "MOS T (C),Battery T2 (C),Battery T1 (C)",
    ],
)
def test_a_table_gives_its_first_probe(tmp_path, names):
    log, _ = read(tmp_path, rows(f"{BASIC},{names}", T, V, I, 45 + 0 * T, 22 + 0 * T, 21 + 0 * T))
    assert set(log.temperature_c) == {21}


POWER = {
    "W": (rows("time,voltage,Power (W)", T, V, WATTS), {}),
    "mW and mV": (rows("time,voltage,power_mW", T, 1000 * V, 1000 * WATTS), {}),
    "a pack in kW": (rows("time,voltage,P/kW", T, 16 * V, 0.016 * WATTS), {"series_cells": 16}),
    "cells": (rows("time,cell1,cell2,power", T, V, V, 2 * WATTS), {}),
    "some cells": (rows("time,voltage,cell1,cell2,power", T, 4 * V, V, V, 4 * WATTS), {}),
    "extremes": (rows("time,vmax,vmin,power", T, V, V, 8 * WATTS), {"series_cells": 8}),
    "a unit by flag": (rows("time,voltage,power", T, V, 1000 * WATTS), {"current_unit": "mW"}),
    "a column by flag": (
        rows("time,voltage,load", T, V, WATTS),
        {"current_column": "load", "current_unit": "W"},
    ),
    "units that vary": (
        rows("time,voltage,power", T, V, [f"{w} W" if w > 9 else f"{w * 1e3} mW" for w in WATTS]),
        {},
    ),
    "a history": (history(voltage=V, power=WATTS, charging_power=WATTS.clip(0)), {}),
}


@pytest.mark.parametrize("name", POWER)
def test_power_gives_the_current(tmp_path, name):
    lines, flags = POWER[name]
    log, said = read(tmp_path, lines, **flags)
    assert log.current_a == pytest.approx(I)
    assert any("the current is taken as the power" in text for text in said)


def test_a_current_goes_before_a_power(tmp_path):
    log, said = read(tmp_path, rows("time,power,voltage,current", T, 2 * WATTS, V, I))
    assert (log.current_a, said) == (pytest.approx(I), [])


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        (POWER["extremes"][0], {}, "power and no current.* give --series-cells"),
        (POWER["W"][0], {"current_unit": "mA"}, "not a unit of power.* give W, mW or kW"),
        (rows("time,voltage,current_A", T, V, I), {"current_unit": "W"}, "not a unit of current"),
    ],
)
def test_a_power_that_gives_no_current_is_refused(tmp_path, lines, flags, cause):
    with pytest.raises(TinysohError, match=cause):
        read(tmp_path, lines, **flags)


def test_millivolts_grouped_by_a_point_are_not_taken_for_a_fraction(tmp_path):
    grouped = [f"{volts:.3f}" for volts in V]
    lines = rows("time,voltage_mV,current_mA", T.astype(int), grouped, (1000 * I).astype(int))
    with pytest.raises(TinysohError, match=r"too low for a cell.* give --decimal ','"):
        read(tmp_path, lines)
    assert read(tmp_path, lines, decimal=",")[0].voltage_v == pytest.approx(V, abs=1e-3)
