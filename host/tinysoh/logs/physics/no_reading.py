"""Numbers that a logger writes when it has no reading."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.logs.physics.usual import usual
from tinysoh.logs.raw import RawLog

_FULL_SCALE_COUNTS = np.array([65535, 65534, 32767, 32768, 2**31 - 1, 2**31, 2**32 - 1])
_STEPS = np.array([1, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6])
_FULL_SCALES = np.outer(_FULL_SCALE_COUNTS, _STEPS).ravel()
_VOLTAGES = {
    "voltage_v": "voltage",
    "cell_voltages_v": "cell voltage",
    "highest_cell_v": "highest cell voltage",
    "lowest_cell_v": "lowest cell voltage",
}
_POSSIBLE_C = (-60.0, 150.0)
_TEMPERATURE_JUMP_C = 8.0


def blank_placeholders(raw: RawLog, repairs: list[str]) -> RawLog:
    """`raw` with NaN in their place."""
    changed = {}

    def blank(field: str, quantity: str, missing: NDArray[np.bool_]) -> None:
        if missing.any():
            values = getattr(raw, field)
            shown = " or ".join(f"{value:g}" for value in np.unique(values[missing])[:3])
            row = np.unravel_index(missing.argmax(), missing.shape)[0]
            repairs.append(
                f"the {quantity} is {shown} in {missing.sum()} places"
                f' (first: {raw.position_unit} {raw.positions[row]}); taken as "no reading"'
            )
            changed[field] = np.where(missing, np.nan, values)

    for field, quantity in _VOLTAGES.items():
        if (volts := getattr(raw, field)) is not None:
            blank(field, quantity, (volts == 0) | _full_scale(volts, margin=1.3))
    # No current is a true reading, unless the whole row is zeros.
    dead_rows = (raw.voltage_v == 0) & (raw.current_a == 0)
    blank("current_a", "current", dead_rows | _full_scale(raw.current_a, margin=3))
    if raw.temperature_c is not None:
        blank("temperature_c", "temperature", _no_temperature(raw.temperature_c))
    raw = replace(raw, **changed)  # type: ignore[arg-type]
    if raw.temperature_c is not None and np.isnan(raw.temperature_c).all():
        raw = replace(raw, temperature_c=None)
    if np.isnan(raw.voltage_v).all() and raw.cell_voltages_v is None and raw.highest_cell_v is None:
        raise TinysohError(
            f"{raw.path}: no row has a voltage; name its column with --voltage-column"
        )
    return raw


def _is_full_scale(size: float) -> bool:
    return bool(np.isclose(size, _FULL_SCALES, rtol=1e-7, atol=0).any())


def _full_scale(values: Floats, margin: float) -> NDArray[np.bool_]:
    """An integer's last count in some unit, and `margin` times beyond the true readings."""
    marked = np.zeros_like(values, bool)
    # Most logs have none, and are spared a copy.
    if not _is_full_scale(max(np.fmax.reduce(values, None), -np.fmin.reduce(values, None))):
        return marked
    size = np.abs(values)
    # Each pass removes the largest value; few loggers have more than one placeholder.
    for _ in range(4):
        top = np.fmax.reduce(size, axis=None)
        if not _is_full_scale(top):
            break
        at_top = size == top
        size[at_top] = np.nan
        others = usual(size[size > 0], 99)
        if top > margin * others or (np.isnan(others) and top >= 65534):
            marked |= at_top
    return marked


def _no_temperature(celsius: Floats) -> NDArray[np.bool_]:
    """0 and -40 can be true, so they count only when the other readings jump to them."""
    low, high = _POSSIBLE_C
    missing = (celsius < low) | (celsius > high)
    doubtful = (celsius == 0) | (celsius == -40)
    if doubtful.any():
        sound = np.flatnonzero(~(missing | doubtful | np.isnan(celsius)))
        if not len(sound):
            return np.asarray(missing | doubtful)
        rows = np.flatnonzero(doubtful)
        around_c = np.interp(rows, sound, celsius[sound])
        missing[rows] = np.abs(around_c - celsius[rows]) > _TEMPERATURE_JUMP_C
    return missing
