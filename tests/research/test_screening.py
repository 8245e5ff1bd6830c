from pathlib import Path

import numpy as np
import pytest

from tinysoh.errors import TinysohWarning
from tinysoh.research.screening import pearson_and_grey, relations
from tinysoh.research.table import Cycles

SOH = np.linspace(100, 90, 100)
NOISE = np.random.default_rng(0).normal(size=100)


def table(truth=SOH, **features):
    age = np.arange(len(truth), dtype=float)
    values = np.column_stack(list(features.values())).astype(float)
    return Cycles(Path("t.csv"), np.full(len(age), "a"), age, age, truth, tuple(features), values)


def test_either_sign_passes_and_noise_does_not():
    assert pearson_and_grey(table(falls=SOH, rises=-3 * SOH, noise=NOISE)) == ["falls", "rises"]


def test_grade_matches_a_worked_example():
    # The gaps are 0, 0.25 and 0, so the coefficients are 1, 1/3 and 1.
    found = relations(table(np.array([80.0, 90, 100]), bent=[0, 1, 4]))
    assert found["bent"][1] == pytest.approx(7 / 9)


def test_a_high_correlation_alone_is_not_enough():
    cycles = table(straight=SOH, bent=(SOH - 90) ** 2)
    assert relations(cycles)["bent"][0] > 0.9
    assert pearson_and_grey(cycles) == ["straight"]


def test_constant_and_mostly_missing_features_are_left_out():
    gappy, rare = np.where(SOH == 100, np.nan, SOH), np.where(SOH > 95, SOH, np.nan)
    assert pearson_and_grey(table(flat=np.ones(100), gappy=gappy, rare=rare)) == ["gappy"]


def test_says_what_is_used_when_nothing_passes():
    with pytest.warns(TinysohWarning, match="no feature passes.*using noise instead"):
        assert pearson_and_grey(table(noise=NOISE, flat=np.ones(100))) == ["noise"]
