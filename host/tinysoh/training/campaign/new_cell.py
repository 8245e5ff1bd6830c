"""The profile that a campaign starts from: one new cell's, with the ends of its tests."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tinysoh.logs.log import AgedCell, Floats, Log, rows_of
from tinysoh.logs.steps import Step, find_steps, sound_readings
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.profiles.findings import Findings
from tinysoh.profiles.from_log import learn_from_log

_FIRST_CYCLES = 3
_SAME_CAPACITY = 0.03
_LAST_ROWS = 3
_DIGITS = {"full_v": 3, "taper_a": 6, "empty_v": 2}


def first_capacities(cells: Sequence[AgedCell]) -> Floats:
    """As shares of the rating."""
    return np.array([np.median(one.capacity_ah[:_FIRST_CYCLES]) / one.rated_ah for one in cells])


def _cut_off_v(log: Log, discharge: Step, capacity_ah: float) -> float:
    """Where it had given the capacity that was reported. A tester may go on beyond that."""
    time_s, drain_a = log.time_s[discharge.rows], -log.current_a[discharge.rows]
    drawn_ah = np.append(0, np.cumsum(np.diff(time_s) * (drain_a[1:] + drain_a[:-1]))) / 7200
    lowest_v = np.minimum.accumulate(log.voltage_v[discharge.rows])
    return float(np.interp(capacity_ah, np.maximum.accumulate(drawn_ah), lowest_v))


def _stops(cell: AgedCell) -> Iterator[tuple[str, float]]:
    """The ends that each measured cycle shows, by their names in a Datasheet."""
    log = sound_readings(cell.log)
    steps = find_steps(log, cell.rated_ah)
    following = np.searchsorted(log.time_s[[step.first for step in steps]], cell.label_to_s)
    for after, capacity_ah in zip(following.tolist(), cell.capacity_ah.tolist(), strict=True):
        for step in steps[max(after - 1, 0) : after + 1]:
            if step.charging:
                ending = np.arange(step.first, step.last + 1)[-_LAST_ROWS:]
                yield "full_v", float(np.median(log.voltage_v[ending]))
                yield "taper_a", float(log.current_a[step.last])
            elif abs(step.moved_ah / capacity_ah - 1) < _SAME_CAPACITY:
                yield "empty_v", _cut_off_v(log, step, capacity_ah)


def _tested_ends(cells: Sequence[AgedCell]) -> dict[str, float]:
    stops = [stop for cell in cells for stop in _stops(cell)]
    seen = {end: [value for name, value in stops if name == end] for end in _DIGITS}
    return {end: round(float(np.median(v)), _DIGITS[end]) for end, v in seen.items() if v}


def learn_new_cell(cells: Sequence[AgedCell], sheet: Datasheet) -> Findings:
    """From the first cycles of a typical one of the healthier cells. The ends are those between
    which the campaign measured, whatever the sheet states."""
    cell = cells[np.argsort(first_capacities(cells), kind="stable")[3 * len(cells) // 4]]
    ends = _tested_ends(cells)
    cycles = _FIRST_CYCLES if "empty_v" in ends else 0
    until_s = np.append(cell.label_to_s, np.inf)[min(cycles, len(cell.label_to_s))]
    found = learn_from_log(
        rows_of(replace(cell.log, pack=None), cell.log.time_s < until_s),
        Datasheet(sheet.chemistry, cell.rated_ah, **(sheet.stated() | ends)),
        float(np.median(cell.capacity_ah[:_FIRST_CYCLES])),
        cell.ambient_c,
    )
    logged = (found.ends.logged | set(ends)) - set(sheet.stated())
    return replace(found, stated=sheet, ends=replace(found.ends, logged=logged))
