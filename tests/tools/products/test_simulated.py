from dataclasses import replace

import numpy as np
import pytest

from tools.products.real.cycler import counted_ah
from tools.products.registry import SIMULATED
from tools.products.sensor import FrontEnd
from tools.products.simulated.car import car
from tools.products.simulated.ebike import ebike
from tools.products.simulated.home_store import home_store
from tools.products.simulated.long_life import long_life
from tools.products.simulated.pack import Pack
from tools.products.simulated.product import Episode
from tools.products.simulated.simulation import simulate
from tools.products.simulated.wearable import wearable
from tools.simulate.conditions import Wear

PERFECT = FrontEnd(0, 0, 0, 0, 0)
PRODUCTS = {**SIMULATED, "simulated/long-life": long_life}


def lossless(product):
    cells = replace(product.cells, leak_c=0 * product.cells.leak_c, worn=Wear())
    return replace(product, cells=cells, bleed_a=0.0, front_end=PERFECT)


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_case_is_seeded_and_its_truth_lies_on_its_samples(name):
    case, again, other = (simulate(PRODUCTS[name](seed, days=4)) for seed in (1, 1, 2))
    assert case.name == name
    assert np.diff(case.log.time_s).min() > 0
    assert np.array_equal(case.log.time_s[case.truth.rows], case.truth.time_s)
    assert np.array_equal(case.log.current_a, again.log.current_a)
    assert case.truth.soh_pct[0] != other.truth.soh_pct[0]


@pytest.mark.parametrize("make", [home_store, ebike, car, wearable])
def test_the_true_charge_follows_the_logged_current(make):
    case = simulate(lossless(make(0, days=8)))
    log, truth, rated_ah = case.log, case.truth, case.datasheet.rated_ah
    flowed_ah = np.cumsum(log.current_a * np.diff(log.time_s, prepend=0))[truth.rows] / 3600
    remaining_ah = truth.soc_pct * truth.soh_pct / 1e4 * rated_ah
    unclipped = (truth.soc_pct > 0) & (truth.soc_pct < 100)
    assert np.ptp(flowed_ah) > 0.2 * rated_ah
    assert np.ptp((remaining_ah - flowed_ah)[unclipped]) < 1e-4 * rated_ah


@pytest.mark.parametrize(
    "product",
    [home_store(0, 2), ebike(0, 2), ebike(0, 2, tapers=False), car(0, 2), wearable(0, 2)],
    ids=lambda product: product.name,
)
def test_the_truth_is_what_a_capacity_test_of_the_worn_string_gives(product):
    product = replace(product, cells=replace(product.cells, leak_c=0 * product.cells.leak_c))
    sheet, load_a = product.datasheet, product.usual_load_a
    pack = Pack(replace(product, bleed_a=0.0), product.cells, load_a)

    def run_to_the_end(current_a):
        steps = np.ones(1000)
        step_s = 2 * 3600 * sheet.rated_ah / abs(current_a) / len(steps)
        trace = pack.run(Episode(step_s * steps, current_a * steps, 25.0, age=1.0))
        return trace, np.flatnonzero(trace.current_a)[-1]

    charge, stop = run_to_the_end(product.charge_a)
    assert charge.cells_v[stop].max() == pytest.approx(sheet.full_v, abs=1e-3)
    assert charge.current_a[stop] == pytest.approx(sheet.taper_a)
    discharge, cut_off = run_to_the_end(-load_a)
    assert discharge.cells_v[cut_off].min() == pytest.approx(sheet.empty_v, abs=1e-3)
    given_ah = load_a * discharge.time_s[cut_off] / 3600
    assert given_ah == pytest.approx(discharge.capacity_ah[0], rel=0.002)


def test_a_cell_that_starts_behind_costs_the_string_that_much_until_it_is_balanced():
    product = lossless(home_store(0, days=20))
    behind = np.arange(16) == 3
    equal = np.ones(16)
    cells = replace(
        product.cells, new_ah=280 * equal, ohm_ah=0.1 * equal, start_soc=0.5 - 0.02 * behind
    )
    unbalanced = simulate(replace(product, cells=cells)).truth
    assert unbalanced.imbalance_ah == pytest.approx(0.02 * 280)
    balanced = simulate(replace(product, cells=cells, bleed_a=2.0)).truth
    assert balanced.imbalance_ah[-1] < 0.8 * balanced.imbalance_ah[0]


def test_the_weakest_cell_is_the_one_that_was_made_weak():
    product = home_store(3, days=3)
    assert simulate(product).weakest_cell == product.cells.pace.argmax()


@pytest.mark.parametrize(
    ("variant", "first_pct", "last_pct"),
    [(None, 100, 100), ("sold-short", 77, 77), ("pack-lost", 100, 67), ("replaced", 84, 100)],
)
def test_the_stores_variants_have_the_health_that_they_claim(variant, first_pct, last_pct):
    soh_pct = simulate(home_store(0, 6, variant)).truth.soh_pct
    assert soh_pct[[0, -1]] == pytest.approx([first_pct, last_pct], abs=3)


def test_the_car_is_never_full_or_empty_and_reports_only_its_extremes():
    case = simulate(car(0, days=15))
    assert 14 < case.truth.soc_pct.min() < case.truth.soc_pct.max() < 86
    assert case.log.pack.extremes
    assert (case.log.pack.highest_v > case.log.pack.lowest_v).all()


def test_the_ebike_sleeps_only_without_a_current():
    log = simulate(lossless(ebike(0, days=7))).log
    asleep = np.flatnonzero(np.diff(log.time_s) > 1800)
    assert len(asleep) > 7
    assert not log.current_a[np.r_[asleep, asleep + 1]].any()


def test_slow_samples_still_count_the_wearables_charge():
    product = lossless(wearable(0, days=14, sample_minutes=10))
    slow, fast = (simulate(replace(product, steps_per_sample=steps)).log for steps in (10, 1))
    assert np.median(np.diff(slow.time_s)) == 600
    assert counted_ah(slow)[-1] == pytest.approx(counted_ah(fast)[-1], abs=0.01)
