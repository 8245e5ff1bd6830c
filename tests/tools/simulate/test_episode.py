from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from tools.simulate.conditions import LFP, NMC, Wear
from tools.simulate.loads import HOUR_S, Load, State

if not find_spec("pybamm"):
    pytest.skip("needs PyBaMM: pip install '.[simulate]'", allow_module_level=True)

from tools.simulate.episode import simulate_episode


def _run(chemistry, *loads):
    state, rng = State(0.0, 0.5), np.random.default_rng(0)
    capacity_ah = 0.9 * chemistry.rated_ah
    episode = simulate_episode(chemistry, Wear(), capacity_ah, lambda *_: iter(loads), state, rng)
    return episode, state


def test_a_charger_holds_its_ceiling_and_the_samples_count_the_charge():
    episode, state = _run(NMC, Load(2 * HOUR_S, 0.5, 25, 10, ceiling_v=4.1))
    assert episode.current_a[0] == pytest.approx(2.5, abs=0.001)
    assert episode.voltage_v.max() == pytest.approx(4.1, abs=0.001)
    counted_ah = episode.current_a.sum() * 10 / HOUR_S
    assert counted_ah == pytest.approx((state.soc - 0.5) * episode.capacity_ah, abs=0.01)


def test_hysteresis_lifts_the_rested_voltage_after_a_charge_and_lowers_it_after_a_load():
    loads = Load(HOUR_S, 0.3, 25, 60), Load(HOUR_S, 0.0, 25, 60)
    plain, lagging = (_run(x, *loads)[0] for x in (LFP, replace(LFP, hysteresis_v=0.015)))
    shift_v = lagging.voltage_v - plain.voltage_v
    assert shift_v[[0, -1]] == pytest.approx([-0.015, 0.015], abs=0.002)
