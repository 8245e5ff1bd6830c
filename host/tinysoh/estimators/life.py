"""The shape and length of the training cells' lives, for shared/src/life.c."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tinysoh.core.table import two_words, word
from tinysoh.estimators.contract import UnsupportedError
from tinysoh.fitting.fade import END_PCT, Fade
from tinysoh.logs.log import Floats

KNOTS_PCT = np.linspace(107.52, 64.0, 18, dtype=np.float64)
_CHARGED_A_CYCLE = 112_500 / 128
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

        return [
            *two_words(round(self.usual * _CHARGED_A_CYCLE)),
            word(min(self.spread, 15) * 4096),
            word(stdtrit(self.cells + 1, 0.975) * 256),
            *(word(share * 4096) for share in (*self.used, *self.scatter)),
        ]
