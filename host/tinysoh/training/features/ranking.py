"""How closely each feature follows SOH."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats
from tinysoh.training.features.information import information, transfer_entropy_bits


def pearson(values: Floats, target: Floats) -> float:
    """Over the rows where the feature is known; 0 where it says nothing."""
    known = ~np.isnan(values)
    if known.sum() < 3 or np.ptp(values[known]) == 0 or np.ptp(target[known]) == 0:
        return 0.0
    return float(np.corrcoef(values[known], target[known])[0, 1])


@dataclass(frozen=True)
class Rank:
    feature: str
    pearson: float
    known: float
    """The share of cycles that have the feature."""
    spearman: float
    transfer_entropy_bits: float
    entropy_weight: float
    """Its share of the information in all the features ranked."""


def rank(
    names: Sequence[str], features: Floats, soh_pct: Floats, cell: NDArray[np.generic]
) -> list[Rank]:
    """The strongest first. Each cell's rows are together, in the order of its life."""
    from scipy.stats import rankdata

    ranks = []
    for name, column in zip(names, features.T, strict=True):
        known, r = ~np.isnan(column), pearson(column, soh_pct)
        spearman = pearson(rankdata(column[known]), rankdata(soh_pct[known]))
        transferred = transfer_entropy_bits(column, soh_pct, cell)
        amount = information(column[known], r >= 0) if r else 0.0
        ranks.append(Rank(name, r, float(known.mean()), spearman, transferred, amount))
    total = sum(row.entropy_weight for row in ranks) or 1.0
    ranks = [replace(row, entropy_weight=row.entropy_weight / total) for row in ranks]
    return sorted(ranks, key=lambda row: -abs(row.pearson))
