"""Runs every check on one file, in the order in which they depend on each other."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, Log
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.balance import in_true_units
from tinysoh.logs.physics.clock import forward_time
from tinysoh.logs.physics.no_reading import blank_placeholders
from tinysoh.logs.physics.power import current_from_power
from tinysoh.logs.physics.sign import signed_current
from tinysoh.logs.physics.sparse import joined_rows
from tinysoh.logs.physics.time_unit import refuse_odd_pace, time_in_seconds
from tinysoh.logs.physics.voltage import cell_voltage
from tinysoh.logs.physics.wrap import unwrapped_current
from tinysoh.logs.raw import RawLog, Source, take_rows

_SUFFIXES = re.compile(r"(\.(bdf|csv|tsv|txt|gz|parquet|xlsx|mpt|ndax?))+$", re.IGNORECASE)


@dataclass(frozen=True)
class CheckedFile:
    path: str
    format: str
    sources: dict[str, Source]
    log: Log
    wall_clock_s: Floats | None
    repairs: tuple[str, ...]


def check(raw: RawLog, options: ReadOptions) -> CheckedFile:
    repairs: list[str] = []
    raw = _oldest_first(_timed_rows(raw, repairs), repairs)
    if not np.any(raw.time_s[1:] < raw.time_s[:-1]):
        raw = joined_rows(raw, repairs)
    raw = blank_placeholders(raw, repairs)
    voltage_v, pack = cell_voltage(raw, options, repairs)
    raw = replace(raw, voltage_v=voltage_v, soc=_soc_pct(raw.soc))
    if raw.current_is_power:
        raw = replace(raw, current_a=current_from_power(raw, pack, options, repairs))
    raw = replace(raw, time_s=time_in_seconds(raw, options, repairs))
    raw = replace(raw, time_s=forward_time(raw, repairs))
    raw = in_true_units(raw, options, repairs)
    refuse_odd_pace(raw, options)
    if options.current_sign is None and not raw.current_is_power:
        raw = replace(raw, current_a=unwrapped_current(raw, repairs))
    log = Log(
        name=_SUFFIXES.sub("", raw.path.name),
        time_s=raw.time_s,
        voltage_v=voltage_v,
        current_a=signed_current(raw, options, repairs),
        temperature_c=raw.temperature_c,
        cycle=_cycles(raw),
        pack=pack,
        soc_pct=raw.soc,
    )
    said = tuple(f"{raw.path}: {repair}" for repair in repairs)
    return CheckedFile(str(raw.path), raw.format, raw.sources, log, raw.wall_clock_s, said)


def _soc_pct(soc: Floats | None) -> Floats | None:
    """Placeholders such as 255 are no reading. A column that never passes 1 holds shares."""
    if soc is None or not (sound := (soc >= 0) & (soc <= 100)).any():
        return None
    return np.where(sound, soc, np.nan) * (100 if soc[sound].max() <= 1 else 1)


def _timed_rows(raw: RawLog, repairs: list[str]) -> RawLog:
    untimed = np.isnan(raw.time_s)
    if untimed.all():
        raise TinysohError(f"{raw.path}: no row has a time; name its column with --time-column")
    if not untimed.any():
        return raw
    first = f"{raw.position_unit} {raw.positions[untimed.argmax()]}"
    repairs.append(f"{untimed.sum()} rows have no time (first: {first}); left out")
    return take_rows(raw, ~untimed)


def _oldest_first(raw: RawLog, repairs: list[str]) -> RawLog:
    time_s = raw.time_s
    if np.any(time_s[1:] > time_s[:-1]) or np.count_nonzero(time_s[1:] < time_s[:-1]) < 3:
        return raw
    repairs.append("the newest row comes first; read from the bottom up")
    return take_rows(raw, slice(None, None, -1))


def _cycles(raw: RawLog) -> NDArray[np.int64] | None:
    """A row without a cycle number belongs to the cycle of the row before."""
    cycle = raw.cycle
    if cycle is None or (empty := np.isnan(cycle)).all():
        return None
    if empty.any():
        cycle = cycle[np.maximum.accumulate(np.where(empty, empty.argmin(), np.arange(len(cycle))))]
    broken = (cycle != np.rint(cycle)) | (np.abs(cycle) > 2**31)
    if broken.any():
        row = int(broken.argmax())
        raise TinysohError(
            f"{raw.place(row)}: cycle {cycle[row]:g} is not a whole number;"
            " name the right column with --cycle-column"
        )
    return cycle.astype(np.int64)
