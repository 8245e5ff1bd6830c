"""Stage detection on measured logs, with the same settings for every set."""

import numpy as np
import pytest

from tests.synthetic import replay, with_noise
from tests.trained import REAL_SETS, dataset_at
from tinysoh.core import to_samples
from tinysoh.core.names import Stage
from tinysoh.core.samples import event_times_s
from tinysoh.core.table import Conditions, Layout, VdsiWindow, encode_table
from tinysoh.training.features.charge_regime import find_stages

pytestmark = [
    pytest.mark.parametrize("name", REAL_SETS),
    pytest.mark.parametrize("noise_mv", [0, 1]),
]


def labelled_charges(cell):
    """Cycle, first row and end row. A rare label lies on a moment's charge of a full cell."""
    log, found = cell.log, []
    spans = np.searchsorted(log.time_s, [cell.label_from_s, cell.label_to_s]).T
    for cycle, (first, end) in zip(cell.label_cycle, spans, strict=True):
        charged_ah = np.trapezoid(log.current_a[first:end].clip(0), log.time_s[first:end]) / 3600
        if charged_ah > 0.02 * cell.rated_ah:
            found.append((cycle, first, end))
    assert len(found) >= 0.99 * len(spans)
    return found


def test_each_labelled_charge_is_found_once(real_data, name, noise_mv):
    wrong = {}
    for cell in dataset_at(real_data / name).cells:
        log = with_noise(cell.log, noise_mv)
        table = encode_table(Layout(Conditions(cell.rated_ah), VdsiWindow(3.8, means=True)))
        ends_s = event_times_s(log.time_s, replay(table, log))
        for cycle, first, end in labelled_charges(cell):
            count = np.count_nonzero((ends_s >= log.time_s[first]) & (ends_s <= log.time_s[end]))
            if count != 1:
                wrong[cell.name, int(cycle)] = count
    assert wrong == {}


def test_cv_is_found_where_there_is_one(real_data, name, noise_mv):
    wrong, tapered = {}, 0
    for cell in dataset_at(real_data / name).cells:
        log = cell.log
        stages = find_stages(to_samples(with_noise(log, noise_mv)), cell.rated_ah)
        for cycle, first, end in labelled_charges(cell):
            rate_c, volts = log.current_a[first:end] / cell.rated_ah, log.voltage_v[first:end]
            in_cv = stages[first:end] == Stage.CV
            # Every set charges at 0.5 C or more.
            taper = (volts > 4.17) & (rate_c > 0.03) & (rate_c < 0.4)
            # A charge that begins in CV looks like CC until its current has fallen.
            taper &= log.time_s[first:end] > log.time_s[first] + 30
            if taper.sum() >= 5:
                tapered += 1
                if in_cv[taper].mean() < 0.8:
                    wrong[cell.name, int(cycle)] = f"CV in {in_cv[taper].mean():.0%} of the taper"
            if (early := np.count_nonzero(in_cv & (volts < 4.1))) > 2:
                wrong[cell.name, int(cycle)] = f"CV in {early} rows below 4.1 V"
    assert wrong == {}
    assert (tapered == 0) == (name == "oxford")
