from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from tinysoh.logs.log import Log
from tools.products.baselines.run import TheveninTuning, plain_count, thevenin
from tools.products.case import Case, Datasheet, thinned_truth
from tools.products.score import score

DATASHEET = Datasheet("nmc", rated_ah=2.0, full_v=4.2, empty_v=3.0, taper_a=0.5)
RESTING_V = np.linspace(3.0, 4.2, 11)
STEP_S = 10.0


def ideal_cell(turns_pct, capacity_ah=2.0, tuning=None, start_s=0.0):
    """Moves at 0.5 A from each state of charge to the next. Only `tuning` gives it resistance."""
    steps = np.rint(np.diff(turns_pct) / 100 * capacity_ah * 3600 / (0.5 * STEP_S)).astype(int)
    current_a = np.repeat(0.5 * np.sign(steps), np.abs(steps))
    soc_pct = turns_pct[0] + 100 * np.cumsum(current_a) * STEP_S / 3600 / capacity_ah
    voltage_v = 3.0 + 1.2 * soc_pct / 100
    if tuning:
        kept = np.exp(-STEP_S / tuning.rc_s)
        rc_a = lfilter([1 - kept], [1, -kept], current_a)
        voltage_v += (tuning.series_ohm_ah * current_a + tuning.rc_ohm_ah * rc_a) / 2.0
    time_s = start_s + STEP_S * np.arange(len(current_a))
    truth = thinned_truth(time_s, soc_pct, np.full(len(time_s), 50 * capacity_ah))
    return Case("ideal", "simulated", DATASHEET, Log("ideal", time_s, voltage_v, current_a), truth)


@pytest.mark.parametrize("start_s", [0.0, 2**32 / 1000 - 9000], ids=["from zero", "over a wrap"])
def test_the_count_is_rated_until_it_has_been_from_end_to_end(start_s):
    case = ideal_cell([80, 100, 0, 100, 40], capacity_ah=1.6, start_s=start_s)
    found = plain_count(case)
    empty = case.log.voltage_v.argmin()
    assert found.soc_pct[case.log.voltage_v[:empty].argmax()] == 100
    assert (found.soh_pct[: empty - 20] == 100).all()
    assert found.soc_pct[empty] == 0
    # Its margins at the ends cost a little.
    assert found.soh_pct[-1] == pytest.approx(80, abs=1.5)
    assert found.soc_pct[-1] == pytest.approx(40, abs=1)


def test_the_count_forgets_old_capacities():
    new, worn = ideal_cell([50, 100, 0, 100]), ideal_cell([100, 0, 100, 0, 100], 1.5).log
    both = Log(
        "both",
        STEP_S * np.arange(len(new.log.time_s) + len(worn.time_s)),
        np.r_[new.log.voltage_v, worn.voltage_v],
        np.r_[new.log.current_a, worn.current_a],
    )
    assert plain_count(replace(new, log=both)).soh_pct[-1] == pytest.approx(75, abs=1.5)


def test_neither_counts_through_a_gap():
    case = ideal_cell([50, 70])
    log = replace(case.log, time_s=case.log.time_s + 7200 * (case.log.time_s > 1000))
    case = replace(case, log=log)
    assert plain_count(case).soc_pct[-1] == pytest.approx(70, abs=0.3)
    ideal = TheveninTuning(series_ohm_ah=0, rc_ohm_ah=0)
    assert np.abs(np.diff(thevenin(case, RESTING_V, ideal).soc_pct[50:])).max() < 0.3


def test_the_filter_follows_the_cell_that_it_assumes():
    case = ideal_cell([63, 20, 90, 30], tuning=TheveninTuning())
    found = score(case, thevenin(case, RESTING_V))
    assert found.soc.error_pct < 0.2
    assert found.soc.wrong == 0
    assert found.soh.answered == 0


def test_the_filters_voltage_corrects_a_count_that_drifts():
    case = ideal_cell([60, 20, 90, 20, 90, 20], tuning=TheveninTuning())
    case = replace(case, log=replace(case.log, current_a=case.log.current_a + 0.02))
    assert score(case, plain_count(case)).soc.error_pct > 3
    assert score(case, thevenin(case, RESTING_V)).soc.error_pct < 1.5
