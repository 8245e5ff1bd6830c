"""Simulated products on devices that reboot, with a simulated flash."""

from functools import cache

import pytest

from tests.accuracy import Limits, assert_accurate
from tests.gauge.products import soc_figures, soh_figures
from tools.bench.reboots import DEVICES
from tools.products.reboots import run_on
from tools.products.registry import SIMULATED
from tools.products.simulated.simulation import simulate

LIMITS = {
    "home-store": (Limits(4.3, 11.7, beats_guess=False), Limits(0.9, 2.6)),
    "ebike": (Limits(3.7, 6.8), Limits(1.45, 4.7)),
}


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
    """The home store is all but new, so there the gauge's SOH does not beat the rating."""
    soh_limits, soc_limits = LIMITS[product]
    found, steady = outcome(product, device), outcome(product, "always on").score
    assert least_recorded <= found.recorded_share < 1.03
    assert found.saves_a_day <= most_saves_a_day
    assert_accurate(soh_figures(case_of(product), found.score, guess=100), soh_limits, "SOH")
    assert_accurate(soc_figures(case_of(product), found.score), soc_limits, "charge")
    for figures, best, more_error_pct in (
        (found.score.soh, steady.soh, 1),
        (found.score.soc, steady.soc, more_soc_error_pct),
    ):
        assert figures.error_pct <= best.error_pct + more_error_pct
        assert figures.half_width_pct <= best.half_width_pct + 2
