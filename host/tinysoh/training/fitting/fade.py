"""How one cell's health falls with age, and where its life ends."""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats

END_PCT = 80.0


@dataclass(frozen=True)
class Fade:
    """One cell's measured SOH, against its age since new."""

    age: Floats
    soh_pct: Floats

    @property
    def smooth_pct(self) -> Floats:
        from scipy.ndimage import median_filter

        return np.asarray(median_filter(self.soh_pct, 5, mode="nearest"))

    def end_age(self, end_pct: float = END_PCT) -> float | None:
        """Where the five-cycle median first falls to `end_pct`."""
        ended = self.smooth_pct <= end_pct
        return float(self.age[np.argmax(ended)]) if ended.any() else None

    def ages_at(self, levels_pct: Floats) -> tuple[Floats, Floats]:
        """The age at each SOH on the steadily falling curve nearest the labels, and how much of
        it is extrapolation: past the last label, the curve goes on as in its last quarter."""
        from scipy.optimize import isotonic_regression

        falling = isotonic_regression(self.smooth_pct, increasing=False).x - 1e-9 * self.age
        late = slice(len(falling) * 3 // 4, None)
        overall = (falling[-1] - falling[0]) / self.age[-1]
        slope = min(np.polyfit(self.age[late], falling[late], 1)[0], overall / 2)
        beyond = np.maximum(falling[-1] - levels_pct, 0) / -slope
        return np.interp(-levels_pct, -falling, self.age, left=0) + beyond, beyond
