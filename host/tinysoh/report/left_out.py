"""The cycles that taught nothing or got no number, and why."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from tinysoh.core import METHODS, STATUSES
from tinysoh.report.blocks import Section, Table
from tinysoh.report.evidence import Evidence

_MEANINGS = {
    "not_covered": "the charge did not pass through the method's window",
    "interrupted": "the current paused or stepped inside the window",
    "gap": "samples stopped inside the window",
    "sensor_fault": "impossible readings inside the window",
    "outside_current": "the current is outside the trained range",
    "outside_temperature": "the temperature is outside the trained range",
    "unfamiliar": "the curve is unlike those of training",
    "unknown": "no estimate yet, or none for too long",
}
Entry = tuple[tuple[str, ...], int]


def cycle_ranges(cycles: Iterable[int]) -> str:
    """As "1-3, 7"."""
    ordered = np.unique(list(cycles))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _grouped(entries: Iterable[Entry]) -> list[tuple[object, ...]]:
    groups = defaultdict(list)
    for key, cycle in entries:
        groups[key].append(cycle)
    return [(*key, len(cycles), cycle_ranges(cycles)) for key, cycles in groups.items()]


def _unused(evidence: Evidence) -> Iterator[Entry]:
    trained_pct = evidence.training.setup.corpus.min_soh_pct
    scored_pct = evidence.folds[0].testing.min_soh_pct
    for cell in evidence.dataset.cells:
        for cycle, reason in cell.left_out:
            yield (cell.name, reason), cycle
        soh_pct = cell.capacity_ah * 100 / cell.rated_ah
        for cycle, soh in zip(cell.label_cycle, soh_pct, strict=True):
            if soh < trained_pct:
                yield (cell.name, f"under {trained_pct:g} % SOH: see --min-soh"), cycle
            elif soh < scored_pct:
                yield (
                    (cell.name, f"under {scored_pct:g} % SOH: fit for training, but not scored"),
                    cycle,
                )


def _reason(event: np.void, method: int) -> str:
    if not event["events"]:
        return "the core found no charge"
    status = STATUSES[event["status"][method]]
    if status == "ok":
        return "no new number in this cycle"
    return f"{status}: {_MEANINGS[status]}" if status in _MEANINGS else status


def _unanswered(evidence: Evidence) -> Iterator[Entry]:
    for fold, charges in zip(evidence.folds, evidence.whole, strict=True):
        answered = ~np.isnan(charges.answers_pct[:, :, 0])
        rows = zip(charges.cell, charges.cycle, charges.events, answered, strict=True)
        for cell, cycle, event, given in rows:
            name = fold.testing.members[cell].aged.name
            if not event["events"] and not given.any():
                yield (name, "all", "the core found no charge"), cycle
                continue
            for method in evidence.methods:
                if not given[column := METHODS.index(method)]:
                    yield (name, method, _reason(event, column)), cycle


def cycles_left_out(evidence: Evidence) -> Section:
    unused, unanswered = _grouped(_unused(evidence)), _grouped(_unanswered(evidence))
    return Section(
        "Cycles left out",
        [
            Table("Not used", ("cell", "reason", "count", "cycles"), unused)
            if unused
            else "Every cycle was used.",
            Table(
                "Labelled, but given no number when tested",
                ("cell", "method", "reason", "count", "cycles"),
                unanswered,
            )
            if unanswered
            else "Every method answered every tested charge.",
        ],
    )
