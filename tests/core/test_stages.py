from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import (
    LAYOUT,
    RATED_AH,
    cc,
    charges_in,
    cv,
    cycle,
    discharge,
    log_of,
    replay,
    rest,
    sampled,
    with_noise,
)
from tinysoh.core import FEATURES, NO_VALUE, Cell, to_samples
from tinysoh.core.names import CV_TIMES, REST_DROPS, VDSI_RISES, Stage
from tinysoh.core.samples import event_times_s
from tinysoh.core.table import encode_table
from tinysoh.logs.log import rows_of
from tinysoh.training.features.charge_regime import find_stages

TABLE = encode_table(LAYOUT)


def features(log, names):
    (event,) = replay(TABLE, log)
    values = event["features"][[FEATURES.index(name) for name in names]]
    assert NO_VALUE not in values
    return values


@pytest.mark.parametrize("noise_mv", [0, 1])
@pytest.mark.parametrize("step_s", [0.01, 1, 10, 120])
def test_stages_at_any_sampling_rate(step_s, noise_mv):
    log, truth = sampled(cycle(), step_s)
    log = with_noise(log, noise_mv)
    found = find_stages(to_samples(log), RATED_AH)
    changes_s = np.append(0, log.time_s[np.flatnonzero(np.diff(truth))])
    wrong_s = log.time_s[found != truth]
    # CV shows only once the current has fallen by some percent.
    assert (np.abs(wrong_s[:, None] - changes_s).min(axis=1) < 30).all()
    assert len(replay(TABLE, log)) == 1


@pytest.mark.parametrize(("pause_s", "charges"), [(20, 1), (500, 1), (3600, 2)])
def test_only_a_long_pause_ends_a_charge(pause_s, charges):
    pieces = [cc(900, 3.4, 3.6), rest(pause_s, 3.55), cc(2000, 3.6), cv(1200), discharge(600)]
    assert len(replay(TABLE, log_of(pieces))) == charges


def test_cv_is_found_after_a_pause():
    log, truth = sampled([cc(3000), rest(120, 4.12), cv(1200, 0.8), rest(60)], step_s=30)
    assert (find_stages(to_samples(log), RATED_AH)[truth == Stage.CV] == Stage.CV).all()


def test_a_step_down_in_current_is_not_cv():
    log = log_of([cc(1000, 3.4, 3.9, rate_c=1.5), cc(1500, 3.85, 4.1, rate_c=0.7)])
    assert (find_stages(to_samples(log), RATED_AH) == Stage.CC).all()


def test_braking_is_not_a_charge():
    assert len(replay(TABLE, log_of([discharge(300), cc(20, 3.7, 3.72)] * 10, step_s=1))) == 0


@pytest.mark.parametrize("at_s", [1500, 3400, 5000], ids=["cc", "cv", "rest"])
@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("voltage_v", 0),
        ("voltage_v", 8.4),
        ("voltage_v", 2.5),
        ("voltage_v", 4.9),
        ("voltage_v", np.nan),
        ("current_a", -4),
        ("current_a", 9),
        ("current_a", np.nan),
    ],
)
def test_one_bad_sample_changes_little(column, value, at_s):
    clean, glitched = log_of(cycle(), 1), log_of(cycle(), 1)
    getattr(glitched, column)[at_s] = value
    for names, tolerance in ((VDSI_RISES, 400), (CV_TIMES, 1024), (REST_DROPS, 32)):
        assert features(glitched, names) == pytest.approx(features(clean, names), abs=tolerance)


@pytest.mark.parametrize("gap_s", [200, 86_400, 2**32 / 1000, 400 * 86_400])
def test_a_gap_ends_the_charge_at_its_last_sample(gap_s):
    log = log_of([cc(3000)])
    log = replace(log, time_s=log.time_s + gap_s * (log.time_s > 1500))
    assert event_times_s(log.time_s, replay(TABLE, log)).tolist() == [1500, log.time_s[-1]]


def test_sparse_rows_in_the_tail_of_cv_are_no_gap():
    log = log_of(cycle())
    sparse = rows_of(log, (log.time_s < 3900) | (log.time_s > 4200))
    assert features(sparse, ["t_cv_ms"]) == pytest.approx(features(log, ["t_cv_ms"]), rel=0.02)


@pytest.mark.parametrize("wrap_at_s", [100, 1500, 3400, 5000, 7000])
def test_the_tick_may_wrap_anywhere(wrap_at_s):
    samples = to_samples(log_of(cycle()))
    plain = charges_in(Cell(TABLE).replay(samples))
    samples["time_ms"] -= np.uint32(wrap_at_s * 1000)
    wrapped = charges_in(Cell(TABLE).replay(samples))
    assert len(plain) == 1
    np.testing.assert_array_equal(wrapped["features"], plain["features"])
    np.testing.assert_array_equal(wrapped["sample"], plain["sample"])
