import numpy as np
import pytest

from tools.products.sensor import FrontEnd


def test_each_voltage_channel_has_its_own_offset_and_whole_millivolts():
    read_mv = 1000 * FrontEnd().read_voltage_v(np.full((4000, 8), 3.3), np.random.default_rng(0))
    assert set(np.round(read_mv.mean(axis=0) - 3300)) == {-2, 2}
    assert read_mv.std(axis=0) == pytest.approx(1, abs=0.1)
    assert np.allclose(read_mv, np.rint(read_mv))


def test_the_seed_gives_the_current_every_sign_of_offset_and_gain():
    errors = set()
    for seed in range(20):
        read_a = FrontEnd(current_noise_c=0).read_current_a(
            np.array([0.0, 10.0]), 5.0, np.random.default_rng(seed)
        )
        errors.add((round(read_a[0], 6), round(read_a[1] - read_a[0], 6)))
    assert errors == {(offset_a, step_a) for offset_a in (-0.01, 0.01) for step_a in (9.95, 10.05)}


def test_a_current_within_the_dead_band_reads_as_none():
    front_end = FrontEnd(0, 0, 0, 0, 0, dead_band_c=0.002)
    read_a = front_end.read_current_a(np.array([-0.5, 0.5, 3.0]), 280, np.random.default_rng(0))
    assert read_a.tolist() == [0, 0, 3]
