"""What a BMS in the field would have seen of a laboratory's full cycles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import to_samples
from tinysoh.core.names import Stage
from tinysoh.errors import TinysohError
from tinysoh.logs.log import AgedCell, Dataset, Floats, rows_of
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.training.features.answers import labels_at
from tinysoh.training.features.charge_regime import Run, find_runs, find_stages
from tinysoh.training.features.corpus import Corpus, Member
from tinysoh.training.features.counting import counted_pct, find_cycles

WITH_DISCHARGE = ("swing", "drain")
# A scenario's place here seeds its cuts.
SCENARIOS = ("whole", "noisy", "topup", "fragment", *WITH_DISCHARGE)
FRAGMENT_PCT = 25.0
_TOPUP_FROM = (0.3, 0.7)
_SWING_PCT = (30.0, 60.0)
_DRAIN_CHARGE_S = 300.0
_BRAKING_PCT = 2.0


def _cut_cell(aged: AgedCell, rows: NDArray[np.bool_], labels: NDArray[np.bool_]) -> AgedCell:
    shown = {name: v[labels] for name, v in vars(aged).items() if isinstance(v, np.ndarray)}
    return replace(aged, log=rows_of(aged.log, rows), **shown)  # type: ignore[arg-type]


def _kept(member: Member, rows: NDArray[np.bool_], labels: NDArray[np.bool_]) -> Member:
    return Member(_cut_cell(member.aged, rows, labels), member.samples[rows])


def _charges(runs: list[Run]) -> list[list[Run]]:
    """The runs between one discharge or gap and the next, where they hold a CC stage."""
    groups: list[list[Run]] = [[]]
    for run in runs:
        if run.stage == Stage.DISCHARGE or run.follows is None:
            groups.append([])
        if run.stage != Stage.DISCHARGE:
            groups[-1].append(run)
    return [group for group in groups if any(run.stage == Stage.CC for run in group)]


def charge_rows(aged: AgedCell) -> list[slice]:
    """Each charge, with the rests around it."""
    stages = find_stages(to_samples(aged.log), aged.rated_ah)
    return [slice(r[0].start, r[-1].end) for r in _charges(find_runs(aged.log.time_s, stages))]


def _cut(member: Member, scenario: str, rng: np.random.Generator) -> Member:
    log, rated_ah = member.aged.log, member.aged.rated_ah
    keep = np.zeros(len(log.time_s), bool)
    for runs in _charges(find_runs(log.time_s, find_stages(member.samples, rated_ah))):
        start, end = runs[0].start, runs[-1].end
        if scenario in ("topup", "fragment"):
            cc = max((run for run in runs if run.stage == Stage.CC), key=lambda run: run.duration_s)
            rows = slice(cc.start, cc.end)
            rate_c = np.median(member.samples["current_ua"][rows]) / 1e6 / rated_ah
            passed_pct = (log.time_s[rows] - log.time_s[cc.start]) * rate_c / 36
            if passed_pct[-1] < FRAGMENT_PCT:
                continue
            if scenario == "topup":
                from_pct = rng.uniform(*_TOPUP_FROM) * passed_pct[-1]
            else:
                from_pct = rng.uniform(0, passed_pct[-1] - FRAGMENT_PCT)
                end = cc.start + int(np.searchsorted(passed_pct, from_pct + FRAGMENT_PCT, "right"))
            start = cc.start + int(np.searchsorted(passed_pct, from_pct))
        keep[start:end] = True

    time_s, aged = log.time_s[keep], member.aged
    shown = np.searchsorted(time_s, aged.label_to_s) > np.searchsorted(time_s, aged.label_from_s)
    # A charge that the core misses altogether must still count as unanswered.
    return _kept(member, keep, shown | (scenario in ("whole", "noisy")))


def _swings_s(aged: AgedCell, rng: np.random.Generator) -> Floats:
    """For each cycle, the times at which its swing begins, is fullest and ends."""
    log = sound_readings(aged.log)
    level_pct = counted_pct(log, aged.rated_ah)
    least_pct, most_pct = _SWING_PCT
    rows = []
    for cycle in find_cycles(log, aged.rated_ah, least_pct):
        # From full, back through the charge and then on through the discharge.
        reach = []
        for side_pct in (
            level_pct[cycle.first : cycle.full + 1][::-1],
            level_pct[cycle.full : cycle.last + 1],
        ):
            depth_pct = np.maximum.accumulate(level_pct[cycle.full] - side_pct)
            wanted_pct = least_pct + rng.random() * (min(most_pct, depth_pct[-1]) - least_pct)
            reach.append(int(np.searchsorted(depth_pct, wanted_pct)) - 1)
        rows.append((cycle.full - reach[0], cycle.full, cycle.full + reach[1]))
    return log.time_s[np.array(rows, np.int64).reshape(-1, 3)]


def _cut_swings(member: Member, scenario: str, rng: np.random.Generator) -> Member:
    aged, time_s = member.aged, member.aged.log.time_s
    from_s, full_s, to_s = _swings_s(aged, rng).T
    if scenario == "drain":
        from_s = np.maximum(from_s, full_s - _DRAIN_CHARGE_S)
    keep = np.zeros(len(time_s), bool)
    starts, ends = np.searchsorted(time_s, from_s), np.searchsorted(time_s, to_s, "right")
    for start, end in zip(starts, ends, strict=True):
        keep[start:end] = True
    label = labels_at(aged, full_s)
    span_s = np.full((2, len(aged.capacity_ah)), np.nan)
    span_s[:, label[label >= 0]] = from_s[label >= 0], to_s[label >= 0]
    spanned = replace(aged, label_from_s=span_s[0], label_to_s=span_s[1])
    return _kept(Member(spanned, member.samples), keep, ~np.isnan(span_s[0]))


def _through_discharges(aged: AgedCell) -> AgedCell:
    log = sound_readings(aged.log)
    least_ah = _BRAKING_PCT / 100 * aged.rated_ah
    firsts = [
        s.first for s in find_steps(log, aged.rated_ah) if s.charging and s.moved_ah >= least_ah
    ]
    begins_s = np.append(log.time_s[firsts], np.inf)
    next_s = begins_s[np.searchsorted(begins_s, aged.label_to_s)]
    next_s = np.minimum(next_s, np.append(aged.label_from_s[1:], np.inf))
    return replace(aged, label_to_s=np.nextafter(next_s, -np.inf))


def through_discharges(corpus: Corpus) -> Corpus:
    """The logs uncut, with each label's span reaching on to the next charge."""
    if corpus.with_discharges:
        return corpus
    members = (Member(_through_discharges(m.aged), m.samples) for m in corpus.members)
    return replace(corpus, members=tuple(members), with_discharges=True)


