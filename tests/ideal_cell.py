"""A cell that is a voltage curve and a resistance, so that counted charge has one right answer."""

from pathlib import Path

import numpy as np

from tinysoh.logs.log import AgedCell, Dataset, Log

RATED_AH = 2.0
STEP_S = 10.0
STEADY = [1.0]
STEPPED = [1.5] * 40 + [0.9] * 40 + [0.4] * 20
DRIVE = [2.0] * 7 + [0.3] * 11 + [-1.0] * 4 + [0.0] * 3


def _rates_c(pattern, share):
    """The pattern, repeated until it has moved `share` of rated capacity."""
    rates_c = np.resize(pattern, 100_000)
    return rates_c[: np.argmax(np.cumsum(rates_c) * STEP_S / 3600 >= share) + 1]


def aged_cell(name, soh, charge=STEADY, discharge=STEADY, volts_per_c=0.05):
    """A cycle for each of `soh`: rest, charge from empty to full, rest, and discharge."""
    rest, rates, levels, spans = np.zeros(60), [], [], []
    for share in soh:
        put_in = _rates_c(charge, share)
        rate_c = np.concatenate([rest, put_in, rest, -_rates_c(discharge, share)])
        first = sum(map(len, rates)) + len(rest)
        spans.append((first, first + len(put_in) + len(rest)))
        rates.append(rate_c)
        levels.append(np.cumsum(rate_c) * STEP_S / 3600 / share)
    rate_c, level = np.concatenate(rates), np.concatenate(levels)
    voltage_v = 3.3 + 0.6 * level + 0.25 * level**2 + volts_per_c * rate_c
    from_s, to_s = np.array(spans).T * STEP_S
    return AgedCell(
        name=name,
        log=Log(name, np.arange(len(rate_c)) * STEP_S, voltage_v, rate_c * RATED_AH),
        rated_ah=RATED_AH,
        ambient_c=25.0,
        label_cycle=np.arange(1, len(soh) + 1),
        label_from_s=np.nextafter(from_s, np.inf),
        label_to_s=to_s,
        capacity_ah=RATED_AH * np.asarray(soh),
    )


def dataset(cells=3):
    aged = (aged_cell(f"cell{n}", np.linspace(1, 0.74 + 0.01 * n, 14)) for n in range(cells))
    return Dataset(Path("ideal"), tuple(aged), "capacity.csv", {})
