"""How the held-out cells fare under the conditions of a real product."""

from collections.abc import Sequence
from itertools import groupby

from tinysoh.report.blocks import Section, Table, percent
from tinysoh.report.evidence import Evidence
from tinysoh.training.estimators.gauge_evaluation import LOGGED, SHALLOW
from tinysoh.training.estimators.stress import StressScore

_CAPTIONS = {
    LOGGED: "The gauge, on the logs uncut",
    SHALLOW: "The gauge, in shallow use",
    "whole": "Whole charges, without the discharges",
    "topup": "Top-ups: the same charges, first seen part full",
    "cycle": "Whole cycles",
}
_FIGURES = ("% answered", "mean error", "95\u00a0% interval", "% wrong")


def under_stress(evidence: Evidence) -> Section:
    return stress_section(evidence.stress)


def stress_section(stressed: Sequence[StressScore]) -> Section:
    """The gauge's tables come first."""
    tables = []
    ordered = sorted(stressed, key=lambda found: found.seen not in (LOGGED, SHALLOW))
    for seen, group in groupby(ordered, lambda found: found.seen):
        scores = list(group)
        methods = dict.fromkeys(found.method for found in scores)
        header = ["condition", *(f"{method}: {name}" for method in methods for name in _FIGURES)]
        rows: dict[str, list[object]] = {}
        for found in scores:
            figures = percent(found.answered), found.mae, found.half_width, percent(found.wrong)
            rows.setdefault(found.condition, [found.condition]).extend(figures)
        tables.append(Table(_CAPTIONS[seen], header, list(rows.values())))
    explanation = (
        "Each condition is simulated on the logs, one at a time. An answer is wrong if its interval"
        " misses the truth by over half a point. A wide interval or no answer is the device saying"
        " that it does not know; more than 10 % wrong means that it cannot be trusted there."
    )
    return Section("In a real product", [explanation, *tables])
