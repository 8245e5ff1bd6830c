"""The shape and length of the training cells' lives, for shared/src/track_life.c."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.table import laid_out, two_words, word
from tinysoh.core.units import CPCT_PER_PCT, ONE_Q8, ONE_Q12, THROUGHPUT_PER_CYCLE
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.fitting.fade import END_PCT, Fade

_BOTTOM_CPCT = lib.LIFE_TOP_CPCT - (lib.LIFE_KNOTS - 1 << lib.LIFE_KNOT_SHIFT)
KNOTS_PCT = np.linspace(
    lib.LIFE_TOP_CPCT / CPCT_PER_PCT, _BOTTOM_CPCT / CPCT_PER_PCT, lib.LIFE_KNOTS, dtype=np.float64
)
_NEAR_END_PCT = 5.0
_FEWEST_LABELS = 10
_LEAST_SCATTER = 0.03
_EXTRAPOLATION_DOUBT = 0.25


@dataclass(frozen=True)
class Lives:
    usual: float
    """The age at END_PCT."""
    spread: float
    """Of the pace between cells, as a share."""
    used: Floats
    """The share of that life used at each of KNOTS_PCT."""
    scatter: Floats
    cells: int

    @staticmethod
    def fit(fades: Sequence[Fade]) -> "Lives":
        aged = [
            fade
            for fade in fades
            if len(fade.age) >= _FEWEST_LABELS
            and np.ptp(fade.age[len(fade.age) * 3 // 4 :]) > 0
            and fade.smooth_pct.min() <= END_PCT + _NEAR_END_PCT < fade.smooth_pct[0]
        ]
        count = len(aged)
        if count < 2:
            raise UnsupportedError(
                f"{count} cells fade through {END_PCT + _NEAR_END_PCT:g} % SOH in {_FEWEST_LABELS} "
                "labels or more, and it needs 2"
            )
        lives = np.array([f.end_age() or f.ages_at(np.array([END_PCT]))[0][0] for f in aged])
        ages, beyond = np.mean(
            [f.ages_at(KNOTS_PCT) / life for f, life in zip(aged, lives, strict=True)], axis=0
        )
        used = np.clip(ages / np.interp(-END_PCT, -KNOTS_PCT, ages), 0, 15)
        soh_pct = np.concatenate([fade.soh_pct for fade in aged])
        share = np.concatenate([fade.age / life for fade, life in zip(aged, lives, strict=True)])
        missed = np.interp(-soh_pct, -KNOTS_PCT, used) - share
        near = np.exp(-0.5 * ((soh_pct - KNOTS_PCT[:, None]) / 2) ** 2) + 1e-12
        # The mean shape was fitted to these very cells; a new one lies further from it, and
        # with two or three cells, much further.
        scatter = np.sqrt(near @ missed**2 / near.sum(axis=1) * (count + 2) / (count - 1.5))
        scatter = np.clip(np.hypot(scatter, _EXTRAPOLATION_DOUBT * beyond), _LEAST_SCATTER, 15)
        pace = 1 / lives
        # Two cells that happen to agree must not claim that all do: a tenth is assumed of one more.
        variance = (np.var(pace / pace.mean()) * count + 0.1**2) / count * (1 + 1 / count)
        return Lives(float(1 / pace.mean()), float(np.sqrt(variance)), used, scatter, count)

    def words(self) -> list[int]:
        """For ages in equivalent full cycles."""
        from scipy.special import stdtrit

        fields: dict[int, int | list[int]] = {
            lib.LIFE_THROUGHPUT: two_words(round(self.usual * THROUGHPUT_PER_CYCLE)),
            lib.LIFE_SPREAD_Q12: word(min(self.spread, 15) * ONE_Q12),
            lib.LIFE_WIDTH_Q8: word(stdtrit(self.cells + 1, 0.975) * ONE_Q8),
            lib.LIFE_USED_Q12: [word(share * ONE_Q12) for share in self.used],
            lib.LIFE_SCATTER_Q12: [word(share * ONE_Q12) for share in self.scatter],
        }
        return laid_out(lib.LIFE_WORDS, fields)
