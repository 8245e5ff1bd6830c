"""What `span` learned, and how well it did in each kind of use."""

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.marks import DEPTH_PER_RATED, VOLTAGE_UNIT_V
from tinysoh.core.table import split
from tinysoh.logs.log import Floats
from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table
from tinysoh.report.evidence import Evidence
from tinysoh.training.estimators.span_curve import KNOTS, at_rest_v

_USES = {
    "whole": "whole charge",
    "topup": "top-up",
    "swing": "the end of a charge, and the start of the discharge",
    "drain": "the same, with only five minutes of the charge",
    "cycle": "whole cycle",
}


def resting_curves(table: bytes) -> list[tuple[float, Floats]]:
    """SOH and the voltage at each knot, of the best, the mean and the worst cell trained on."""
    words = np.array(split(table)["span"], np.uint16)
    terms = words[lib.SPAN_OPEN_CURVES : lib.SPAN_WORDS].view(np.int16)
    open_v, _, surface_v = terms.reshape(-1, lib.SPAN_AGE_TERMS, lib.SPAN_KNOTS) * VOLTAGE_UNIT_V
    curves = []
    for at in (lib.SPAN_CAPACITY_MAX, lib.SPAN_CAPACITY_MEAN, lib.SPAN_CAPACITY_MIN):
        age = (int(words[lib.SPAN_CAPACITY_MEAN]) - int(words[at])) / 2**lib.SPAN_AGE_BITS
        ages = age ** np.arange(lib.SPAN_AGE_TERMS)
        soh_pct = 100 * int(words[at]) / DEPTH_PER_RATED
        curves.append((soh_pct, at_rest_v(ages @ open_v, ages @ surface_v, KNOTS)))
    return curves


def _draw_curves(table: bytes) -> bytes:
    figure, (axes,) = drawing.panels(1, 1, 3.0)
    for soh_pct, voltage_v in resting_curves(table):
        axes.plot(soh_pct * KNOTS, voltage_v, label=f"{soh_pct:.0f} % SOH")
    axes.set(xlabel="Charge taken since full, % of rated", ylabel="Voltage without load, V")
    drawing.legend_above(figure)
    return drawing.render(figure)


def under_any_load(evidence: Evidence) -> Section | None:
    model = evidence.training.model
    if "span" not in model.methods:
        return None
    rows = [
        (_USES.get(kind, kind), errors["mae"], errors["rmse"], errors["max"])
        for kind, errors in model.about["methods"]["span"].get("held_out_by_kind", {}).items()
    ]
    caption = "Errors of “span” in SOH points, each training cell by a curve that never saw it"
    return Section(
        "Under any load",
        [
            "“span” finds the capacity at which this curve best explains the latest swing, once the"
            " voltage is corrected for the load. A swing along a flat part tells little.",
            Chart("The curve in the table, across the trained range.", _draw_curves(model.table)),
            *[Table(caption, ("what was seen", "mean error", "rms", "largest"), rows)] * bool(rows),
        ],
    )
