"""The fixed-point gauge against the same filter in floating point, on simulated lives."""

from functools import partial

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate
from tests.gauge.oracle import float_answers
from tests.gauge.products import soh_figures
from tinysoh.core.profile import built_in
from tools.products.gauge import gauge_answers, score_answers
from tools.products.registry import SIMULATED
from tools.products.simulated.long_life import long_life
from tools.products.simulated.simulation import simulate


def differences_pct(case, answers):
    """For each row: in charge, in its interval, in SOH and in its interval."""
    fixed = [
        column / 100
        for found in (answers["soc_cpct"], answers["soh_cpct"])
        for column in (found["value"], found["value"] - found["low"])
    ]
    return np.abs(np.transpose(fixed) - float_answers(case, built_in(case.datasheet.chemistry)))


@pytest.mark.parametrize(
    "product",
    [
        partial(SIMULATED["simulated/home-store-pack-lost"], days=60),
        partial(SIMULATED["simulated/ebike"], days=60),
        partial(SIMULATED["simulated/car"], days=60),
        partial(SIMULATED["simulated/wearable-1-min"], days=100),
    ],
    ids=["home-store", "ebike", "car", "wearable"],
)
def test_it_follows_floating_point(product):
    case = simulate(product(0))
    differences = differences_pct(case, gauge_answers(case))
    # Rounding can move a reading to the next sample, and the two then differ until the next end.
    assert differences.mean(axis=0).max() < 0.1
    assert differences.max() < 2


def test_no_error_builds_up_in_ten_years():
    case = simulate(long_life(0))
    assert case.log.time_s[-1] > 3649 * 86400
    answers = gauge_answers(case)
    differences = differences_pct(case, answers)
    assert differences.max() < 0.2
    assert differences[-200:].mean(axis=0).max() < 0.02
    assert_accurate(soh_figures(case, score_answers(case, answers)), Limits(1, 4.5, wrong=0.0099))
