"""How much a feature says, by the two entropies of Yue et al. 2023."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from tinysoh.logs.log import Floats

_LEVELS = 8


def information(values: Floats, rising: bool = True) -> float:
    """1 minus the entropy of the values, scaled to 0..1 and taken as shares of their sum. A feature
    that falls as health rises is turned over first."""
    scaled = values - values.min() if rising else values.max() - values
    if len(values) < 2 or scaled.sum() <= 0:
        return 0.0
    return float(1 - entr(scaled / scaled.sum()).sum() / np.log(len(values)))


def _entropy_bits(*columns: NDArray[np.int64]) -> float:
    counts = np.unique(
        np.ravel_multi_index(columns, (_LEVELS,) * len(columns)), return_counts=True
    )[1]
    return float(entr(counts / counts.sum()).sum() / np.log(2))


def _levels(values: Floats) -> NDArray[np.int64]:
    return np.searchsorted(np.nanquantile(values, np.arange(1, _LEVELS) / _LEVELS), values)


def transfer_entropy_bits(cause: Floats, effect: Floats, cell: NDArray[np.generic]) -> float:
    """What `cause` says of the next cycle's `effect` beyond what this cycle's does, with both cut
    into 8 equally full levels. Few cycles make it read high."""
    pairs = (cell[1:] == cell[:-1]) & ~np.isnan(cause[:-1])
    if not pairs.any():
        return 0.0
    source, now, following = (
        _levels(cause)[:-1][pairs],
        _levels(effect)[:-1][pairs],
        _levels(effect)[1:][pairs],
    )
    alone = _entropy_bits(following, now) - _entropy_bits(now)
    helped = _entropy_bits(following, now, source) - _entropy_bits(now, source)
    return max(alone - helped, 0.0)
