"""Finds what "full" and "empty" meant in the training logs, so the core can measure a capacity."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core.names import Stage
from tinysoh.training.features.charge_regime import Run, find_runs, find_stages
from tinysoh.training.features.corpus import Corpus, Member

_FEWEST_ROWS = 10
_SAME_CAPACITY = 0.1
_NEAR_CUT_OFF_V = 0.1
_PERCENT_S = 36.0  # at 1 C


@dataclass(frozen=True)
class FullDischarge:
    empty_v: float
    rate_c: float
    fall_v: float
    """Over the last 1 % of rated capacity."""

    def about(self) -> dict[str, float]:
        return {"empty_v": round(self.empty_v, 3), "rate_c": round(self.rate_c, 3)}


def _discharges(runs: list[Run]) -> list[list[Run]]:
    """The discharging runs between one charge or gap and the next."""
    groups: list[list[Run]] = [[]]
    for run in runs:
        if run.stage in (Stage.CC, Stage.CV) or run.follows is None:
            groups.append([])
        if run.stage == Stage.DISCHARGE:
            groups[-1].append(run)
    return [group for group in groups if group]


def _endings(member: Member) -> list[tuple[float, float, float]]:
    """The lowest voltage, last current and last fall of each discharge that matches its label."""
    aged, found = member.aged, []
    log = aged.log
    for runs in _discharges(find_runs(log.time_s, find_stages(member.samples, aged.rated_ah))):
        first, last = runs[0], runs[-1]
        label = np.searchsorted(aged.label_from_s, log.time_s[first.start]) - 1
        if label < 0 or last.end - first.start < _FEWEST_ROWS:
            continue
        rows = slice(first.start, last.end)
        drawn_ah = -np.nansum(log.current_a[rows][1:] * np.diff(log.time_s[rows])) / 3600
        volts = member.samples["voltage_uv"][last.start : last.end + 1] / 1e6
        current_ua = member.samples["current_ua"][last.start : last.end][-_FEWEST_ROWS:]
        # One that stops short of a known cut-off would teach the core to call that empty.
        is_cut = (volts > 0) & (volts < (aged.empty_v or np.inf) + _NEAR_CUT_OFF_V)
        if is_cut.any() and abs(drawn_ah / aged.capacity_ah[label] - 1) < _SAME_CAPACITY:
            rate_c = -np.median(current_ua) / 1e6 / aged.rated_ah
            if rate_c <= 0:
                continue
            time_s, volts = log.time_s[last.start : last.end + 1][volts > 0], volts[volts > 0]
            before_v = np.interp(time_s[volts.argmin()] - _PERCENT_S / rate_c, time_s, volts)
            found.append((volts.min(), rate_c, before_v - volts.min()))
    return found


def find_full_discharge(corpus: Corpus) -> FullDischarge | None:
    """From the discharges that delivered about as much as their label says. Where cells were
    taken to different depths, the highest cut-off is the one that they all pass. The current is
    that at the end, so a test that finishes with a gentle run-down is measured there."""
    by_cell = [np.median(found, axis=0) for found in map(_endings, corpus.members) if found]
    if not by_cell:
        return None
    empty_v, rate_c, fall_v = np.array(by_cell).T
    return FullDischarge(
        float(empty_v.max()), float(np.median(rate_c)), float(fall_v[empty_v.argmax()])
    )
