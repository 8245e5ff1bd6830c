"""Adds the gauge's section to a model that was trained on a folder of cells."""

from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tinysoh.core.profile import KNOT_PLACES
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Dataset
from tinysoh.model import Model
from tinysoh.model.gauge_section import with_gauge, with_learned_gauge
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.campaign.learning import Campaign, learn_from_campaign


def _ageing(campaign: Campaign) -> dict[str, float] | None:
    if campaign.pace is None:
        return None
    profile = campaign.profile
    shown = np.interp(0.5, KNOT_PLACES, profile.fade) / profile.fade[-1]
    return {
        "shown_by_half_pct": round(100 * float(shown)),
        "cycles_a_point": float(f"{0.01 / campaign.pace.fade_rate:.3g}"),
        "resistance_pct_a_point": round(profile.fade_growth, 1),
    }


def with_campaign_gauge(
    model: Model, dataset: Dataset, sheet: Datasheet, least_soh_pct: float
) -> Model:
    """If the logs cannot teach the gauge, it has the stated chemistry's profile, or is left out."""
    try:
        with threadpool_limits(1):  # the result must not depend on the number of cores
            campaign = learn_from_campaign(dataset.cells, sheet, least_soh_pct)
    except TinysohError as error:
        reason = f"the first cycles of its typical cell give no curve ({error})"
        left_out = {"the gauge's training" if sheet.chemistry else "the gauge": reason}
        model = Model(model.table, model.about | {"left_out": model.about["left_out"] | left_out})
        return with_gauge(model, sheet) if sheet.chemistry else model
    model = with_learned_gauge(model, replace(campaign.new_cell, profile=campaign.profile))
    about: dict[str, Any] = {k: v for k, v in model.about["gauge"].items() if k != "log"}
    about |= {"source": "campaign", "ageing": _ageing(campaign)}
    return Model(model.table, model.about | {"gauge": about})
