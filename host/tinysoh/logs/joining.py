"""One cell's life from many files, on one clock and with one run of cycle numbers."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log, PackVoltages
from tinysoh.logs.physics import CheckedFile
from tinysoh.logs.physics.clock import UNKNOWN_PAUSE_S
from tinysoh.logs.physics.usual import usual_interval_s

_SAME_V = 0.02
_FINGERPRINT_ROWS = 20


def join(files: Sequence[CheckedFile], repairs: list[str]) -> Log:
    """`files` come in the order of their names, which counts only if no clock orders them."""
    if len(files) == 1:
        return files[0].log
    files = _without_copies(files, repairs)
    dated = all(_dates_s(file) is not None for file in files)
    by_time = sorted(files, key=lambda file: file.log.time_s[0])
    if dated:
        files = sorted(files, key=lambda file: _dates_s(file) or (0, 0))
    elif all(_shared_rows(a.log, b.log) or _runs_on(a.log, b.log) for a, b in pairwise(by_time)):
        files = by_time
    parts, shift_s, cycle_shift = [files[0].log], 0.0, 0
    restarted, renumbered = [], []
    for earlier, file in pairwise(files):
        before, log = earlier.log, file.log
        if _cell_names(before) != _cell_names(log):
            raise TinysohError(f"{file.path}: its cell columns differ from those of {earlier.path}")
        shared = _shared_rows(before, log)
        restarts = not shared and not _runs_on(before, log)
        if restarts:
            restarted.append(file.path)
            shift_s += before.time_s[-1] - log.time_s[0] + _pause_s(earlier, file, dated)
        elif shared > 1:
            repairs.append(f"{file.path}: {shared} rows repeat the end of {earlier.path}; left out")
        cycle = log.cycle
        if cycle is not None and before.cycle is not None:
            again = restarts and cycle[0] == before.cycle[0] and not _mid_step(before, log)
            if not shared and (cycle[0] < before.cycle[-1] or again):
                renumbered.append(file.path)
                cycle_shift += before.cycle[-1] - cycle[0] + (not _mid_step(before, log))
            cycle = cycle + cycle_shift
        parts.append(from_row(replace(log, time_s=log.time_s + shift_s, cycle=cycle), shared))
    if restarted:
        order = "dates" if dated else "names, as they have no dates"
        repairs.append(
            f"{restarted[0]}: the clock restarts ({len(restarted)} of {len(files)} files);"
            f" joined in the order of their {order}"
        )
    if renumbered:
        repairs.append(
            f"{renumbered[0]}: the cycle count restarts ({len(renumbered)} of {len(files)} files);"
            " numbered on from the file before"
        )
    return concatenate(parts)


def _without_copies(files: Sequence[CheckedFile], repairs: list[str]) -> list[CheckedFile]:
    """A copy has the same samples, whatever its format, or is an earlier export of the same run."""
    alike: dict[bytes, list[CheckedFile]] = {}
    copies = set()
    for file in sorted(files, key=lambda file: -len(file.log.time_s)):
        longer = alike.setdefault(file.log.voltage_v[:_FINGERPRINT_ROWS].round(5).tobytes(), [])
        for other in longer:
            starts = {dates[0] for dates in (_dates_s(file), _dates_s(other)) if dates}
            if len(starts) < 2 and _same(other.log, 0, file.log, len(file.log.time_s)):
                repairs.append(f"{file.path}: repeats {other.path}; left out")
                copies.add(id(file))
                break
        else:
            longer.append(file)
    return [file for file in files if id(file) not in copies]


def _same(log: Log, start: int, other: Log, count: int) -> bool:
    return len(other.time_s) >= count and all(
        np.allclose(ours[start : start + count], theirs[:count], 0, 1e-6, equal_nan=True)
        for ours, theirs in (
            (log.time_s, other.time_s),
            (log.voltage_v, other.voltage_v),
            (log.current_a, other.current_a),
        )
    )


def _shared_rows(before: Log, log: Log) -> int:
    """How many rows at the start of `log` repeat the end of `before`."""
    start = int(np.searchsorted(before.time_s, log.time_s[0]))
    count = len(before.time_s) - start
    return count if _same(before, start, log, count) else 0


def _runs_on(before: Log, log: Log) -> bool:
    return bool(log.time_s[0] >= before.time_s[-1])


def _dates_s(file: CheckedFile) -> tuple[float, float] | None:
    if file.wall_clock_s is None:
        return None
    known = file.wall_clock_s[np.isfinite(file.wall_clock_s)]
    return (float(known[0]), float(known[-1])) if len(known) else None


def _mid_step(before: Log, log: Log) -> bool:
    """Whether the files were cut while a current flowed, and it flows on."""
    amps = before.current_a[-1]
    same_load = abs(log.current_a[0] - amps) < 0.1 * abs(amps)
    return bool(same_load and abs(log.voltage_v[0] - before.voltage_v[-1]) < _SAME_V)


def _pause_s(earlier: CheckedFile, file: CheckedFile, dated: bool) -> float:
    before, after = _dates_s(earlier), _dates_s(file)
    if dated and before and after:
        if after[0] < before[1] - UNKNOWN_PAUSE_S or after[0] == before[0]:
            raise TinysohError(
                f"{file.path}: its dates overlap those of {earlier.path}, with other readings;"
                " narrow the pattern to one cell's files, or give --date-order"
            )
        return max(after[0] - before[1], 0)
    if _mid_step(earlier.log, file.log):
        return usual_interval_s(earlier.log.time_s)
    return UNKNOWN_PAUSE_S


def _cell_names(log: Log) -> tuple[str, ...]:
    return log.pack.names if log.pack else ()


def from_row(log: Log, first: int) -> Log:
    def cut(owner: Log | PackVoltages) -> dict[str, Any]:
        return {k: v[first:] for k, v in vars(owner).items() if isinstance(v, np.ndarray)}

    return replace(log, **cut(log), pack=log.pack and replace(log.pack, **cut(log.pack)))


def concatenate(parts: list[Log]) -> Log:
    def column(values: list[NDArray[Any] | None]) -> NDArray[Any] | None:
        if all(value is None for value in values):
            return None
        padded = zip(values, parts, strict=True)
        return np.concatenate(
            [np.full(len(p.time_s), np.nan) if v is None else v for v, p in padded]
        )

    pack = None
    if packs := [part.pack for part in parts if part.pack]:
        cells_v = np.concatenate([each.cells_v for each in packs])
        pack = replace(packs[0], cells_v=cells_v, total_v=column([each.total_v for each in packs]))
    cycles = [part.cycle for part in parts if part.cycle is not None]
    return Log(
        name=parts[0].name,
        time_s=np.maximum.accumulate(np.concatenate([part.time_s for part in parts])),
        voltage_v=np.concatenate([part.voltage_v for part in parts]),
        current_a=np.concatenate([part.current_a for part in parts]),
        temperature_c=column([part.temperature_c for part in parts]),
        cycle=np.concatenate(cycles) if len(cycles) == len(parts) else None,
        pack=pack,
        soc_pct=column([part.soc_pct for part in parts]),
    )
