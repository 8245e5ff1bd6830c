from dataclasses import astuple, replace

import numpy as np
import pytest

from tinysoh.logs.log import Log
from tools.products.case import Case, Datasheet, thinned_truth
from tools.products.score import Answers, group_means, score

TIME_S = np.arange(11.0) * 100
NAN = np.nan


def case(soc_pct=50.0, soh_pct=90.0, group="deep"):
    ones = np.ones(len(TIME_S))
    truth = thinned_truth(TIME_S, soc_pct * ones, soh_pct * ones)
    return Case("a", group, Datasheet("nmc", 1, 4.2, 3, 0.05), Log("a", TIME_S, ones, ones), truth)


def answers(*rows):
    return Answers(*np.array(rows, float).reshape(-1, 7).T)


def test_an_answer_stands_until_the_next_and_never_reaches_back():
    found = score(case(), answers((250, 52, 48, 56, 91, 89, 93), (700, 56, 54, 58, 90, 89, 91)))
    # Of ten truths, two come before any answer, and four meet each.
    assert astuple(found.soc) == pytest.approx((4, 3, 0.8, 0.5))
    assert astuple(found.soh) == pytest.approx((0.5, 1.5, 0.8, 0))


def test_the_first_tenth_is_not_scored():
    found = score(case(), answers((0, 0, 0, 0, 0, 0, 0), (100, 50, 50, 50, 90, 90, 90)))
    assert astuple(found.soc) == astuple(found.soh) == (0, 0, 1, 0)


@pytest.mark.parametrize(("miss", "wrong"), [(0.4, (0, 0)), (0.6, (1, 0)), (1.1, (1, 1))])
def test_soh_has_half_a_point_of_slack_and_charge_has_one(miss, wrong):
    found = score(case(), answers((0, 45, 40, 50 - miss, 95, 90 + miss, 99)))
    assert (found.soh.wrong, found.soc.wrong) == wrong


def test_what_is_unknown_or_unsaid_has_no_figure():
    found = score(case(soh_pct=NAN), answers((0, 53, NAN, NAN, 90, 80, 99)))
    assert astuple(found.soc) == pytest.approx((3, NAN, 1, NAN), nan_ok=True)
    assert np.isnan(astuple(found.soh)).all()
    assert score(case(), answers()).soc.answered == 0


def test_group_means_weigh_cases_equally_and_skip_missing_figures():
    said = answers((0, 50, 49, 51, 90, 89, 91))
    scores = [score(case(soc_pct, soh_pct), said) for soc_pct, soh_pct in ((52, 93), (56, NAN))]
    uncut, deep = group_means([*scores, replace(scores[0], group="uncut")])
    assert (uncut.name, uncut.soc.error_pct) == ("uncut", 2)
    assert (deep.soc.error_pct, deep.soc.wrong, deep.soh.error_pct) == (4, 0.5, 3)
