"""Models and logs from the simulated example cells, which need no real data."""

from dataclasses import replace
from functools import cache

import numpy as np

from tinysoh import Model, load_model, read_dataset, train
from tinysoh._util.resources import example_dataset
from tinysoh.core import SAMPLE, to_samples
from tinysoh.core.table import of_sections, split
from tinysoh.logs.log import Dataset
from tinysoh.training.features.scenarios import first_cycles
from tools.bench.chip.library import Samples, whole_cycles
from tools.bench.chip.targets import ROOT


@cache
def _dataset() -> Dataset:
    return read_dataset(example_dataset())


@cache
def default_model() -> Model:
    return load_model(ROOT / "firmware/model/model.json")


@cache
def vdsi_model() -> Model:
    return train(_dataset(), "vdsi")


@cache
def one_cycle_model() -> Model:
    return train(replace(_dataset(), cells=(first_cycles(_dataset().cells[1], 1),)))


@cache
def campaign_span_model() -> Model:
    """What `train --flash-kb` leaves of a campaign's model, once `charge` has gone."""
    whole, kept = default_model(), ("header", "span", "tracker", "checks", "life", "gauge")
    sections = split(whole.table)
    methods = {name: whole.about["methods"][name] for name in ("span", "tracked")}
    table = of_sections({name: sections[name] for name in kept})
    return Model(table, whole.about | {"methods": methods})


def example_log(cycles: int) -> Samples:
    return whole_cycles(default_model(), to_samples(_dataset().cells[0].log), cycles)


def small_cell_log() -> Samples:
    """Of a cell with 70 % of the capacity, for which `span` searches twice."""
    samples = example_log(2).copy()
    samples["time_ms"] = 0.7 * samples["time_ms"]
    return samples


def worn_cell_log() -> Samples:
    """The end of a life, sampled slowly. The second search wins: that is the dearest call."""
    return to_samples(_dataset().cells[0].log)[1::2][-2600:]


def at_10_hz(samples: Samples) -> Samples:
    """Interpolated, with 1 mV of noise."""
    elapsed_ms = samples["time_ms"] - samples["time_ms"][0]
    ticks_ms = np.arange(0, elapsed_ms[-1], 100)
    fast = np.zeros(len(ticks_ms), SAMPLE)
    fast["time_ms"] = ticks_ms
    for field in ("voltage_uv", "current_ua", "temperature_dc"):
        fast[field] = np.interp(ticks_ms, elapsed_ms, samples[field])
    fast["voltage_uv"] += np.random.default_rng(0).normal(0, 1000, len(fast)).astype(np.int32)
    return fast
