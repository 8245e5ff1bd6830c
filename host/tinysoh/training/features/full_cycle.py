"""The features of Yue et al. 2023, from a CC charge and the discharge after it. Host only."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tinysoh.core import to_samples
from tinysoh.core.names import Stage
from tinysoh.logs.log import Floats, Log
from tinysoh.training.features.charge_regime import Run, find_runs, find_stages

NAMES = (
    "charge_time_s",
    "charge_ic_peak_per_v",
    "discharge_time_s",
    "discharge_energy_wh",
    "discharge_ic_peak_v",
    "discharge_instant_drop_mv",
    "discharge_steady_drop_mv",
    "discharge_temperature_rise_c",
)
_SHORTEST_S = 300
_SMOOTHING_MV = 10
_STEADY_SPAN = (0.1, 0.4)  # of rated capacity drawn


def _curve(log: Log, run: Run, rated_ah: float) -> tuple[Floats, Floats]:
    """Share of rated capacity moved, and voltage. The current flowed from the row before."""
    rows = np.arange(run.start, run.end)
    rows = rows[
        (log.voltage_v[rows] > 0) & (log.voltage_v[rows] <= 5) & ~np.isnan(log.current_a[rows])
    ]
    began_s = log.time_s[run.end - 1] - run.duration_s
    moved = np.cumsum(np.diff(log.time_s[rows], prepend=began_s) * np.abs(log.current_a[rows]))
    return moved / 3600 / rated_ah, log.voltage_v[rows]


def _incremental_capacity_peak(moved: Floats, volts: Floats) -> tuple[float, float]:
    """Height, in rated capacities a volt, and position. A histogram needs no noisy derivative."""
    even = np.interp(np.linspace(moved[0], moved[-1], 4000), moved, volts)
    lowest_mv = int(even.min() * 1000)
    counts = np.bincount((even * 1000).astype(int) - lowest_mv).astype(float)
    curve = gaussian_filter1d(counts, _SMOOTHING_MV, mode="constant") / 4 * (moved[-1] - moved[0])
    return float(curve.max()), (lowest_mv + int(curve.argmax()) + 0.5) / 1000


def _discharge_features(log: Log, run: Run, rated_ah: float) -> list[float]:
    moved, volts = _curve(log, run, rated_ah)
    energy_wh = rated_ah * (np.trapezoid(volts, moved) + volts[0] * moved[0])
    # Two rows of rest, since the last may already show the load.
    rested_v = (
        log.voltage_v[max(run.start - 2, 0) : run.start].max()
        if run.follows is not None
        else np.nan
    )
    steady_v = np.interp(_STEADY_SPAN, moved, volts, right=np.nan)
    celsius = np.zeros(0) if log.temperature_c is None else log.temperature_c[run.start : run.end]
    celsius = celsius[~np.isnan(celsius)]
    return [
        run.duration_s,
        float(energy_wh),
        _incremental_capacity_peak(moved, volts)[1],
        1000 * float(rested_v - volts[0]),
        1000 * float(steady_v[0] - steady_v[1]),
        float(celsius.max() - celsius[0]) if len(celsius) else np.nan,
    ]


def full_cycle_features(log: Log, rated_ah: float) -> tuple[Floats, Floats, Floats]:
    """For each CC charge: when it ended, the last time that its row uses, and a row of NAMES."""
    rows: list[list[float]] = []
    awaits_discharge = False
    for run in find_runs(log.time_s, find_stages(to_samples(log), rated_ah)):
        if run.duration_s < _SHORTEST_S or run.end - run.start < 5:
            continue
        end_s = float(log.time_s[run.end - 1])
        if run.stage == Stage.CC:
            height, _ = _incremental_capacity_peak(*_curve(log, run, rated_ah))
            rows.append([end_s, end_s, run.duration_s, height, *[np.nan] * (len(NAMES) - 2)])
            awaits_discharge = True
        elif run.stage == Stage.DISCHARGE and awaits_discharge:
            rows[-1][1], rows[-1][4:] = end_s, _discharge_features(log, run, rated_ah)
            awaits_discharge = False
    table = np.reshape(rows, (-1, len(NAMES) + 2))
    return table[:, 0], table[:, 1], table[:, 2:]
