"""Remaining life on made-up fades, and on the simulated example cells."""

from pathlib import Path

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_score
from tests.trained import dataset_at
from tinysoh import ReadOptions, TinysohError, estimate
from tinysoh.core import Cell, to_samples
from tinysoh.core._native import ffi, lib
from tinysoh.core.cell import run_life
from tinysoh.core.table import Conditions, Layout, encode_table
from tinysoh.research.life_from_capacity import score_life_from_capacity
from tinysoh.research.ready_table import read_ready_table
from tinysoh.research.table import Cycles
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.estimators.life import Lives
from tinysoh.training.estimators.tracked import Filter
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import in_scenario
from tinysoh.training.fitting.fade import Fade

LIVES = (300, 360, 420, 480, 540)


def fade_pct(life, until=1.15):
    """Slow, then a knee; 80 % at `life`."""
    share = np.arange(1, life * until) / life
    return 100 - 10 * share - 10 * share**6


def table():
    lives = Lives.fit([Fade(np.cumsum(fade_pct(life)) / 100, fade_pct(life)) for life in LIVES])
    tracker = Filter(-0.05, 0.05, 0.005, 0.1, 0, 1, 400, 90).words() + [0] * 5
    return encode_table(Layout(Conditions(1)), {"tracker": tracker, "life": lives.words()})


@pytest.mark.parametrize("life", [330, 500, 3000])
def test_it_sees_the_knee_coming_whatever_the_pace(life):
    left, low, high = run_life(table(), fade_pct(life), 0.3)[life // 2]
    assert left == pytest.approx(life / 2, abs=0.08 * life)
    assert low < life / 2 < high


def test_a_cell_first_seen_part_worn_is_not_taken_for_new():
    assert run_life(table(), fade_pct(400)[160:], 0.3)[140, 0] == pytest.approx(100, abs=20)


def test_it_is_unknown_at_first_and_zero_at_the_end():
    rows = run_life(table(), fade_pct(400), 0.3)
    assert np.isnan(rows[:8]).all()
    assert not np.isnan(rows[8:]).any()
    assert list(rows[-1]) == [0, 0, 0]


def test_a_cell_that_does_not_fade_has_no_number():
    assert np.isnan(run_life(table(), np.full(600, 100.0), 0.3)[-1]).all()


def test_young_cells_teach_no_life():
    with pytest.raises(UnsupportedError, match="0 cells fade through 85 %"):
        Lives.fit([Fade(np.arange(1.0, 100), fade_pct(400)[:99])] * 3)


def test_it_beats_the_plain_guesses_on_cells_held_out():
    cells = [
        Cycles(
            Path("t"),
            np.full(len(soh), str(life)),
            np.arange(1.0, len(soh) + 1),
            soh * np.nan,
            soh,
            (),
            np.zeros((len(soh), 0)),
        )
        for life in LIVES
        for soh in [fade_pct(life)]
    ]
    found, line, mean, _ = score_life_from_capacity(Cycles.join(cells))
    assert_accurate(figures_of_score(found, mean.mae), Limits(2.6, 21))
    assert 4 < mean.mae < line.mae


def tracked_rows(model, log, **options):
    return [row for row in estimate(model, log, **options) if row.method == "tracked"]


def test_tracked_rows_carry_it(example_model):
    cell = dataset_at(Path(__file__).parents[2] / "simulated" / "field").cells[0]
    rows = tracked_rows(example_model, cell.log)
    assert rows[0].rul_cycles is None
    # The eleventh charge: a cycle has a row for its charge, its full discharge and its swing.
    assert rows[30].rul_low <= rows[30].rul_cycles <= rows[30].rul_high
    later = tracked_rows(example_model, cell.log, end_of_life_pct=70)
    assert later[30].rul_cycles > rows[30].rul_cycles > 0
    with pytest.raises(TinysohError, match="outside 65 to 95"):
        estimate(example_model, cell.log, end_of_life_pct=50)


def test_a_cycle_is_as_deep_as_those_seen_lately(example, example_model):
    whole = example.cells[0].log
    short = in_scenario(Corpus.of(example.cells[:1]), "fragment").members[0].aged.log
    left = []
    for later in (whole, short):
        cell = Cell(example_model.table)
        cell.replay(to_samples(whole)[whole.cycle <= 10])
        cell.replay(to_samples(later)[(later.cycle > 10) & (later.cycle <= 24)])
        left.append(cell.life()[1])
    assert left[1] > 1.5 * left[0] > 0


def test_the_core_refuses_an_impossible_end(example_model):
    cell, life = Cell(example_model.table), ffi.new("tinysoh_life *")
    assert {lib.tinysoh_read_life(cell.pointer, end, life) for end in (6400, 9600)} == {
        lib.TINYSOH_BAD_ARGUMENT
    }


@pytest.mark.parametrize(
    ("chemistry", "limits"),
    [("nca", Limits(9, 29.5, wrong=0.15, covered=0.85)), ("ncm", Limits(2.2, 13, covered=0.85))],
)
def test_real_capacities(real_data, chemistry, limits):
    path = real_data / "tongji-rest" / f"{chemistry}.csv.gz"
    table = read_ready_table(path, ReadOptions(), ["condition=CY45-05_1"])
    found, _, mean_life, _ = score_life_from_capacity(table)
    assert_accurate(figures_of_score(found, mean_life.mae), limits)
