import numpy as np
import pytest

from tools.simulate.loads import DAY_S, HOUR_S, State, car, ebike, solar


def _year(profile, soc, seed=0):
    """Each load and the state of charge after it, on a cell that only counts charge."""
    state, rng, applied = State(0.0, soc), np.random.default_rng(seed), []
    for day in range(0, 365, 15):
        state.time_s = day * DAY_S
        for load in profile(state, rng):
            hours = load.duration_s / HOUR_S
            assert hours > 0
            state.current_c = min(load.current_c, (1 - state.soc) / hours)
            state.soc += state.current_c * hours
            state.time_s += load.duration_s
            applied.append((load, state.soc))
    return [load for load, _ in applied], np.array([soc for _, soc in applied])


@pytest.mark.parametrize("profile", [ebike, car, solar])
def test_the_seed_decides_the_loads(profile):
    first, again, other = (_year(profile, 0.7, seed)[0] for seed in (1, 1, 2))
    assert first == again != other


def test_the_ebike_is_never_emptied_and_always_drains():
    loads, soc = _year(ebike, 0.9)
    assert 0.05 < soc.min() < 0.3
    assert soc.max() == pytest.approx(1)
    assert all(load.sample_s and load.current_c for load in loads)
    assert all(-1 / 200 <= x.current_c <= -1 / 500 for x in loads if x.duration_s > HOUR_S)


def test_the_car_keeps_to_the_middle_and_sleeps_only_at_rest():
    loads, soc = _year(car, 0.78)
    assert 0.19 < soc.min() < 0.3 and 0.75 < soc.max() < 0.8
    assert {load.current_c for load in loads if load.sample_s is None} == {0}
    ambient_c = [load.ambient_c for load in loads]
    assert -1 <= min(ambient_c) < 5 and 30 < max(ambient_c) <= 36


def test_the_solar_store_always_has_a_load_and_is_never_emptied():
    loads, soc = _year(solar, 0.6)
    assert 0.05 < soc.min() < 0.15
    assert soc.max() == pytest.approx(1)
    assert all(load.sample_s and load.current_c for load in loads)
