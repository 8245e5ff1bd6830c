"""Runs the gauge over a case."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.profile import Profile, built_in
from tinysoh.core.units import CPCT_PER_PCT
from tools.products.case import Case, Datasheet
from tools.products.score import Answers, Score, score


def started(
    sheet: Datasheet, cell_count: int = 1, profile: Profile | None = None, **more: Any
) -> Battery:
    """With the chemistry's built-in profile, unless one is given."""
    return Battery(
        profile or built_in(sheet.chemistry),
        rated_uah=round(1e6 * sheet.rated_ah),
        full_uv=round(1e6 * sheet.full_v),
        empty_uv=round(1e6 * sheet.empty_v),
        taper_ua=round(1e6 * sheet.taper_a),
        cell_count=cell_count,
        **more,
    )


def gauge_answers(case: Case, profile: Profile | None = None) -> NDArray[np.void]:
    """The core's ANSWERS, for each of the truth's rows."""
    samples, cell_count = to_battery_samples(case.log)
    return started(case.datasheet, cell_count, profile).feed(samples, case.truth.rows)


def score_answers(case: Case, answers: NDArray[np.void]) -> Score:
    columns_pct = (
        answers[name][part] / CPCT_PER_PCT
        for name in ("soc_cpct", "soh_cpct")
        for part in ("value", "low", "high")
    )
    return score(case, Answers(case.truth.time_s, *columns_pct))
