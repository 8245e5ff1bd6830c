import numpy as np
import pytest

from tests import synthetic
from tinysoh.errors import TinysohError
from tinysoh.training.features.charge_regime import find_charge_regime
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.ranking import rank
from tinysoh.training.features.sensor import Board, Sensor


def test_the_protocol_is_read_from_the_logs():
    cells = synthetic.dataset(lambda soh: synthetic.cycle(soh, rate_c=0.5), cells=2).cells
    regime = find_charge_regime(Corpus.of(cells), gain_pct=0.5)
    assert 0.49 < regime.conditions.rate_min_c < 0.5 < regime.conditions.rate_max_c < 0.51
    assert regime.cv.voltage_v == 4.2
    assert 0.05 < regime.cv.cutoff_c < 0.055
    assert 1500 < regime.cv.rest_step_s * regime.cv.rest_count <= 1920


def test_a_board_adds_its_errors_and_keeps_no_reading():
    samples = Corpus.of(synthetic.dataset(cells=1).cells).members[0].samples
    samples["voltage_uv"][0] = 0
    measured = Board(noise_mv=1, offset_mv=2, gain_pct=1).measure(samples, np.random.default_rng(0))
    error_uv = (measured["voltage_uv"] - samples["voltage_uv"])[1:]
    assert measured["voltage_uv"][0] == 0
    assert (error_uv.mean(), error_uv.std()) == pytest.approx((2000, 1000), abs=50)
    assert measured["current_ua"].max() == 2_020_000


@pytest.mark.parametrize("noise_mv", [-1, 21, float("nan")])
def test_an_impossible_sensor_is_refused(noise_mv):
    with pytest.raises(TinysohError, match="noise_mv"):
        Sensor(noise_mv=noise_mv)


def test_ranking_is_by_strength_over_the_known_rows():
    soh = np.array([100.0, 95, 90, 85])
    columns = np.column_stack([[1, 1, 1, 1], [4, 2, 3, 1], [1, 2, np.nan, 4]])
    ranks = rank(["flat", "loose", "falling"], columns, soh, np.zeros(len(soh)))
    assert [row.feature for row in ranks] == ["falling", "loose", "flat"]
    assert [row.pearson for row in ranks] == pytest.approx([-1, 0.8, 0])
    assert ranks[0].known == 0.75
