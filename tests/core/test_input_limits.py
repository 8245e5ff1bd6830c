"""The fastest sampling and the smallest cell that tinysoh.h promises."""

import pytest

from tests.synthetic import LAYOUT, cycle, log_of, replay, rest
from tinysoh.core import FEATURES
from tinysoh.core.names import CV_TIMES, REST_DROPS, VDSI_RISES
from tinysoh.core.table import encode_table


def assert_features_as_at_1_hz(log, rated_ah=0):
    (usual,) = replay(encode_table(LAYOUT), log_of(cycle(), step_s=1))["features"]
    (found,) = replay(encode_table(LAYOUT), log, rated_ah)["features"]
    for names, tolerance in ((VDSI_RISES, 48), (CV_TIMES, 1280), (REST_DROPS, 96)):
        columns = [FEATURES.index(name) for name in names]
        assert found[columns].tolist() == pytest.approx(usual[columns].tolist(), 0.01, tolerance)


@pytest.mark.parametrize("delay_s", [0, 0.2, 0.4, 0.6])
@pytest.mark.parametrize("step_s", [0.01, 0.1, 0.5])
def test_fast_samples_whose_mean_straddles_the_cut_off(step_s, delay_s):
    assert_features_as_at_1_hz(log_of([rest(10 + delay_s, 3.3, 0), *cycle()], step_s))


def test_a_cell_of_1_mah():
    assert_features_as_at_1_hz(log_of(cycle(), step_s=1, rated_ah=0.001), rated_ah=0.001)
