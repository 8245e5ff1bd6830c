"""Simulated episodes as a BMS would log them: in mV and mA, by imperfect sensors."""

from collections.abc import Sequence

import numpy as np

from tools.simulate.records import HEADER, Cycle

_GAIN_ERROR = 0.005
_CURRENT_OFFSET_C = 0.0004
_CURRENT_NOISE_C = 0.0002
_VOLTAGE_OFFSET_V = 0.002
_VOLTAGE_NOISE_V = 0.0004
SENSORS = (
    f"Each cell's sensors are off by up to {_GAIN_ERROR * 100:g} % and C/{1 / _CURRENT_OFFSET_C:g}"
    f" in current and {_VOLTAGE_OFFSET_V * 1000:g} mV in voltage, with noise."
)


def log_text(episodes: Sequence[Cycle], rated_ah: float, rng: np.random.Generator) -> str:
    """One cell's log. The episodes share a clock, so the gaps between them stay."""
    limits = np.array([_GAIN_ERROR, _CURRENT_OFFSET_C * rated_ah, _VOLTAGE_OFFSET_V])
    gain_error, offset_a, offset_v = rng.uniform(-limits, limits)
    lines = [HEADER]
    for number, episode in enumerate(episodes, 1):
        time_s = episode.time_s - episodes[0].time_s[0]
        voltage_v = rng.normal(episode.voltage_v + offset_v, _VOLTAGE_NOISE_V)
        sensed_a = episode.current_a * (1 + gain_error) + offset_a
        # Adding zero turns -0.0 into 0.0.
        current_a = rng.normal(sensed_a, _CURRENT_NOISE_C * rated_ah).round(3) + 0.0
        lines += [
            f"{seconds:.0f},{volts:.3f},{amps:g},{number},{celsius:.1f}"
            for seconds, volts, amps, celsius in zip(
                time_s, voltage_v, current_a, episode.temperature_c, strict=True
            )
        ]
    return "\n".join(lines) + "\n"
