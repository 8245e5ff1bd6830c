import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tinysoh import read_dataset
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.life import read_life

HEADER = "Test Time / s,Voltage / V,Current / A,Cycle Count / 1,Unix Time / s"


@pytest.fixture
def rows(cycler):
    rows = np.array(cycler.full_cycle(1.0).full_cycle(0.9).full_cycle(0.8).rows)
    return np.column_stack([rows, rows[:, 0] + 1.7e9])


def write(path, rows, dated=False, restart=False):
    rows = rows - restart * np.array([rows[0, 0], 0, 0, rows[0, 3] - 1, 0])
    header = HEADER if dated else HEADER.rpartition(",")[0]
    np.savetxt(path, rows[:, : 4 + dated], "%.12g", ",", header=header, comments="")


def test_dates_order_files_and_give_the_pauses(tmp_path, rows):
    for cycle, name in enumerate("cab", 1):
        write(tmp_path / f"{name}.csv", rows[rows[:, 3] == cycle], dated=True, restart=True)
    log = read_life(tmp_path / "*.csv").log
    assert_allclose(log.time_s, rows[:, 0] - rows[0, 0])
    assert_array_equal(log.cycle, rows[:, 3])


def test_a_clock_that_runs_on_orders_files_and_repeats_are_left_out(tmp_path, rows):
    write(tmp_path / "a.csv", rows[900:])
    write(tmp_path / "b.csv", rows[:1000])
    write(tmp_path / "early export.csv", rows[:500])
    life = read_life(tmp_path / "*.csv")
    assert_array_equal(life.log.time_s, rows[:, 0])
    assert len(life.repairs) == 2


def test_a_data_set_takes_a_glob_with_restarts_a_copy_and_its_own_options(tmp_path, rows):
    for cycle, name in enumerate((1, 2, 10), 1):
        part = rows[rows[:, 3] == cycle] * [1, 4, 1, 1, 1]
        write(tmp_path / f"a_{name}.csv", part, restart=True)
    shutil.copy(tmp_path / "a_2.csv", tmp_path / "a_copy.csv")
    (tmp_path / "cells.csv").write_text("cell,log,rated_ah,series_cells\na,a_*.csv,1,4\n")
    with pytest.warns(TinysohWarning) as caught:
        dataset = read_dataset(tmp_path)
    assert "a_copy.csv: repeats" in str(caught[0].message)
    assert dataset.cells[0].label_cycle.tolist() == [1, 2, 3]
    assert dataset.cells[0].capacity_ah == pytest.approx([1.0, 0.9, 0.8])
    assert "a_10.csv" in dataset.sha256


def test_two_cells_at_once_and_no_match_are_refused(tmp_path, rows):
    write(tmp_path / "a.csv", rows, dated=True)
    write(tmp_path / "b.csv", rows * [1, 0.99, 1, 1, 1], dated=True)
    with pytest.raises(TinysohError, match="dates overlap"):
        read_life(tmp_path / "*.csv")
    with pytest.raises(TinysohError, match="no file matches"):
        read_life(tmp_path / "*.txt")
