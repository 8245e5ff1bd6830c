"""A low-frequency spectrum from a square or stepped current on top of a charge.

The log is cut into bursts of one period each. In a burst, voltage and current each lose a
polynomial, which is the charge's own drift, and are then fitted with the period's harmonics.
"""

from collections.abc import Iterator

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, Log
from tinysoh.research.impedance.spectrum import Spectrum

_FEWEST_PERIODS = 3
_PERIOD_TOLERANCE = 0.1
_HIGHEST_HARMONIC = 9
_FEWEST_SAMPLES_A_WAVE = 10
_WEAKEST_HARMONIC = 0.1
_WORST_REPEAT = 0.3
_DRIFT_DEGREE = 3
_MOST_SAMPLES = 200_000


def _rises_s(time_s: Floats, current_a: Floats) -> Floats:
    """When the current first steps up after stepping down: once a period, for either shape."""
    steps = np.diff(current_a)
    if len(steps) < _FEWEST_SAMPLES_A_WAVE:
        return np.empty(0)
    # The largest few steps may be the charge's start and end, which dwarf the probe.
    usual = np.sort(np.abs(steps))[-2 * _FEWEST_PERIODS]
    edges = np.flatnonzero(np.abs(steps) > max(8 * np.median(np.abs(steps)), 0.05 * usual))
    up = steps[edges] > 0
    return np.asarray(time_s[edges[up & ~np.r_[False, up][:-1]] + 1])


def _bursts(rises_s: Floats) -> Iterator[Floats]:
    """Runs of evenly spaced rises."""
    gaps_s, start = np.diff(rises_s), 0
    for end in range(1, len(gaps_s) + 1):
        if end == len(gaps_s) or abs(gaps_s[end] / gaps_s[start] - 1) > _PERIOD_TOLERANCE:
            # The last period has no rise to close it.
            if end - start >= _FEWEST_PERIODS - 1:
                yield rises_s[start : end + 1]
            start = end


def _measure(
    time_s: Floats, signals: Floats, rises_s: Floats
) -> Iterator[tuple[float, complex, float]]:
    """Frequency, impedance and the current's amplitude, at each harmonic that is strong enough."""
    period_s = float(np.polyfit(np.arange(len(rises_s)), rises_s, 1)[0])
    # The first period holds the transient from whatever came before.
    first_s = rises_s[1 if len(rises_s) > _FEWEST_PERIODS else 0]
    rows = np.flatnonzero((time_s >= first_s) & (time_s < rises_s[-1]))[:_MOST_SAMPLES]
    phase = (time_s[rows] - first_s) / period_s
    highest = int(min(_HIGHEST_HARMONIC, 1.01 / np.diff(phase).max() / _FEWEST_SAMPLES_A_WAVE))
    if not highest:
        return
    harmonics = np.arange(1, highest + 1)
    waves = np.exp(2j * np.pi * np.outer(phase, harmonics))
    along = phase / phase[-1]
    degree = min(_DRIFT_DEGREE, round(phase[-1]))
    drift = _drift(phase, signals[rows], degree)
    # A taper keeps the harmonics above those fitted, and what drift is left, from leaking in.
    taper = np.sin(np.pi * along)[:, None]
    design = np.column_stack([waves.real, -waves.imag, np.ones(len(rows))])
    fitted = np.linalg.lstsq(design * taper, (signals[rows] - drift) * taper)[0]
    volts, amps = (fitted[:highest] + 1j * fitted[highest:-1]).T
    steady_a = signals[rows, 1] - drift[:, 1]
    later = phase >= 1
    mismatch = steady_a[later] - np.interp(phase[later] - 1, phase, steady_a)
    if np.mean(np.abs(mismatch)) > _WORST_REPEAT * steady_a.std():
        return
    for index in np.flatnonzero(np.abs(amps) >= _WEAKEST_HARMONIC * np.abs(amps).max()):
        yield harmonics[index] / period_s, volts[index] / amps[index], abs(amps[index])


def _drift(phase: Floats, signals: Floats, degree: int) -> Floats:
    """A polynomial, from each signal's change over one period, in which the probe cancels."""
    powers, span, later = np.arange(1, degree + 1), phase[-1], phase >= 1
    now, before = phase[later, None] / span, (phase[later, None] - 1) / span
    earlier = np.column_stack([np.interp(phase[later] - 1, phase, s) for s in signals.T])
    weights = np.linalg.lstsq(now**powers - before**powers, signals[later] - earlier)[0]
    return np.asarray((phase[:, None] / span) ** powers @ weights)


def _probe_cycle(cycle: int, time_s: Floats, signals: Floats) -> Spectrum | None:
    points = [
        point
        for rises_s in _bursts(_rises_s(time_s, signals[:, 1]))
        for point in _measure(time_s, signals, rises_s)
    ]
    kept: dict[float, complex] = {}
    for hertz, ohms, _ in sorted(points, key=lambda point: -point[2]):
        if all(abs(hertz / other - 1) > 0.02 for other in kept):
            kept[hertz] = ohms
    falling = sorted(kept, reverse=True)
    return (
        Spectrum(cycle, np.array(falling), np.array([kept[f] for f in falling])) if kept else None
    )


def probe_spectra(log: Log) -> list[Spectrum]:
    """A spectrum for each cycle of the log that holds a probe."""
    signals = np.column_stack([log.voltage_v, log.current_a])
    cycles = np.ones(len(signals), int) if log.cycle is None else log.cycle
    known = ~np.isnan(signals).any(axis=1)
    spectra = []
    for cycle in np.unique(cycles):
        rows = known & (cycles == cycle)
        if spectrum := _probe_cycle(int(cycle), log.time_s[rows], signals[rows]):
            spectra.append(spectrum)
    if not spectra:
        raise TinysohError(
            f"{log.name}: no square or stepped current found: it takes {_FEWEST_PERIODS} equal "
            f"periods or more, each of {_FEWEST_SAMPLES_A_WAVE} samples or more"
        )
    return spectra
