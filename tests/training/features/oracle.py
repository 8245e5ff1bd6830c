"""The features from their definitions, in floating point, on whole arrays of one clean charge."""

import numpy as np
from scipy.stats import skew


def _share_between(signal, low, high):
    """Of each straight line between two samples, the share that lies in low..high."""
    moved = np.abs(np.diff(signal))
    inside = np.abs(np.diff(np.clip(signal, low, high)))
    level = ((signal[1:] > low) & (signal[1:] <= high)).astype(float)
    return np.divide(inside, moved, out=level, where=moved > 0)


def vdsi(time_s, voltage_v, window):
    """From the rows of the CC stage. Time is counted while the voltage is above V0."""
    rise_uv = (voltage_v - window.v0_v) * 1e6
    crossed = np.flatnonzero(rise_uv[:-1] * rise_uv[1:] < 0)
    share = rise_uv[crossed] / (rise_uv[crossed] - rise_uv[crossed + 1])
    time_s = np.insert(time_s, crossed + 1, time_s[crossed] + share * np.diff(time_s)[crossed])
    rise_uv = np.maximum(np.insert(rise_uv, crossed + 1, 0), 0)
    clock_s = np.append(0, np.cumsum(np.diff(time_s) * (rise_uv[1:] + rise_uv[:-1] > 0)))
    features = {}
    for point in range(1, 11):
        if point * window.step_s <= clock_s[-1]:
            shares = (np.arange(1000) + 0.5) / 1000 if window.means else 1
            at_s = (point - 1 + shares) * window.step_s
            features[f"vdsi_rise_{point}_uv"] = np.mean(np.interp(at_s, clock_s, rise_uv))
    return features


def cv_times(time_s, rate_c, window):
    """From the rows of the CV stage. Parts are counted down from the start current."""

    def time_ms(first_share, end_share):
        span_c = window.start_c - window.cutoff_c
        high_c, low_c = (window.start_c - span_c * share for share in (first_share, end_share))
        # The table holds currents in 1/4096 C.
        low_c, high_c = round(low_c * 4096) / 4096, round(high_c * 4096) / 4096
        return 1000 * np.sum(np.diff(time_s) * _share_between(rate_c, low_c, high_c))

    parts = [(count, part) for count in (4, 6, 8) for part in range(1, count + 1)]
    edges = sorted({0.0} | {part / count for count, part in parts})
    return {
        "t_cv_ms": time_ms(0, 1),
        **{f"t_{n}{i}_ms": time_ms((i - 1) / n, i / n) for n, i in parts},
        **{f"cv_band_{i}_ms": time_ms(edges[i - 1], edges[i]) for i in range(1, len(edges))},
    }


def rest(time_s, voltage_v, cv_voltage_v, window):
    """From the last row of the charge and the rows of the rest."""
    grid_s = time_s[0] + window.rest_step_s * np.arange(1, window.rest_count + 1)
    volts = np.interp(grid_s[grid_s <= time_s[-1] + 1e-3], time_s, voltage_v)
    features = {f"rest_drop_{i}_uv": (cv_voltage_v - v) * 1e6 for i, v in enumerate(volts, 1)}
    if len(volts) < max(window.rest_count, 3):
        return features
    return features | {
        "rest_entropy_ppm": -np.sum(volts * np.log(volts)) * 1e6,
        "rest_curvature_nv_s2": np.diff(volts, 2).max() / window.rest_step_s**2 * 1e9,
        "rest_variance_256uv2": np.var(volts * 1e6) / 256,
        "rest_skewness_q12": skew(-volts) * 4096,
        "rest_maximum_uv": volts.max() * 1e6,
    }
