"""Simulated logs at one sample a second, with sensor noise, on which a gauge's cost is counted."""

from dataclasses import replace
from functools import cache

import numpy as np

from tinysoh.logs.log import Log, PackVoltages
from tools.bench.chip.example import default_model, example_log
from tools.products.case import Case, Datasheet, thinned_truth
from tools.products.sensor import FrontEnd
from tools.products.simulated.ebike import ebike
from tools.products.simulated.home_store import home_store
from tools.products.simulated.product import Product
from tools.products.simulated.simulation import simulate

_CYCLES = 5
_FULL_V, _EMPTY_V, _TAPER_C = 4.2, 2.5, 0.05  # as the example cells were cycled
_TEMPERATURE_NOISE_C = 0.1
# How the cells of a string that is balanced at the top differ.
_SAG_SPREAD, _OHM_AH_SPREAD = 0.005, 0.005


def _with_noisy_temperature(log: Log) -> Log:
    assert log.temperature_c is not None
    noisy_c = np.random.default_rng(1).normal(log.temperature_c, _TEMPERATURE_NOISE_C)
    return replace(log, temperature_c=noisy_c)


@cache
def example_cycles(cell_count: int) -> Case:
    """An example cell's charges, rests and discharges, interpolated. It is never idle for long."""
    samples, rated_ah = example_log(_CYCLES), default_model().rated_ah
    logged_s = (samples["time_ms"] - samples["time_ms"][0]) / 1e3
    time_s = np.arange(logged_s[-1])
    voltage_v, current_a, temperature_c = (
        np.interp(time_s, logged_s, samples[field] / per_unit)
        for field, per_unit in (("voltage_uv", 1e6), ("current_ua", 1e6), ("temperature_dc", 10))
    )
    rng, front_end = np.random.default_rng(0), FrontEnd()
    name = f"example cycles, {cell_count} cell{'s' * (cell_count > 1)}"
    log = front_end.read(Log(name, time_s, voltage_v, current_a, temperature_c), rated_ah, rng)
    if cell_count > 1:
        cells_v = (
            voltage_v[:, None]
            + np.outer(voltage_v - _FULL_V, rng.normal(0, _SAG_SPREAD, cell_count))
            + np.outer(current_a / rated_ah, rng.normal(0, _OHM_AH_SPREAD, cell_count))
        )
        names = tuple(f"cell {number + 1}" for number in range(cell_count))
        pack = PackVoltages(names, front_end.read_voltage_v(cells_v, rng), False, None)
        log = replace(log, voltage_v=pack.highest_v, pack=pack)
    datasheet = Datasheet("nmc", rated_ah, _FULL_V, _EMPTY_V, _TAPER_C * rated_ah)
    unknown = np.full(len(time_s), np.nan)
    truth = thinned_truth(time_s, unknown, unknown)
    return Case(name, "simulated", datasheet, _with_noisy_temperature(log), truth)


def _first_day(name: str, product: Product) -> Case:
    """Simulated in steps of a second, so that each sample has its own noise."""
    day = product.episodes[0]
    seconds = day.step_s.astype(int)
    day = replace(
        day,
        step_s=np.ones(seconds.sum()),
        demand_a=np.repeat(day.demand_a, seconds),
        temperature_c=np.repeat(np.broadcast_to(day.temperature_c, seconds.shape), seconds),
    )
    case = simulate(replace(product, episodes=[day]))
    return replace(case, name=name, log=_with_noisy_temperature(case.log))


def home_store_day() -> Case:
    return _first_day("a home store's day, 16 cells", home_store(seed=0, days=1))


def ebike_day() -> Case:
    return _first_day("an e-bike's rides and charge, 13 cells", ebike(seed=0, days=1))
