"""Which inputs of `charge` an everyday charge would cover, had it been cut from a logged one."""

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints

# How often each kind of charge is expected, when the table's bytes are shared out.
KINDS = {"whole": 1.0, "topup": 1.0, "fragment": 1.0, "any": 0.5}


def cover(kind: str, band_pct: Floats, known: Floats, rng: np.random.Generator) -> Ints:
    """For each charge, the first input covered and the one after the last.

    `band_pct` is the charge in each band; `known` marks the bands and the CV and rest inputs after
    them that the whole charge has. A top-up starts anywhere and runs to the end, a fragment is
    about a quarter of the capacity, and "any" starts and stops anywhere, in CV too.
    """
    count, bands = band_pct.shape
    edges = np.column_stack([np.zeros(count), np.cumsum(np.nan_to_num(band_pct), axis=1)])
    span = edges[:, -1]
    chance = rng.random((2, count))
    length = np.minimum(20 + 10 * chance[1], span)
    start, stop = {
        "whole": (np.full(count, -np.inf), np.full(count, np.inf)),
        "topup": (span * (0.1 + 0.85 * chance.mean(axis=0)), np.full(count, np.inf)),
        "fragment": (chance[0] * (span - length), chance[0] * (span - length) + length),
        "any": (chance.min(axis=0) * span, chance.max(axis=0) * span * 1.3),
    }[kind]
    first = np.minimum((edges < start[:, None]).sum(axis=1), bands)
    first = np.maximum(first, np.argmax(known, axis=1))
    end = (edges <= stop[:, None]).sum(axis=1) - 1
    tail = np.minimum((stop - span) / np.maximum(0.3 * span, 1e-9), 1) * (
        known.shape[1] - bands + 1
    )
    end = np.where(stop > span, bands + np.maximum(tail, 0).astype(int), end)
    missing = (known == 0) & (np.arange(known.shape[1]) >= first[:, None])
    last = np.where(missing.any(axis=1), np.argmax(missing, axis=1), known.shape[1])
    return np.column_stack([first, np.minimum(end, last)])
