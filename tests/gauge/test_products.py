"""Whole products from their datasheets. The limits are for SOH and then for charge: each the error,
the half-width and the share of intervals that miss. BEHIND_A_CONSTANT names those in which a
constant SOH, chosen with hindsight, does better."""

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate
from tests.gauge.products import soc_figures, soh_figures
from tools.products.baselines.run import plain_count
from tools.products.gauge import gauge_answers, score_answers
from tools.products.registry import CASES, SIMULATED
from tools.products.score import score
from tools.products.simulated.simulation import simulate
from tools.profiles.derive import derive

SIMULATED_LIMITS = {
    "home-store": ((3.1, 6.9, 0.05), (1.0, 2.9, 0.05)),
    "home-store-sold-short": ((1.0, 6.0, 0.05), (0.8, 3.8, 0.05)),
    "home-store-pack-lost": ((2.3, 6.6, 0.05), (1.0, 4.4, 0.05)),
    "home-store-replaced": ((3.0, 6.4, 0.11), (1.2, 2.8, 0.06)),
    "ebike": ((1.2, 7.5, 0.05), (1.0, 4.6, 0.05)),
    "ebike-no-taper": ((2.2, 8.2, 0.08), (1.1, 5.4, 0.05)),
    "car": ((1.0, 14.1, 0.05), (4.3, 8.3, 0.05)),
    "wearable-1-min": ((1.0, 3.8, 0.05), (0.6, 2.0, 0.05)),
    "wearable-10-min": ((2.1, 4.3, 0.07), (1.0, 2.6, 0.05)),
}
REAL_LIMITS = {
    "uncut/nasa-rw": ((6.3, 16.3, 0.05), (1.5, 3.4, 0.05)),
    "uncut/panasonic-drive": ((2.6, 4.8, 0.05), (1.1, 2.0, 0.05)),
    "deep/tongji/nca3": ((0.7, 2.7, 0.05), (0.6, 1.7, 0.05)),
    "daily/tongji/nca3": ((1.8, 9.8, 0.05), (1.1, 2.5, 0.05)),
    "shallow/tongji/nca3": ((3.9, 12.6, 0.05), (1.1, 3.0, 0.05)),
    "deep/calce/CS2_36": ((0.8, 2.3, 0.05), (0.3, 1.6, 0.05)),
    "daily/calce/CS2_36": ((1.3, 4.0, 0.05), (0.4, 1.7, 0.05)),
    "shallow/calce/CS2_36": ((3.5, 20.0, 0.05), (0.9, 5.0, 0.05)),
    "deep/nasa/B0005": ((2.0, 2.3, 0.06), (0.6, 1.9, 0.05)),
    "daily/nasa/B0005": ((1.4, 4.1, 0.05), (1.2, 1.3, 0.05)),
    "shallow/nasa/B0005": ((10.5, 17.9, 0.05), (2.4, 2.3, 0.11)),
    "deep/kim-random/kim-C": ((1.3, 2.2, 0.05), (0.8, 1.4, 0.07)),
    "daily/kim-random/kim-C": ((1.8, 4.0, 0.05), (0.9, 1.4, 0.05)),
    "shallow/kim-random/kim-C": ((3.2, 15.5, 0.05), (1.1, 3.5, 0.05)),
    "deep/kim-random/kim-E": ((1.4, 2.2, 0.05), (0.8, 1.7, 0.05)),
    "daily/kim-random/kim-E": ((0.7, 3.8, 0.05), (0.9, 1.8, 0.05)),
    "shallow/kim-random/kim-E": ((2.5, 14.4, 0.05), (1.2, 3.4, 0.05)),
    "deep/arts-30q/30q-B": ((2.1, 2.7, 0.05), (1.2, 3.0, 0.05)),
    "daily/arts-30q/30q-B": ((2.1, 4.2, 0.05), (2.0, 3.4, 0.05)),
    "shallow/arts-30q/30q-B": ((6.6, 15.6, 0.05), (1.6, 4.6, 0.05)),
    "deep/k2-lfp/K2_016": ((0.6, 2.7, 0.05), (0.4, 2.6, 0.05)),
    "daily/k2-lfp/K2_016": ((0.5, 4.7, 0.05), (0.6, 2.6, 0.05)),
    "shallow/k2-lfp/K2_016": ((4.8, 21.6, 0.05), (1.6, 9.4, 0.05)),
    "charge-only/hg2-drive": (None, (2.3, 7.3, 0.05)),
    "charge-only/lfp-flat": (None, (4.2, 9.3, 0.05)),
}


# These must still beat the rating.
BEHIND_A_CONSTANT = {
    "simulated/home-store",
    "uncut/nasa-rw",
    "shallow/tongji/nca3",
    "shallow/nasa/B0005",
    "shallow/kim-random/kim-E",
    "shallow/arts-30q/30q-B",
}


def check_soh(case, score, limits):
    guess = 100 if case.name in BEHIND_A_CONSTANT else None
    assert_accurate(soh_figures(case, score, guess), limits_of(*limits), "SOH")


def limits_of(error_pct, half_width_pct, wrong):
    return Limits(error_pct, half_width_pct, wrong=wrong)


@pytest.mark.parametrize("name", SIMULATED_LIMITS)
def test_a_simulated_product(name):
    case = simulate(SIMULATED[f"simulated/{name}"](0))
    answers = gauge_answers(case)
    found, counted = score_answers(case, answers), score(case, plain_count(case))
    check_soh(case, found, SIMULATED_LIMITS[name][0])
    assert_accurate(soc_figures(case, found), limits_of(*SIMULATED_LIMITS[name][1]), "charge")
    assert found.soh.error_pct < counted.soh.error_pct
    assert found.soc.error_pct < counted.soc.error_pct
    assert not answers["flags"]["value"].any()
    if case.log.pack:
        true_uah, imbalance = 1e6 * case.truth.imbalance_ah, answers["imbalance_uah"]
        assert np.abs(imbalance["value"] - true_uah).mean() < 0.02e6 * case.datasheet.rated_ah
    if case.log.pack and not case.log.pack.extremes:
        assert answers["weakest_cell"]["value"][-1] == case.weakest_cell + 1


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_a_simulated_home_store_that_has_never_been_low(seed):
    """Its curve lies some 20 mV under the profile's, and all that it shows is the plateau.
    The battery is all but new, so the gauge beats no constant, not even the rating."""
    case = simulate(SIMULATED["simulated/home-store"](seed, days=60))
    found = soh_figures(case, score_answers(case, gauge_answers(case)))
    assert_accurate(found, Limits(8, 12, wrong=0.15, beats_guess=False))


@pytest.mark.parametrize("name", REAL_LIMITS)
def test_a_real_cell_whose_type_the_profile_has_not_seen(real_data, name):
    case = CASES[name](0, real_data)
    profile = derive(case.datasheet.chemistry, real_data, without=case.cell_type)
    found = score_answers(case, gauge_answers(case, profile))
    soh_limits, soc_limits = REAL_LIMITS[name]
    if soh_limits:
        check_soh(case, found, soh_limits)
    assert_accurate(soc_figures(case, found), limits_of(*soc_limits), "charge")
