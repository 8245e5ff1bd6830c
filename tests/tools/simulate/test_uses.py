"""The committed output of `tools.simulate.uses` holds what the manual says it does."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tinysoh import read_dataset

SIMULATED = Path(__file__).parents[2] / "simulated"
USES = ["ebike", "car", "solar"]


@cache
def _read(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read_dataset(SIMULATED / name)


def _episodes(cell):
    """Seconds, volts and amps of each."""
    log = cell.log
    rows = np.array([log.time_s, log.voltage_v, log.current_a])
    return np.split(rows, np.flatnonzero(np.diff(log.cycle)) + 1, axis=1)


@pytest.mark.parametrize("name", [*USES, "solar-lab"])
def test_each_cell_is_followed_from_new_to_worn(name):
    dataset = _read(name)
    assert dataset.description.startswith("Simulated")
    assert len(dataset.cells) == (2 if name in USES else 5)
    for cell in dataset.cells:
        assert len(cell.capacity_ah) == len(_episodes(cell))
        assert (np.diff(cell.capacity_ah) < 0).all()
        assert 0.75 < cell.capacity_ah[-1] / cell.capacity_ah[0] < 0.81
        assert np.isfinite(cell.log.temperature_c).all()


@pytest.mark.parametrize("name", USES)
def test_the_wear_steps_only_in_gaps_of_days(name):
    for cell in _read(name).cells:
        assert 25 <= len(cell.capacity_ah) <= 40
        steps_s, between = np.diff(cell.log.time_s), np.diff(cell.log.cycle) > 0
        assert steps_s.min() >= 10
        assert steps_s[between].min() > 7 * 86400
        assert name == "car" or steps_s[~between].max() <= 70


def test_the_ebike_is_never_emptied_and_only_sometimes_filled():
    for cell in _read("ebike").cells:
        assert cell.log.voltage_v.min() > 2.6
        assert cell.log.current_a.min() < -7.5 and cell.log.current_a.max() < 2.5
        filled = [((v > 4.18) & (a < 0.3)).any() for _, v, a in _episodes(cell)]
        assert 0.4 < np.mean(filled) < 0.9


def test_the_car_is_never_full_and_its_gaps_are_rests():
    for cell in _read("car").cells:
        log = cell.log
        assert log.voltage_v.max() < 4.16
        assert log.temperature_c.min() < 3 and log.temperature_c.max() > 33
        gaps = np.flatnonzero(np.diff(log.time_s) > 70)
        assert len(gaps) > 4 * len(cell.capacity_ah)
        assert np.abs(log.current_a[np.r_[gaps, gaps + 1]]).max() < 0.05


def test_the_solar_store_fills_on_some_days_and_idles_for_an_hour_only_when_held_full():
    for cell in _read("solar").cells:
        assert 0.3 < np.mean([v.max() > 3.54 for _, v, _ in _episodes(cell)]) < 0.8
        idle = (np.abs(cell.log.current_a) < 0.01) & (cell.log.voltage_v < 3.5)
        assert np.convolve(idle, np.ones(60)).max() < 60
