"""Places the voltage bands of `charge` so that each holds about as much charge as the next."""

import numpy as np

from tinysoh.core.names import BANDS, Stage
from tinysoh.core.table import Bands
from tinysoh.training.features.charge_regime import find_runs, find_stages
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.sensor import Sensor

_STEEP_START_S = 120
_CHARGER_MV = 10
_MILLIVOLTS = 5001
_SHORTEST_RUN_S = 300


def place_bands(corpus: Corpus, sensor: Sensor) -> Bands | None:
    """None if CC spans too little voltage for this sensor."""
    charge_by_mv, ends_mv = np.zeros(_MILLIVOLTS), []
    for member in corpus.members:
        aged, millivolts = member.aged, member.samples["voltage_uv"] / 1000
        time_s = aged.log.time_s
        wanted = aged.capacity_ah * 100 / aged.rated_ah >= corpus.min_soh_pct
        last_s = aged.label_to_s[wanted].max(initial=-np.inf)
        for run in find_runs(time_s, find_stages(member.samples, aged.rated_ah)):
            if (
                run.stage != Stage.CC
                or run.duration_s < _SHORTEST_RUN_S
                or time_s[run.start] > last_s
            ):
                continue
            rows = np.arange(run.start, run.end)
            rows = rows[(millivolts[rows] > 0) & (millivolts[rows] < _MILLIVOLTS - 1)]
            if len(rows) < 3:
                continue
            # Evenly in time, which at a constant current is evenly in charge.
            even_s = np.linspace(time_s[rows[0]], time_s[rows[-1]], 1000)
            curve_mv = np.interp(even_s, time_s[rows], millivolts[rows])
            charge_by_mv += (
                np.bincount(curve_mv.astype(int), minlength=_MILLIVOLTS) * run.duration_s
            )
            settled_mv = np.interp(even_s[0] + _STEEP_START_S, even_s, curve_mv)
            ends_mv.append((settled_mv, curve_mv[-1]))
    if not ends_mv:
        return None
    settled_mv, end_mv = np.array(ends_mv).T
    low = int(np.percentile(settled_mv, 30))
    # The top that nearly all full charges reach, on any charger and as any board reads it.
    full_mv = end_mv[end_mv > np.percentile(end_mv, 90) - 30]
    high = int(np.percentile(full_mv, 10) - _CHARGER_MV - 2 * sensor.offset_mv - sensor.noise_mv)
    # On a flat curve, a band narrower than the sensor's error would measure only that error.
    narrowest_mv = max(2.0, 2 * sensor.offset_mv + sensor.noise_mv)
    if high - low <= narrowest_mv * len(BANDS):
        narrowest_mv = (high - low) / (len(BANDS) + 1)
        if narrowest_mv < 1:
            return None
    density = charge_by_mv[low:high] + 1e-3 * charge_by_mv[low:high].mean()
    for _ in range(50):
        density = np.minimum(density * (len(BANDS) - 1) / density.sum(), 1 / narrowest_mv)
    passed = np.append(0, np.cumsum(density))
    edges_mv = np.interp(np.linspace(0, passed[-1], len(BANDS)), passed, np.arange(low, high + 1))
    return Bands(tuple(map(float, edges_mv / 1000)))
