"""Names for the core's numbers, read from its headers. A name's index is its value in C."""

import re
from collections.abc import Iterator
from enum import IntEnum

from tinysoh.core._native import ffi, lib


def numbered(prefix: str) -> dict[str, int]:
    """The constants of the headers whose names start with `prefix`, without it, by value."""
    found = {name: getattr(lib, name) for name in dir(lib) if name.startswith(prefix)}
    return {name.removeprefix(prefix): found[name] for name in sorted(found, key=found.__getitem__)}


def _enumerated(c_type: str) -> tuple[str, ...]:
    names = (name for _, name in sorted(ffi.typeof(c_type).elements.items()))
    return tuple(n.removeprefix("TINYSOH_").lower() for n in names if not n.endswith("_COUNT"))


def _feature_rows() -> Iterator[tuple[str, ...]]:
    """A constant names the first of a row, whose others count up from the last number in it."""
    starts = numbered("FEATURE_")
    ends = [*list(starts.values())[1:], lib.TINYSOH_FEATURE_COUNT]
    for (constant, start), end in zip(starts.items(), ends, strict=True):
        if end - start == 1:
            yield (constant.lower(),)
        else:
            *head, number, tail = re.split(r"(\d+)", constant.lower())
            yield tuple(f"{''.join(head)}{int(number) + i}{tail}" for i in range(end - start))


METHODS = _enumerated("tinysoh_method")
STATUSES = _enumerated("tinysoh_status")
SPREAD_FEATURES = _enumerated("tinysoh_spread_feature")
HEALTH_FIGURES = tuple(n.removeprefix("health_") for n in _enumerated("tinysoh_health_figure"))
PASSPORT_FIGURES = tuple(
    n.removeprefix("passport_") for n in _enumerated("tinysoh_passport_figure")
)
BATTERY_PROPERTIES = tuple(
    name.removeprefix("battery_") for name in _enumerated("tinysoh_battery_property")
)
METHODS_FIGURES = tuple(n.removeprefix("methods_") for n in _enumerated("tinysoh_methods_figure"))
ADVICE = tuple(name.removeprefix("advice_") for name in _enumerated("tinysoh_advice"))
BATTERY_FLAGS = {name.lower(): bit for name, bit in numbered("TINYSOH_FLAG_").items()}
EVENTS = numbered("TINYSOH_EVENT_")


class Stage(IntEnum):
    REST = lib.STAGE_REST
    CC = lib.STAGE_CC
    CV = lib.STAGE_CV
    DISCHARGE = lib.STAGE_DISCHARGE


_ROWS = {row[0]: row for row in _feature_rows()}
FEATURES = tuple(name for row in _ROWS.values() for name in row)
VDSI_RISES = _ROWS["vdsi_rise_1_uv"]
CV_TIMES = _ROWS["cv_band_1_ms"]
REST_DROPS = _ROWS["rest_drop_1_uv"]
BANDS = _ROWS["band_0_charge"]
