"""What the two baseline gauges cost. They are handed the cells' extremes or mean for free."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh import TinysohError
from tinysoh.core.profile import POINT_PLACES, built_in
from tinysoh.core.samples import ticks_ms
from tools.bench.chip.machine import Machine, Tally
from tools.bench.chip.targets import HERE, ROOT, Target, compile_objects, flash_bytes, link
from tools.products.baselines.run import TheveninTuning, plain_count, thevenin
from tools.products.case import Case

_SOURCES = ROOT / "tools/products/baselines"
_CURVE_POINTS = 21
_ANSWER_BYTES = 8


@dataclass(frozen=True)
class BaselineRun:
    flash_bytes: int
    ram_bytes: int
    tallies: dict[str, Tally]
    """Of `start`, `feed` and `get`."""


def _replay(
    target: Target, name: str, config: Callable[[Machine], bytes], *columns: NDArray[Any]
) -> tuple[BaselineRun, bytes]:
    sources = _SOURCES / f"{name}.c", _SOURCES / "replay.c", HERE / "baseline_sizes.c"
    objects = compile_objects(target, sources, f"-I{_SOURCES}")
    calls = {call: f"{name}_{call}" for call in ("start", "feed", "get")}
    image = link(target, (f"{name}_replay", f"one_{name}"), objects)
    machine, count = Machine(target, image, list(calls.values())), len(columns[0])
    answers = machine.put(bytes(count * _ANSWER_BYTES))
    inputs = (machine.put(column.tobytes()) for column in columns)
    machine.call(f"{name}_replay", machine.put(config(machine)), count, *inputs, answers)
    run = BaselineRun(
        flash_bytes(link(target, calls.values(), objects)),
        machine.sizes[f"one_{name}"],
        {call: machine.tallies()[function] for call, function in calls.items()},
    )
    return run, machine.get(answers, count * _ANSWER_BYTES)


def run_plain_count(target: Target, case: Case) -> BaselineRun:
    """Raises unless every answer equals the host's."""
    log, sheet = case.log, case.datasheet
    settings = 1e3 * sheet.rated_ah, 1e3 * sheet.full_v, 1e3 * sheet.empty_v, 1e6 * sheet.taper_a
    lowest_v = log.pack.lowest_v if log.pack else log.voltage_v
    readings = 1e6 * log.current_a, 1e3 * log.voltage_v, 1e3 * lowest_v
    run, answers = _replay(
        target,
        "plain_count",
        lambda _: struct.pack("<4i", *map(round, settings)),
        ticks_ms(log.time_s).astype("<u4"),
        *(np.rint(column).astype("<i4") for column in readings),
    )
    found_pct, host = np.frombuffer(answers, "<i4").reshape(-1, 2).T / 100, plain_count(case)
    if not np.array_equal(found_pct, (host.soc_pct, host.soh_pct)):
        raise TinysohError(f"{target.name}: the plain count differs from the host's")
    return run


def run_thevenin(target: Target, case: Case) -> BaselineRun:
    """For Arm, which has a libm. Raises unless every answer equals the host's.

    Its flash includes its resting curve.
    """
    log, rated_ah, tuning = case.log, case.datasheet.rated_ah, TheveninTuning()
    profile = built_in(case.datasheet.chemistry)
    resting_v = np.interp(np.linspace(1, 0, _CURVE_POINTS), POINT_PLACES, profile.resting_v)
    curve = resting_v.astype("<f4").tobytes()
    settings = (
        *(rated_ah, tuning.series_ohm_ah / rated_ah, tuning.rc_ohm_ah / rated_ah, tuning.rc_s),
        *(tuning.soc_variance_per_s, tuning.rc_variance_v2_per_s, tuning.reading_variance_v2),
    )
    cell_v = log.pack.cells_v.mean(axis=1) if log.pack else log.voltage_v
    run, answers = _replay(
        target,
        "thevenin",
        lambda machine: struct.pack("<Ii7f", machine.put(curve), _CURVE_POINTS, *settings),
        ticks_ms(log.time_s).astype("<u4"),
        log.current_a.astype("<f4"),
        cell_v.astype("<f4"),
    )
    soc_pct, half_width_pct = np.frombuffer(answers, "<f4").reshape(-1, 2).T.astype(float)
    found_pct = soc_pct, np.clip(soc_pct + half_width_pct, 0, 100)
    host = thevenin(case, resting_v, tuning)
    if not np.array_equal(found_pct, (host.soc_pct, host.soc_high_pct)):
        raise TinysohError(f"{target.name}: the Thevenin filter differs from the host's")
    return BaselineRun(run.flash_bytes + len(curve), run.ram_bytes, run.tallies)
