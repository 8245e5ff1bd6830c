"""Runs each baseline's C code over a case, with an answer for every sample."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats, Log
from tools.products import native
from tools.products.case import Case
from tools.products.score import Answers


@dataclass(frozen=True)
class TheveninTuning:
    """One setting, the most even of eleven tried on these cases. Ohms are times rated Ah."""

    series_ohm_ah: float = 0.15
    rc_ohm_ah: float = 0.1
    rc_s: float = 60.0
    soc_variance_per_s: float = 3e-9
    rc_variance_v2_per_s: float = 1e-6
    reading_variance_v2: float = 1e-3


def _load() -> tuple[Any, Any]:
    return native.load(Path(__file__).parent, "plain_count", "thevenin", "replay")


def _tick_ms(log: Log) -> NDArray[np.uint32]:
    return np.rint(1000 * log.time_s).astype(np.int64).astype(np.uint32)


def plain_count(case: Case) -> Answers:
    """It gives no intervals."""
    ffi, lib = _load()
    log, sheet = case.log, case.datasheet
    config = {
        "rated_mah": round(1e3 * sheet.rated_ah),
        "full_mv": round(1e3 * sheet.full_v),
        "empty_mv": round(1e3 * sheet.empty_v),
        "taper_ua": round(1e6 * sheet.taper_a),
    }
    lowest_v = log.pack.lowest_v if log.pack else log.voltage_v
    readings = (1e6 * log.current_a, 1e3 * log.voltage_v, 1e3 * lowest_v)
    answers_centipct = np.empty((len(log.time_s), 2), np.int32)
    lib.plain_count_replay(
        ffi.new("plain_count_config *", config),
        len(log.time_s),
        ffi.from_buffer("uint32_t[]", _tick_ms(log)),
        *(ffi.from_buffer("int32_t[]", np.rint(column).astype(np.int32)) for column in readings),
        ffi.from_buffer("plain_count_answer[]", answers_centipct),
    )
    soc_pct, soh_pct = answers_centipct.T / 100
    none = np.full(len(soc_pct), np.nan)
    return Answers(log.time_s, soc_pct, none, none, soh_pct, none, none)


def thevenin(case: Case, resting_v: Floats, tuning: TheveninTuning | None = None) -> Answers:
    """It follows the mean of the cell voltages that are reported, and gives no SOH.

    `resting_v` is a cell's resting curve, at even steps from empty to full.
    """
    ffi, lib = _load()
    log, rated_ah, tuning = case.log, case.datasheet.rated_ah, tuning or TheveninTuning()
    curve_v = ffi.new("float[]", resting_v.tolist())
    config = {
        "resting_v": curve_v,
        "points": len(resting_v),
        "capacity_ah": rated_ah,
        "series_ohm": tuning.series_ohm_ah / rated_ah,
        "rc_ohm": tuning.rc_ohm_ah / rated_ah,
        "rc_s": tuning.rc_s,
        "soc_variance_per_s": tuning.soc_variance_per_s,
        "rc_variance_v2_per_s": tuning.rc_variance_v2_per_s,
        "reading_variance_v2": tuning.reading_variance_v2,
    }
    cell_v = log.pack.cells_v.mean(axis=1) if log.pack else log.voltage_v
    answers_pct = np.empty((len(log.time_s), 2), np.float32)
    lib.thevenin_replay(
        ffi.new("thevenin_config *", config),
        len(log.time_s),
        ffi.from_buffer("uint32_t[]", _tick_ms(log)),
        ffi.from_buffer("float[]", log.current_a.astype(np.float32)),
        ffi.from_buffer("float[]", cell_v.astype(np.float32)),
        ffi.from_buffer("thevenin_answer[]", answers_pct),
    )
    soc_pct, half_width_pct = answers_pct.T.astype(float)
    low_pct, high_pct = np.clip((soc_pct - half_width_pct, soc_pct + half_width_pct), 0, 100)
    none = np.full(len(soc_pct), np.nan)
    return Answers(log.time_s, soc_pct, low_pct, high_pct, none, none, none)
