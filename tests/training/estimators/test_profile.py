"""Models without an ageing campaign: from one cycle, or from a product's own log."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_rows, figures_of_score
from tests.trained import dataset_at
from tests.training.held_out import figures_at, figures_in_use, guess_error_on
from tinysoh import TinysohError, estimate, read_dataset, train
from tinysoh._util.resources import example_dataset
from tinysoh.core import Cell, to_samples
from tinysoh.core.record import restore_record, save_record
from tinysoh.logs.log import rows_of
from tinysoh.training.estimators.ageing import USUAL
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.counting import counted_pct
from tinysoh.training.features.scenarios import first_cycles, in_scenario
from tools import ageing_picture
from tools.bench import one_cycle

SIMULATED = Path(__file__).parents[2] / "simulated"
RATED_AH = 5.0


def with_cells(*cells):
    return replace(dataset_at(example_dataset()), cells=cells)


def example_cell(index):
    return dataset_at(example_dataset()).cells[index]


@cache
def one_cycle_model():
    return train(with_cells(first_cycles(example_cell(0), 1)))


def written(path, log, **more):
    columns = {"Time / s": log.time_s, "Voltage / V": log.voltage_v, "Current / A": log.current_a}
    columns |= more
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.4f", ",", header=",".join(columns), comments="")
    return path


def tracked_in(model, aged, scenario):
    charges = in_scenario(Corpus.of([aged]), scenario).charges(model.table)
    return figures_at(charges, "tracked")


@pytest.mark.parametrize(
    ("scenario", "limits"),
    [("whole", Limits(0.4, 3.3)), ("swing", Limits(2.4, 11.8)), ("drain", Limits(2.2, 12.2))],
)
def test_one_cycle_tracks_another_cells_life(scenario, limits):
    assert one_cycle_model().methods == ("span", "tracked")
    assert_accurate(tracked_in(one_cycle_model(), example_cell(1), scenario), limits)


def test_the_interval_allows_for_fade_that_a_shallow_swing_cannot_see():
    """From the first cycle on, since a cell may come worn."""
    deep, shallow = (
        tracked_in(one_cycle_model(), example_cell(1), scenario) for scenario in ("whole", "swing")
    )
    assert 3 * deep.half_width < shallow.half_width < 12


def test_top_ups_alone_are_not_confidently_wrong():
    found = tracked_in(one_cycle_model(), example_cell(1), "topup")
    assert_accurate(found, Limits(0.85, 29, answered=0.94))


@pytest.mark.parametrize(
    ("scenario", "highest_pct", "limits"),
    [("whole", 93, Limits(0.75, 3.3, covered=1)), ("swing", 101, Limits(5.5, 11.5, covered=1))],
)
def test_a_cell_first_seen_worn(scenario, highest_pct, limits):
    aged = example_cell(1)
    log = in_scenario(Corpus.of([aged]), scenario).members[0].aged.log
    row = estimate(one_cycle_model(), rows_of(log, (log.cycle >= 24) & (log.cycle <= 30)))[-1]
    assert_accurate(figures_of_rows(100 * aged.capacity_ah[29] / RATED_AH, [row], 100), limits)
    assert row.high_pct < highest_pct


def test_a_deep_cycle_corrects_later_shallow_ones_across_a_reboot():
    aged, table = example_cell(1), one_cycle_model().table
    shallow = in_scenario(Corpus.of([aged]), "swing").members[0].aged.log
    errors = []
    for middle in (shallow, aged.log):
        before, after = Cell(table), Cell(table)
        before.replay(to_samples(rows_of(shallow, shallow.cycle < 24)))
        before.replay(to_samples(rows_of(middle, middle.cycle == 24)))
        restore_record(after, save_record(before))
        after.replay(to_samples(rows_of(shallow, (shallow.cycle > 24) & (shallow.cycle <= 30))))
        errors.append(abs(after.read("tracked")[2] / 100 - 100 * aged.capacity_ah[29] / RATED_AH))
    assert errors[1] < errors[0] / 2


def test_the_same_call_learns_more_as_the_data_grows():
    new = train(with_cells(*(first_cycles(example_cell(n), 2) for n in range(3))))
    one_life, two_lives = (train(with_cells(*map(example_cell, range(n)))) for n in (1, 2))
    assert new.methods == one_life.methods == ("span", "tracked")
    assert "charge" in two_lives.methods
    assumed, seen = (tracked_in(model, example_cell(3), "swing") for model in (new, one_life))
    assert_accurate(seen, Limits(0.8, 11.2))
    assert seen.error < assumed.error
    assert seen.half_width < assumed.half_width


@pytest.mark.parametrize("order", ["charge first", "discharge first"])
def test_one_log_measures_its_own_capacity(tmp_path, order):
    aged = example_cell(0)
    log = rows_of(aged.log, aged.log.cycle <= 2)
    discharges = np.cumsum(np.diff(log.current_a < -1, prepend=False))
    keep = log.cycle == 1 if order == "charge first" else (discharges >= 1) & (discharges <= 2)
    dataset = read_dataset(written(tmp_path / "day.csv", rows_of(log, keep)), rated_ah=RATED_AH)
    assert dataset.cells[0].capacity_ah == pytest.approx(aged.capacity_ah[:1], rel=0.015)
    assert train(dataset).profile["soc_pct"] == pytest.approx([0, 100], abs=3)


def shallow_use(aged, low_pct, high_pct):
    """The first cycles between two states of charge, and that state as a BMS would log it."""
    log = first_cycles(aged, 3).log
    level_pct = counted_pct(log, aged.capacity_ah[1])
    soc_pct = np.concatenate(
        [100 + (own := level_pct[log.cycle == n]) - own.max() for n in (1, 2, 3)]
    )
    keep = (soc_pct > low_pct) & (soc_pct < high_pct)
    return rows_of(log, keep), soc_pct[keep].round()


@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_log_that_is_never_full_is_placed_by_its_state_of_charge(tmp_path, scale):
    log, soc_pct = shallow_use(example_cell(0), 20, 80)
    path = written(tmp_path / "field.csv", log, SOC=soc_pct * scale)
    model = train(read_dataset(path, rated_ah=RATED_AH, capacity_ah=example_cell(0).capacity_ah[1]))
    assert model.profile["soc_pct"] == pytest.approx([20, 80], abs=4)
    other = example_cell(1)
    row = estimate(model, shallow_use(other, 25, 75)[0])[-1]
    found = figures_of_rows(100 * other.capacity_ah[2] / RATED_AH, [row], guess=100)
    assert_accurate(found, Limits(1, 21.5, covered=1))


@pytest.mark.parametrize(
    ("span", "has_soc", "flags", "advice"),
    [
        ((20, 80), True, {}, "they need the capacity, which the log does not measure"),
        ((20, 80), False, {"capacity_ah": 4.9}, "log the state of charge"),
        ((50, 75), True, {"capacity_ah": 4.9}, "record a swing of 35% or more"),
    ],
)
@pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")
def test_a_log_that_cannot_feed_span_trains_the_gauge(tmp_path, span, has_soc, flags, advice):
    log, soc_pct = shallow_use(example_cell(0), *span)
    path = written(tmp_path / "field.csv", log, **({"SOC": soc_pct} if has_soc else {}))
    model = train(read_dataset(path, rated_ah=RATED_AH, **flags))
    assert model.is_gauge_only
    assert advice in model.about["left_out"]["span"]


@pytest.mark.parametrize(
    ("span", "has_soc", "flags", "advice"),
    [
        ((20, 80), True, {"capacity_ah": 4900}, "must be 50% to 150% of --rated-ah"),
        ((-9, 109), False, {"rated_ah": 1.0}, "delivers 4.9.* Ah, but --rated-ah is 1"),
        ((20, 80), True, {"rated_ah": float("nan")}, "--rated-ah is nan"),
    ],
)
def test_a_log_that_cannot_support_a_model_says_what_to_do(tmp_path, span, has_soc, flags, advice):
    log, soc_pct = shallow_use(example_cell(0), *span)
    path = written(tmp_path / "field.csv", log, **({"SOC": soc_pct} if has_soc else {}))
    with pytest.raises(TinysohError, match=advice):
        train(read_dataset(path, **{"rated_ah": RATED_AH, **flags}))


@pytest.mark.parametrize(
    ("use", "limits"),
    [("ebike", Limits(3.8, 9.4, answered=0.95)), ("car", Limits(8.2, 21.4, beats_guess=False))],
)
def test_one_cycle_is_honest_in_a_simulated_product(use, limits):
    """In the car, which is never full or empty, it hardly sees the fade and does not beat a
    constant. Only the width of its interval keeps it honest."""
    assert_accurate(figures_in_use(one_cycle_model(), SIMULATED / use), limits)


# The most for the error and for the half-width.
LIMITS = {
    ("tongji", "noisy"): (1.0, 3.5),
    ("tongji", "swing"): (1.3, 11.5),
    ("calce", "noisy"): (1.0, 3.5),
    ("calce", "swing"): (4.0, 13.0),
    ("nasa", "noisy"): (2.0, 7.0),
    ("nasa", "swing"): (2.5, 13.0),
    ("kim-random", "noisy"): (1.2, 4.2),
    ("kim-random", "swing"): (3.0, 13.0),
    ("nasa-rw", "use"): (1.5, 12.0),
    ("panasonic-drive", "use"): (3.1, 5.0),
}


@pytest.mark.parametrize(("name", "scenario"), LIMITS)
@pytest.mark.usefixtures("real_data")
def test_real_cells_by_first_cycles(name, scenario):
    cells = ageing_picture.dataset_named(name).cells
    if scenario == "use":
        cells = cells[:1]
        found, wrong = one_cycle.in_real_use(ageing_picture.model_of(name, 0), cells[0])
    else:
        found, wrong = ageing_picture.tracked(name, scenario, USUAL)
    limits = Limits(*LIMITS[name, scenario], answered=0.9)
    assert_accurate(figures_of_score(found, guess_error_on(cells), wrong), limits)


@pytest.mark.usefixtures("real_data")
def test_real_lfp_at_other_temperatures():
    labels, found = zip(*one_cycle.other_temperatures().values(), strict=True)
    assert found == pytest.approx(labels, abs=3)


@pytest.mark.filterwarnings("ignore:.*no reading")
@pytest.mark.usefixtures("real_data")
def test_a_real_car_and_a_real_bus():
    soh_pct, half_widths = np.array(one_cycle.second_half("car1", 150, 138)).T
    assert len(soh_pct) > 50
    assert np.abs(soh_pct - 92).mean() < 2
    assert np.abs(soh_pct - 92).max() < 5.5
    assert half_widths.mean() < 20
    with pytest.raises(TinysohError, match=r"left out, because .* record a swing of 35% or more"):
        one_cycle.second_half("bus9", 645, 490)
