"""A picture of each cell's estimates over time."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tinysoh._util.files import PathLike, write_atomically
from tinysoh.model import Estimate
from tinysoh.report import drawing

_DAYS_FROM_S = 4 * 86400


def _draw_history(axes: Axes, estimates: Sequence[Estimate]) -> None:
    span_s = max((row.time_s for row in estimates), default=0)
    unit, unit_s = ("days", 86400) if span_s > _DAYS_FROM_S else ("hours", 3600)
    axes.set(xlabel=f"Time, {unit}", ylabel="SOH, %")
    methods = list(dict.fromkeys(row.method for row in estimates if row.soh_pct is not None))
    if not methods:
        statuses = Counter(row.status for row in estimates)
        why = ", ".join(status for status, _ in statuses.most_common(3)) or "no charge found"
        axes.text(0.5, 0.5, f"No estimate: {why}", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    banded = "tracked" if "tracked" in methods else methods[0]
    for method in methods:
        rows = [row for row in estimates if row.method == method]
        answers = np.array([(row.soh_pct, row.low_pct, row.high_pct) for row in rows], float)
        time = np.array([row.time_s for row in rows]) / unit_s
        drawing.draw_answers(axes, time, answers, method, band=method == banded)


def plot_histories(cells: Sequence[tuple[str, Sequence[Estimate]]], path: PathLike) -> None:
    """A panel for each named cell."""
    kind = drawing.picture_kind(path)
    columns = 1 if len(cells) == 1 else 2 if len(cells) <= 4 else 3
    with drawing.style():
        figure, panels = drawing.panels(len(cells), columns, 4.0 if columns == 1 else 2.6)
        for axes, (name, estimates) in zip(panels, cells, strict=True):
            _draw_history(axes, estimates)
            drawing.title(axes, name, 90 // columns)
        drawing.legend_above(figure)
        write_atomically(path, drawing.render(figure, kind))
