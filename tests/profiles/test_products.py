"""Whole products, by a day's test of another cell. The limits are for SOH."""

import pytest

from tests.accuracy import Limits, assert_accurate
from tests.gauge.products import soh_figures
from tools.bench.gauge_day import CAR_OWN_AH, CAR_RATED_AH, car_reading
from tools.products.day import day_of, day_profile
from tools.products.gauge import gauge_answers, score_answers
from tools.products.registry import CASES

SIMULATED = {
    "home-store-sold-short": Limits(0.7, 5.6),
    "ebike": Limits(0.8, 6.0),
    "wearable-10-min": Limits(0.8, 4.3),
}
REAL = {
    "daily/tongji/nca3": Limits(1.9, 6.3),
    "shallow/calce/CS2_36": Limits(4.0, 14.5),
    "shallow/k2-lfp/K2_016": Limits(1.5, 22),
}


def figures(name, data=None):
    case = CASES[name](0, data)
    profile = day_profile(case, day_of(case, 0, data))
    return soh_figures(case, score_answers(case, gauge_answers(case, profile)))


@pytest.mark.parametrize("name", SIMULATED)
def test_a_simulated_product(name):
    assert_accurate(figures(f"simulated/{name}"), SIMULATED[name])


@pytest.mark.parametrize("name", REAL)
def test_a_real_cells_life(real_data, name):
    assert_accurate(figures(name, real_data), REAL[name])


def test_one_half_of_a_real_cars_month_reads_the_other(real_data):
    """The reference is what its own management system implies."""
    row = car_reading(real_data, CAR_OWN_AH)
    own_pct = 100 * CAR_OWN_AH / CAR_RATED_AH
    assert row.soh_pct == pytest.approx(own_pct, abs=4.5)
    assert row.low_pct < own_pct < row.high_pct < row.low_pct + 2 * 14
