"""A BMS's sensor, as training imitates it."""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.errors import TinysohError

# On half of the boards, so that no window leans on a current as clean as a cycler's.
_RIPPLE_PCT = 0.5


@dataclass(frozen=True)
class Sensor:
    """The sensor errors that a model must tolerate, as one standard deviation across boards.

    The default is a cheap front end.
    """

    noise_mv: float = 1.0
    offset_mv: float = 2.0
    gain_pct: float = 0.5

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            limit = 5 if name == "gain_pct" else 20
            if not 0 <= value <= limit:
                raise TinysohError(f"sensor {name} is {value:g}, but must be 0 to {limit}")

    def boards(self) -> list["Board"]:
        """Four boards whose errors have this spread, and cancel in the mean."""
        return [
            Board(
                self.noise_mv,
                offset * self.offset_mv,
                gain * self.gain_pct,
                _RIPPLE_PCT * (offset == gain),
            )
            for offset in (-1, 1)
            for gain in (-1, 1)
        ]


@dataclass(frozen=True)
class Board:
    """One board's own errors."""

    noise_mv: float = 0.0
    offset_mv: float = 0.0
    gain_pct: float = 0.0
    ripple_pct: float = 0.0

    def measure(self, samples: NDArray[np.void], rng: np.random.Generator) -> NDArray[np.void]:
        """The samples as this board would read them. "No reading" stays so."""
        measured = samples.copy()
        voltage_uv, current_ua = samples["voltage_uv"], samples["current_ua"]
        noise_mv = self.noise_mv * rng.standard_normal(len(samples), dtype=np.float32)
        error_uv = np.rint((noise_mv + self.offset_mv) * 1000).astype(np.int32)
        measured["voltage_uv"] = np.where(voltage_uv > 0, voltage_uv + error_uv, 0)
        ripple_pct = self.ripple_pct * rng.standard_normal(len(samples), dtype=np.float32)
        scaled_ua = np.rint(current_ua * (1 + (self.gain_pct + ripple_pct.astype(float)) / 100))
        measured["current_ua"] = np.clip(scaled_ua, -(2**31), 2**31 - 1)
        return measured
