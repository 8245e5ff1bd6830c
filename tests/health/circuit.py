"""A simulated cell that is ideal_cell's curve, a resistance and one lag."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from tests import ideal_cell
from tinysoh import Log, train

RATED_AH = ideal_cell.RATED_AH
OHMIC_MOHM, LAG_MOHM, LAG_S = 30.0, 20.0, 20.0


@cache
def model():
    return train(ideal_cell.dataset())


def true_mohm(after_s):
    return OHMIC_MOHM + LAG_MOHM * (1 - np.exp(-after_s / LAG_S))


def open_v(level):
    return 3.3 + 0.6 * level + 0.25 * level**2


def held(*pieces, step_s=1.0):
    """The rates of pieces of (seconds, C)."""
    return np.concatenate([np.full(round(s / step_s), float(rate_c)) for s, rate_c in pieces])


def cycles(count, step_s=1.0, pulsed=True):
    """From full to a tenth, in pulses or steadily, and back."""
    out = [(120, -1.5), (240, -0.75)] * 9 if pulsed else [(3240, -1)]
    return np.tile(held((300, 0), *out, (300, 0), (3240, 1), step_s=step_s), count)


def log_of(rate_c, step_s=1.0, level=0.98, added_mohm=0.0, temperature_c=25.0, noise_mv=1.0):
    current_a, kept = rate_c * RATED_AH, np.exp(-step_s / LAG_S)
    lagging_a = lfilter([1 - kept], [1, -kept], current_a)
    voltage_v = open_v(level + np.cumsum(rate_c) * step_s / 3600)
    voltage_v += ((OHMIC_MOHM + added_mohm) * current_a + LAG_MOHM * lagging_a) / 1000
    voltage_v += np.random.default_rng(0).normal(0, noise_mv / 1000, len(rate_c))
    temperatures_c = None if temperature_c is None else temperature_c + 0 * rate_c
    return Log("circuit", np.arange(len(rate_c)) * step_s, voltage_v, current_a, temperatures_c)


def storage(days, pct_a_month, step_s=3600.0, level=0.8):
    time_s = np.arange(0, days * 86400, step_s)
    lost = np.cumsum(pct_a_month + 0 * time_s) * step_s / (100 * 30 * 86400)
    noise_v = np.random.default_rng(0).normal(0, 0.0005, len(time_s))
    return Log("stored", time_s, open_v(level - lost) + noise_v, 0 * time_s)
