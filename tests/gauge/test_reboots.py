"""Simulated products on devices that reboot, with a simulated flash."""

from functools import cache

import pytest

from tools.bench.reboots import DEVICES
from tools.products.reboots import run_on
from tools.products.registry import SIMULATED
from tools.products.simulated.simulation import simulate


@cache
def case_of(product):
    return simulate(SIMULATED[f"simulated/{product}"](5, days=60))


@cache
def outcome(product, device):
    return run_on(DEVICES[device], case_of(product))


@pytest.mark.parametrize(
    ("product", "device", "least_recorded", "most_saves_a_day", "more_soc_error_pct"),
    [
        ("home-store", "64 crashes a year, no clock", 0.9, 4, 0.5),
        ("ebike", "64 crashes a year", 0.9, 4, 0.5),
        ("ebike", "off when idle", 0.97, 4.5, 0.5),
        ("ebike", "off when idle, no clock", 0.97, 4.5, 0.5),
        ("ebike", "off when idle, no warning", 0.8, 14, 1.5),
    ],
)
def test_reboots_cost_little(product, device, least_recorded, most_saves_a_day, more_soc_error_pct):
    found, steady = outcome(product, device), outcome(product, "always on").score
    assert least_recorded <= found.recorded_share < 1.03
    assert found.saves_a_day <= most_saves_a_day
    for figures, best, more_error_pct in (
        (found.score.soh, steady.soh, 1),
        (found.score.soc, steady.soc, more_soc_error_pct),
    ):
        assert figures.error_pct <= best.error_pct + more_error_pct
        assert figures.half_width_pct <= best.half_width_pct + 2
        assert (figures.answered, figures.wrong <= 0.05) == (1, True)
