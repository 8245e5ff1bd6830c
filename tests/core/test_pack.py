"""tinysoh_read_pack, on cells whose tracked SOH is set outright."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.formats import released
from tests.synthetic import cc, log_of
from tinysoh import load_model
from tinysoh.core import METHODS, STATUSES, Cell, to_samples
from tinysoh.core.pack import MAX_CELLS, read_pack

TRACKED = METHODS.index("tracked")


@pytest.fixture
def cells_at(example_model):
    def make(*soh_cpct):
        cells = [Cell(example_model.table, 1_000_000) for _ in soh_cpct]
        for cell, soh in zip(cells, soh_cpct, strict=True):
            assert soh is None or cell.set_capacity(100 * soh) == "ok"
        return cells

    return make


def test_the_weakest_and_the_mean(cells_at):
    cells = cells_at(9000, 8000, 9502, 8000)
    pack = read_pack(cells, TRACKED)
    assert pack[:4] == (0, 1, 4, 4)
    numbers = np.array([cell.read("tracked")[2:] for cell in cells])
    assert (pack.weakest_soh_cpct, pack.weakest_low_cpct) == (8000, numbers[1, 1])
    assert pack[-3:] == pytest.approx(numbers.mean(axis=0), abs=0.5)


def test_one_cell_is_its_own_pack(cells_at):
    (cell,) = cells_at(9000)
    assert read_pack([cell], TRACKED)[4:] == 2 * cell.read("tracked")[1:]


@pytest.mark.parametrize("count", [2, 3, 16, 96, MAX_CELLS])
def test_the_weakest_cells_upper_end_allows_for_picking_the_lowest(count):
    """With a released table, so that retraining does not move how the half-width rounds."""
    cell = Cell(load_model(released.MODEL).table, 1_000_000)
    assert cell.set_capacity(2_000_000) == "ok"
    half_width = cell.read("tracked")[4] - 20000
    factor = (read_pack([cell] * count, TRACKED).weakest_high_cpct - 20000) / half_width
    bonferroni = norm.isf(0.025 / count) / norm.isf(0.025)
    assert 0.97 < factor / bonferroni < 1.12


def test_a_cell_without_a_number_is_named(cells_at):
    pack = read_pack(cells_at(9000, None, 8000, None), TRACKED)
    assert STATUSES[pack.status] == "unknown"
    assert (pack.silent_cell, pack.answered, pack.weakest_cell) == (1, 2, 2)
    assert (pack.weakest_soh_cpct, pack.mean_soh_cpct) == (8000, 8500)


def test_no_cell_with_a_number(cells_at):
    pack = read_pack(cells_at(9000, 8000), METHODS.index("charge"))
    assert pack == (STATUSES.index("no_charge"), *[0] * 11)


def test_the_mean_has_the_latest_tick_across_a_wrap(cells_at):
    cells = cells_at(None, None, None)
    for cell, tick_ms in zip(cells, [2**32 - 9000, 7000, 2**32 - 5000], strict=True):
        samples = to_samples(log_of([cc(1200)], rated_ah=1))
        samples["time_ms"] += np.uint32((tick_ms - 1_200_000) % 2**32)
        cell.replay(samples)
        cell.set_capacity(900_000)
    assert read_pack(cells, TRACKED).mean_time_ms == 7000


@pytest.mark.parametrize(("count", "method"), [(0, TRACKED), (MAX_CELLS + 1, TRACKED), (2, 99)])
def test_bad_arguments(cells_at, count, method):
    pack = read_pack(cells_at(9000) * count, method)
    assert pack == (STATUSES.index("bad_argument"), *[0] * 11)