def first_cycles(aged: AgedCell, count: int) -> AgedCell:
    """What a short test of the new cell would have logged. The log must number its cycles."""
    assert aged.log.cycle is not None
    cycles = np.unique(aged.log.cycle)[:count]
    return _cut_cell(aged, np.isin(aged.log.cycle, cycles), np.isin(aged.label_cycle, cycles))


def check_scenario(scenario: str) -> None:
    if scenario not in SCENARIOS:
        raise TinysohError(f"no scenario {scenario!r}: choose from {', '.join(SCENARIOS)}")


def check_cycles(dataset: Dataset, scenario: str, test: Sequence[str] | None) -> None:
    """Refuses a scenario that would show nothing of the tested cells."""
    # A wrong name is for the folds to report.
    cells = [cell for cell in dataset.cells if cell.name in (test or ())] or dataset.cells
    if scenario in WITH_DISCHARGE and not any(
        (labels_at(cell, _swings_s(cell, np.random.default_rng(0))[:, 1]) >= 0).any()
        for cell in cells
    ):
        raise TinysohError(
            f"{dataset.folder}: scenario {scenario} needs a labelled charge and then a discharge, "
            f"each of {_SWING_PCT[0]:g} % of rated capacity or more, and the tested cells' logs "
            "have none: for charges alone, use topup or fragment"
        )


def in_scenario(corpus: Corpus, scenario: str) -> Corpus:
    """What `scenario` shows. Cut-outs lack the voltage transient of a real start.

    Four show the charges alone: whole, begun 30 to 70 % through CC, or a quarter of rated capacity
    from anywhere in CC. "swing" is the last 30 to 60 % of rated capacity of a charge, its rest, and
    the first 30 to 60 % of the discharge. "drain" is the same with only the charge's last five
    minutes. In these two, a label's span is its cut-out.
    """
    with_discharges = scenario in WITH_DISCHARGE
    cut = _cut_swings if with_discharges else _cut
    # One seed, so that "drain" shows the very discharges of "swing".
    seed = SCENARIOS.index("swing" if with_discharges else scenario)
    members = (
        cut(member, scenario, np.random.default_rng([seed, index]))
        for index, member in enumerate(corpus.members)
    )
    return replace(corpus, members=tuple(members), with_discharges=with_discharges)
