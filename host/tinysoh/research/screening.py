"""Keeps the features that follow health, by Pearson's r and by grey relational grade."""

import warnings

import numpy as np

from tinysoh.errors import TinysohWarning
from tinysoh.logs.log import Floats
from tinysoh.research.recipes import usable
from tinysoh.research.table import Cycles

_LEAST_PEARSON = 0.8
_LEAST_GRADE = 0.7
_RESOLUTION = 0.5


def _zero_to_one(values: Floats) -> Floats:
    return np.asarray((values - values.min()) / np.ptp(values))


def relations(cycles: Cycles) -> dict[str, tuple[float, float]]:
    """Pearson's r and the grey relational grade of each usable feature, against the label."""
    labelled = cycles[~np.isnan(cycles.truth)]
    pearson, gaps = {}, {}
    for name in usable(labelled):
        rows = labelled.select([name]).labelled()
        if np.ptp(rows.truth) > 0:
            feature = rows.values[:, 0]
            pearson[name] = float(np.corrcoef(feature, rows.truth)[0, 1])
            # The grade compares shapes, so a feature that rises as health falls is turned over.
            upright = feature if pearson[name] >= 0 else -feature
            gaps[name] = np.abs(_zero_to_one(upright) - _zero_to_one(rows.truth))
    if not gaps:
        return {}
    least = min(gap.min() for gap in gaps.values())
    # The floor keeps rounding error from being graded when every feature is exact.
    margin = _RESOLUTION * max(1e-6, *(gap.max() for gap in gaps.values()))
    return {
        name: (pearson[name], float(np.mean((least + margin) / (gap + margin))))
        for name, gap in gaps.items()
    }


def pearson_and_grey(cycles: Cycles) -> list[str]:
    """Those with |r| > 0.8 and a grade > 0.7; failing that, with a warning, every usable one."""
    found = relations(cycles)
    kept = [
        n for n, (r, grade) in found.items() if abs(r) > _LEAST_PEARSON and grade > _LEAST_GRADE
    ]
    if found and not kept:
        warnings.warn(
            f"{cycles.source}: no feature passes the screening (|Pearson r| > {_LEAST_PEARSON} and "
            f"grey relational grade > {_LEAST_GRADE}); using {', '.join(found)} instead",
            TinysohWarning,
            stacklevel=2,
        )
    return kept or list(found)
