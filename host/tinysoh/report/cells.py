"""Estimate against truth, cell by cell."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table, percent
from tinysoh.report.evidence import Evidence, score_of
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.features.corpus import Charges

_COLUMNS = 3


def draw_cell(axes: Axes, charges: Charges, banded: str, others: list[str]) -> None:
    cycle = charges.cycle.astype(float)
    axes.plot(cycle, charges.soh_pct, color="black", lw=1, label="measured", zorder=4)
    drawing.draw_answers(axes, cycle, answers_pct(charges, banded), banded, band=True)
    for method in others:
        drawing.draw_answers(axes, cycle, answers_pct(charges, method), method, band=False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _draw_row(cells: dict[str, Charges], columns: int, banded: str, others: list[str]) -> bytes:
    """Each cell's life, and under it the error, where a narrow band can be seen."""
    figure, panels = drawing.panels(
        2 * columns, columns, 1.5, sharex="col", sharey="row", height_ratios=(2, 1)
    )
    for life, error, (name, charges) in zip(panels, panels[columns:], cells.items(), strict=False):
        draw_cell(life, charges, banded, others)
        drawing.title(life, name, 90 // columns)
        errors = answers_pct(charges, banded) - charges.soh_pct[:, None]
        drawing.draw_answers(error, charges.cycle.astype(float), errors, banded, band=True)
        error.axhline(0, color="black", lw=1)
        error.set_xlabel("Cycle")
    for spare in (*panels[len(cells) : columns], *panels[columns + len(cells) :]):
        spare.set_axis_off()
    panels[0].set_ylabel("SOH, %")
    panels[columns].set_ylabel("Error, points")
    drawing.legend_above(figure)
    return drawing.render(figure)


def estimate_against_truth(evidence: Evidence) -> Section:
    found = {
        member.aged.name: charges[charges.cell == index]
        for fold, charges in zip(evidence.folds, evidence.whole, strict=True)
        for index, member in enumerate(fold.testing.members)
    }
    names = [cell.name for cell in evidence.dataset.cells if cell.name in found]
    banded = evidence.preferred("tracked")
    others = [method for method in evidence.methods if method != banded]
    columns = 2 if len(names) == 4 else min(len(names), _COLUMNS)
    batches = (names[start : start + columns] for start in range(0, len(names), columns))
    charts = [
        Chart("", _draw_row({name: found[name] for name in batch}, columns, banded, others))
        for batch in batches
    ]
    reading = f"Whole charges. The band, and the error under each plot, are those of “{banded}”."
    rows = [
        (
            name,
            len(found[name]),
            *(score_of(found[name], method).mae for method in evidence.methods),
            percent(score_of(found[name], banded).covered),
        )
        for name in names
    ]
    header = ("cell", "charges", *evidence.methods, "truth inside the band, %")
    which = "held-out" if evidence.held_out else "training"
    return Section(
        f"Estimate against truth, for each {which} cell",
        [reading, *charts, Table("Mean error, in SOH points", header, rows)],
    )
