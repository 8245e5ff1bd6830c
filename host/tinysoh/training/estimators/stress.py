"""Scores held-out cells under the conditions of a real product."""

from collections.abc import Sequence
from dataclasses import dataclass

from tinysoh._util.progress import progress
from tinysoh.training.estimators.evaluation import Fold, answers_pct
from tinysoh.training.estimators.gauge_evaluation import (
    BASELINE,
    GAUGE,
    GaugeTest,
    by_use,
    score_readings,
)
from tinysoh.training.features.conditions import CONDITIONS, Condition, under
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.features.scenarios import in_scenario, through_discharges
from tinysoh.training.fitting.scores import score, wrong_share

_SHOWN_METHODS = ("charge", "tracked")


@dataclass(frozen=True)
class StressScore:
    seen: str
    condition: str
    method: str
    answered: float
    mae: float | None
    half_width: float | None
    wrong: float
    """The share of all labelled cycles whose interval missed the truth by over half a point."""


def _cut(corpus: Corpus, seen: str) -> Corpus:
    return through_discharges(corpus) if seen == "cycle" else in_scenario(corpus, seen)


def _has_discharges(corpus: Corpus) -> bool:
    return any((m.aged.log.current_a < -m.aged.rated_ah / 20).any() for m in corpus.members)


def score_stress(
    folds: Sequence[Fold], conditions: Sequence[Condition] = CONDITIONS
) -> list[StressScore]:
    """Of `charge` and `tracked`; for a model with neither, of the methods that it has."""
    trained = folds[0].training.model.methods
    methods = [method for method in trained if method in _SHOWN_METHODS] or list(trained)
    cuts = ["whole", "topup"] + ["cycle"] * any(_has_discharges(fold.testing) for fold in folds)
    cases = [(seen, one) for seen in cuts for one in conditions if seen in one.seen]
    shown = {seen: [_cut(fold.testing, seen) for fold in folds] for seen in dict(cases)}
    scores = []
    with progress("Replaying conditions", len(cases)) as advance:
        for seen, condition in cases:
            charges = Charges.join(
                under(corpus, condition).charges(fold.training.model.table)
                for fold, corpus in zip(folds, shown[seen], strict=True)
            )
            for method in methods if len(charges) else ():
                answers = answers_pct(charges, method)
                found = score(method, charges.soh_pct, answers)
                figures = found.answered, found.mae, found.half_width
                wrong = wrong_share(charges.soh_pct, answers)
                scores.append(StressScore(seen, condition.name, method, *figures, wrong))
            advance()
    return scores


def stress_gauge(
    tests: Sequence[GaugeTest], conditions: Sequence[Condition] = CONDITIONS
) -> list[StressScore]:
    """`seen` is the use. The baseline has no interval, so it is never wrong."""
    uses = by_use(tests)
    cases = [(use, one) for use in uses for one in conditions if one.keeps_count]
    scores = []
    with progress("Replaying conditions to the gauge", len(cases)) as advance:
        for use, condition in cases:
            readings = [test.read(condition.alter) for test in uses[use]]
            for method in GAUGE, BASELINE:
                found = score_readings(readings, method)
                figures = found.answered, found.mae, found.half_width, found.wrong or 0.0
                scores.append(StressScore(use, condition.name, method, *figures))
            advance()
    return scores
