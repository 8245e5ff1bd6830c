"""The first section: how well the gauge does."""

from collections.abc import Sequence

from tinysoh.model import Model
from tinysoh.model.gauge_methods import has_methods
from tinysoh.model.gauge_section import chemistry_of, ends_of
from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table, percent
from tinysoh.training.estimators import gauge_evaluation as scoring
from tinysoh.training.estimators.gauge_evaluation import BASELINE, GAUGE, LOGGED, SHALLOW, Readings

_USES = {LOGGED: "as logged", SHALLOW: "in shallow use"}
_MOST_DRAWN = 12
_COLUMNS = 3
_UNTESTED = (
    "Nothing here measures its error. For that, give this model and another log with known"
    " capacities to “tinysoh evaluate --model”."
)


def _what_it_is(model: Model) -> str:
    fed = " The per-cell methods feed it." * has_methods(model)
    return (
        "The gauge tells a whole battery's charge and state of health (SOH). This one is for"
        " {}, rated {:g} Ah: full at {full_v:.4g} V and {taper_a:.4g} A, empty at {empty_v:.4g} V."
    ).format(chemistry_of(model), model.rated_ah, **ends_of(model)) + fed


def _scores(uses: dict[str, list[Readings]]) -> Table:
    header = (
        *("use", "method", "capacities", "mean error", "largest"),
        *("% answered", "95\u00a0% interval", "% wrong"),
    )
    rows = [
        (
            *(_USES[use], method, s.charges, s.mae, s.max),
            *(percent(s.answered), s.half_width, percent(s.wrong)),
        )
        for use, readings in uses.items()
        for method in (GAUGE, BASELINE)
        for s in [scoring.score_readings(readings, method)]
    ]
    caption = (
        "In SOH points. An interval is given as its half-width, and is wrong if it misses by over"
        " half a point."
    )
    return Table(caption, header, rows)


def _chart(use: str, readings: Sequence[Readings]) -> Chart:
    drawn = readings[:_MOST_DRAWN]
    figure, panels = drawing.panels(len(drawn), _COLUMNS, 1.8, sharey=True)
    for axes, one in zip(panels, drawn, strict=True):
        axes.plot(one.cycle, one.truth_pct, "k.-", lw=1, ms=2, label="measured", zorder=4)
        drawing.draw_answers(axes, one.cycle, one.answers_pct[GAUGE], GAUGE, band=True)
        drawing.title(axes, one.cell, 90 // min(len(drawn), _COLUMNS))
    figure.supxlabel("Cycle", fontsize="medium")
    figure.supylabel("SOH, %", fontsize="medium")
    drawing.legend_above(figure)
    some = f", for the first {len(drawn)} cells" * (len(drawn) < len(readings))
    return Chart(f"The gauge {_USES[use]}{some}", drawing.render(figure))


def the_gauge(model: Model, uses: dict[str, list[Readings]], source: str) -> Section:
    """`source` says which model was scored on what."""
    if not uses:
        return Section("The gauge", [_what_it_is(model), _UNTESTED])
    charts = [_chart(use, readings) for use, readings in uses.items()]
    return Section("The gauge", [_what_it_is(model), source, _scores(uses), *charts])
