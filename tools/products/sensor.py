"""A product's simulated sensors."""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.logs.log import Floats, Log
from tinysoh.training.features.sensor import Sensor


@dataclass(frozen=True)
class FrontEnd:
    """The size of each error; offsets and the gain get a random sign. The default is cheap."""

    noise_mv: float = Sensor.noise_mv
    offset_mv: float = Sensor.offset_mv
    gain_pct: float = Sensor.gain_pct
    current_offset_c: float = 1 / 500
    current_noise_c: float = 1 / 2000
    dead_band_c: float = 0.0
    """A smaller current reads as none."""

    def read_voltage_v(self, true_v: Floats, rng: np.random.Generator) -> Floats:
        """In steps of 1 mV. Each column is a channel with its own offset."""
        read_mv = rng.normal(1000 * true_v, self.noise_mv)
        read_mv += self.offset_mv * rng.choice((-1, 1), true_v.shape[1:])
        return np.asarray(np.rint(read_mv, out=read_mv) / 1000)

    def read_current_a(self, true_a: Floats, rated_ah: float, rng: np.random.Generator) -> Floats:
        gain_sign, offset_sign = rng.choice((-1, 1), 2)
        read_a = true_a * (1 + gain_sign * self.gain_pct / 100) + rated_ah * rng.normal(
            offset_sign * self.current_offset_c, self.current_noise_c, len(true_a)
        )
        return np.where(np.abs(read_a) < self.dead_band_c * rated_ah, 0.0, read_a)

    def read(self, log: Log, rated_ah: float, rng: np.random.Generator) -> Log:
        """One cell's log, without the columns that a product would not have."""
        return replace(
            log,
            current_a=self.read_current_a(log.current_a, rated_ah, rng),
            voltage_v=self.read_voltage_v(log.voltage_v, rng),
            cycle=None,
            soc_pct=None,
        )
