"""What a cell's estimates cannot say for themselves: a current sensor that saturates, and a given
capacity that the log contradicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.names import BATTERY_FLAGS
from tinysoh.core.profile import built_in
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.model.estimates import Estimate

_FEWEST_SAMPLES = 20
_LFP_TOP_V = 3.8
_READINGS = 200
_BIAS_PCT = 5.0  # a known capacity may well correct the model by this much
_EARLY_ROWS = 8


def saturation(log: Log, rated_ah: float) -> str | None:
    """A cell has no memory to spare for this, so the gauge's check is borrowed. It compares the
    voltage with the current, and of the profile it needs only where the charger stops."""
    size_a = np.abs(log.current_a)
    peak_a = np.nanmax(size_a, initial=0)
    sound_v = log.voltage_v[np.isfinite(log.voltage_v)]
    # A log of one current alone cannot show a limit.
    is_between = (size_a > peak_a / 10) & (size_a < peak_a)
    if min(np.sum(size_a == peak_a), np.sum(is_between), len(sound_v)) < _FEWEST_SAMPLES:
        return None
    top_v = float(np.percentile(sound_v, 99.5))
    profile = replace(built_in("lfp" if top_v < _LFP_TOP_V else "li-ion"), full_v=top_v)
    samples, cell_count = to_battery_samples(log, None)
    try:
        battery = Battery(profile, rated_uah=round(rated_ah * 1e6), cell_count=cell_count)
    except TinysohError:  # the log never comes near a charger's voltage
        return None
    rows = np.unique(np.linspace(0, len(size_a) - 1, _READINGS).astype(np.int64))
    if not (battery.feed(samples, rows)["flags"]["value"] & BATTERY_FLAGS["clipped"]).any():
        return None
    return (
        f"the current sensor saturates at {peak_a:.4g} A, so charge goes uncounted and the SOH "
        "reads too low, whatever its interval says; use a sensor with a wider range"
    )


def contradiction(rows: Sequence[Estimate], known_pct: float) -> str | None:
    """`rows` are those of a cell that was started with this capacity."""
    given = f"--capacity-ah is {known_pct:.1f} % of rated"
    first = next((row for row in rows if row.method != "tracked" and row.status == "ok"), None)
    if first and not (
        (first.low_pct or 0) - _BIAS_PCT <= known_pct <= (first.high_pct or 0) + _BIAS_PCT
    ):
        return (
            f"{given}, but the first `{first.method}` estimate is {first.soh_pct:.1f} %; check it"
        )
    tracked = [row for row in rows if row.method == "tracked" and row.soh_pct is not None]
    for index, row in enumerate(tracked):
        rise_pct = (row.soh_pct or 0) - known_pct
        # A later fall may be ageing, but a cell does not heal.
        if rise_pct > _BIAS_PCT or (rise_pct < -_BIAS_PCT and index < _EARLY_ROWS):
            return (
                f"{given}, but the log contradicts it: `tracked` is {row.soh_pct:.1f} % at "
                f"{row.time_s:.0f} s; check it"
            )
    return None
