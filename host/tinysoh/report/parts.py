"""Which charges are worth having: the error by the part of the charge that the device saw."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from numpy.typing import NDArray

from tinysoh.logs.steps import LONGEST_INTERVAL_S, find_steps
from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table, percent
from tinysoh.report.curves import charged_ah
from tinysoh.report.evidence import Evidence, score_of
from tinysoh.training.estimators.evaluation import Fold
from tinysoh.training.features.corpus import Charges, Member
from tinysoh.training.features.scenarios import FRAGMENT_PCT, in_scenario
from tinysoh.training.fitting.scores import Score

_FIFTHS = 5
_GREY = (0.94, 0.94, 0.94, 1.0)
_USES = {
    "noisy": "whole",
    "topup": "top-up, begun 30 to 70 % through CC",
    "fragment": f"fragment: {FRAGMENT_PCT:g} % of capacity, in CC",
}
Part = tuple[int, int]
_PARTS: list[Part] = list(combinations(range(_FIFTHS + 1), 2))


def _fifth_of_each_row(member: Member) -> NDArray[np.int8]:
    """A rest counts with the charge before it; any other rest, with the start of the next."""
    log = member.aged.log
    fifth = np.zeros(len(log.time_s), np.int8)
    # A member holds charges alone, so each jump in time is where a discharge was cut out.
    jumps = np.append(np.flatnonzero(np.diff(log.time_s) > LONGEST_INTERVAL_S) + 1, len(fifth))
    filled = replace(log, current_a=np.nan_to_num(log.current_a))
    for step in find_steps(filled, member.aged.rated_ah):
        if step.charging:
            put_in_ah = charged_ah(log, step.rows)
            fifth[step.rows] = np.minimum(_FIFTHS * put_in_ah / put_in_ah[-1], _FIFTHS - 1)
            fifth[step.last : jumps[np.searchsorted(jumps, step.last, "right")]] = _FIFTHS - 1
    return fifth


def _keep(member: Member, rows: NDArray[np.bool_]) -> Member:
    log = member.aged.log
    columns = {name: v[rows] for name, v in vars(log).items() if isinstance(v, np.ndarray)}
    aged = replace(member.aged, log=replace(log, **columns))  # type: ignore[arg-type]
    return Member(aged, member.samples[rows])


def _charges_by_part(fold: Fold) -> dict[Part, Charges]:
    corpus = in_scenario(fold.testing, "whole")
    fifths = [_fifth_of_each_row(member) for member in corpus.members]
    found = {}
    for first, end in _PARTS:
        members = tuple(
            _keep(member, (fifth >= first) & (fifth < end))
            for member, fifth in zip(corpus.members, fifths, strict=True)
        )
        charges = replace(corpus, members=members).charges(
            fold.training.model.table, fold.training.setup.sensor.boards()
        )
        found[first, end] = charges[charges.board > 0]
    return found


def scores_by_part(evidence: Evidence, method: str) -> dict[Part, Score]:
    folds = [_charges_by_part(fold) for fold in evidence.folds]
    return {part: score_of(Charges.join(fold[part] for fold in folds), method) for part in _PARTS}


def _draw(scores: dict[Part, Score]) -> bytes:
    figure, (axes,) = drawing.panels(1, 1, 3.7)
    errors = [score.mae for score in scores.values() if score.mae] or [1.0]
    scale, shades = LogNorm(min(errors), max(*errors, 3 * min(errors))), colormaps["YlOrRd"]
    for row, part in enumerate(sorted(scores, key=lambda part: (part[0] - part[1], part[0]))):
        found = scores[part]
        left, right = (100 * edge / _FIFTHS for edge in part)
        shade, text = _GREY, "no answer"
        if found.mae is not None:
            text = f"{found.mae:.2f} ({percent(found.answered)} %)"
            if found.answered >= 0.5:
                shade = shades(0.5 * float(scale(max(found.mae, min(errors)))))
        axes.barh(row, right - left, 0.86, left, color=shade, edgecolor="#bbbbbb", lw=0.5)
        axes.text((left + right) / 2, row, text, ha="center", va="center_baseline")
    axes.set(xlim=(0, 100), ylim=(len(scores) - 0.4, -0.6), yticks=[])
    axes.set_xlabel("Part seen, in % of the charge that the logged cycle put in")
    axes.spines.left.set_visible(False)
    return drawing.render(figure)


def error_by_part(evidence: Evidence) -> Section:
    method = evidence.preferred("charge")
    rows = []
    for scenario, use in _USES.items():
        charges = Charges.join(fold.charges(scenario) for fold in evidence.folds)
        scores = [score_of(charges, name) for name in evidence.methods]
        rows.append((use, *(value for s in scores for value in (s.mae, percent(s.answered)))))
    header = ("what was seen", *(text for name in evidence.methods for text in (name, "%")))
    sensor = evidence.training.setup.sensor
    return Section(
        "Error by the part of the charge seen",
        [
            "Each logged charge is cut, and replayed through imitated boards with"
            f" {sensor.noise_mv:g} mV of noise, ±{sensor.offset_mv:g} mV of offset and"
            f" ±{sensor.gain_pct:g} % of gain. A cut has no start-up transient: a real charge"
            " must begin about 11 minutes earlier to be worth as much.",
            Chart(
                f"Mean error of “{method}” in SOH points, and the share of charges answered. Pale"
                " yellow bars are the charges worth having; grey ones are mostly unanswered. Bars"
                " that reach the end include the rest after it.",
                _draw(scores_by_part(evidence, method)),
            ),
            Table("Each method's mean error, and the % of charges that it answered", header, rows),
        ],
    )
