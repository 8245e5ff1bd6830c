"""The health record on real logs, read through a cheap sensor."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tinysoh import Log, Model, health, read_dataset, read_log, train
from tinysoh.core import Cell, to_samples
from tinysoh.core.health import HealthRecord, Limits, read_health
from tinysoh.core.units import GAP_S
from tinysoh.logs.log import Floats, rows_of
from tinysoh.model.health_record import mean_cell
from tinysoh.training.features.scenarios import first_cycles
from tools.bench.common import print_markdown, real_data

COUNTED_SETS = ("kim-random", "nasa-rw", "ev-field")
COUNTERS = ("charge_in_ah", "charge_out_ah", "energy_in_wh", "energy_out_wh")
_CAR_AH = 150
_HOUR_S = 3600
_BANDS_C = (-20, 10, 17, 23, 30)
_DAY_S = 86400


def through_cheap_sensor(log: Log, rated_ah: float) -> Log:
    """1 mV of noise and 2 mV of offset; 0.5 % of gain, and C/1000 of noise."""
    rng = np.random.default_rng(0)
    noise_v, noise_c = rng.normal(0, 1e-3, (2, len(log.time_s)))
    return replace(
        log,
        voltage_v=log.voltage_v + noise_v + 0.002,
        current_a=log.current_a * 1.005 + noise_c * rated_ah,
    )


@cache
def case(name: str) -> tuple[Model, Log, float]:
    """A model from the first cycles of a set's first cell, that cell's log, and its rating."""
    if name == "ev-field":
        path = real_data(name) / "car1.csv.gz"
        mean = mean_cell(read_log(path), None)
        assert mean
        return train(read_dataset(path, rated_ah=_CAR_AH, capacity_ah=138)), mean[0], _CAR_AH
    dataset = read_dataset(real_data(name))
    cell = dataset.cells[0]
    return train(replace(dataset, cells=(first_cycles(cell, 3),))), cell.log, cell.rated_ah


def integrated(log: Log) -> list[float]:
    """COUNTERS by the trapezoid rule, in floating point, across all but gaps."""
    log = rows_of(log, np.isfinite(log.current_a) & np.isfinite(log.voltage_v))
    hours = np.where(np.diff(log.time_s) <= GAP_S, np.diff(log.time_s), 0) / _HOUR_S
    flows = [np.maximum(s * log.current_a, 0) * v for v in (1, log.voltage_v) for s in (1, -1)]
    return [float((flow[1:] + flow[:-1]) / 2 @ hours) for flow in flows]


def counter_errors_pct(name: str) -> list[float]:
    model, log, rated_ah = case(name)
    found = health(model, through_cheap_sensor(log, rated_ah))
    return [
        100 * (getattr(found, c) / true - 1)
        for c, true in zip(COUNTERS, integrated(log), strict=True)
    ]


def resistances_mohm(model: Model, log: Log, ends: NDArray[np.int64], step_s: int = 1) -> Floats:
    """The figure before each of these rows; NaN where it is withheld."""
    cell, samples, found = Cell(model.table), to_samples(log), []
    HealthRecord(cell, Limits(), step_s)
    for start, end in pairwise([0, *ends]):
        cell.feed(samples[start:end])
        figure = read_health([cell])["resistance_uohm"]
        found.append(np.nan if figure.status else figure.value / 1000)
    return np.array(found)


def against_pulse_tests() -> Iterator[tuple[float, float, float]]:
    """For each of nasa-rw's pulse tests: its day, the mean of its 1 A pulses from rest at mid
    charge, 1 s on, and the figure from the random cycles before it. No test is fed."""
    model, log, rated_ah = case("nasa-rw")
    amps, volts, time_s = log.current_a, log.voltage_v, log.time_s
    # The tests draw 1 A, and last for hours; every random cycle draws more within minutes.
    heavy_s = time_s[amps < -1.4]
    next_heavy_s = np.append(heavy_s, np.inf)[np.searchsorted(heavy_s, time_s)]
    is_random = next_heavy_s - time_s < _HOUR_S
    edges = np.flatnonzero((amps[:-2] == 0) & (np.abs(amps[1:-1] + 1) < 0.05) & ~is_random[:-2])
    edges = edges[(np.abs(time_s[edges + 2] - time_s[edges] - 1) < 0.2) & (volts[edges] < 4.0)]
    edges = edges[volts[edges] > 3.65]
    tests = np.split(edges, np.flatnonzero(np.diff(time_s[edges]) > _DAY_S) + 1)
    ends = np.cumsum(is_random)[[test[0] for test in tests]]
    ordinary = through_cheap_sensor(rows_of(log, is_random), rated_ah)
    for test, found in zip(tests, resistances_mohm(model, ordinary, ends), strict=True):
        if time_s[test[0]] > _DAY_S:  # no cycle comes before the first
            pulses_mohm = 1000 * (volts[test + 2] - volts[test]) / amps[test + 2]
            yield time_s[test[0]] / _DAY_S, float(pulses_mohm.mean()), float(found)


def across_temperatures() -> Iterator[tuple[float, float, float]]:
    """At the end of each of panasonic-drive's drives: the day, its mean temperature, the figure."""
    model, log, rated_ah = case("panasonic-drive")
    assert log.temperature_c is not None
    jumps = np.flatnonzero(np.abs(np.diff(log.current_a)) > rated_ah / 5)
    drives = np.split(jumps, np.flatnonzero(np.diff(log.time_s[jumps]) > _HOUR_S) + 1)
    drives = [drive for drive in drives if len(drive) > 100]
    ends = np.array([drive[-1] for drive in drives])
    found = resistances_mohm(model, through_cheap_sensor(log, rated_ah), ends)
    for drive, mohm in zip(drives, found, strict=True):
        yield log.time_s[drive[-1]] / _DAY_S, float(np.nanmean(log.temperature_c[drive])), mohm


def _by_temperature() -> Iterator[tuple[object, ...]]:
    _, celsius, mohm = np.array(list(across_temperatures())).T
    for low_c, high_c in pairwise(_BANDS_C):
        found = mohm[(low_c <= celsius) & (celsius < high_c)]
        given = found[~np.isnan(found)]
        yield f"{low_c} to {high_c}", len(found), len(given), given.min(), given.max()


def run() -> None:
    print("Each counter's error against the trapezoid rule on the clean log, in percent:\n")
    print_markdown(("log", *COUNTERS), ((name, *counter_errors_pct(name)) for name in COUNTED_SETS))
    print_markdown(("nasa-rw, day", "pulse test, mΩ", "record, mΩ"), against_pulse_tests())
    header = "panasonic-drive, °C", "drives", "with a figure", "lowest, mΩ", "highest, mΩ"
    print_markdown(header, _by_temperature())
