"""Made-up seasons and wandering loads."""

import numpy as np
from scipy.signal import lfilter

from tinysoh.logs.log import Floats


def season(day: float) -> float:
    """1 at midsummer and -1 at midwinter. Day 0 is in May."""
    return float(np.cos(2 * np.pi * (day - 40) / 365))


def wander(steps: int, memory_steps: float, rng: np.random.Generator) -> Floats:
    """Noise of unit spread that forgets its past over about `memory_steps`."""
    kept = np.exp(-1 / memory_steps)
    fresh = np.sqrt(1 - kept**2) * rng.standard_normal(steps)
    return np.asarray(lfilter([1], [1, -kept], fresh, zi=[kept * rng.standard_normal()])[0])
