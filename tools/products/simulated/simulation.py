"""Runs a simulated product, and logs it as its firmware would."""

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats, Log, PackVoltages
from tools.products.case import Case, random_for, thinned_truth
from tools.products.simulated.pack import Pack, Trace
from tools.products.simulated.product import Product


def _sampled(product: Product, trace: Trace) -> NDArray[np.bool_]:
    turns = np.diff(np.sign(trace.current_a)) != 0
    last_current_s = np.maximum.accumulate(np.where(trace.current_a != 0, trace.time_s, -np.inf))
    awake = trace.time_s - last_current_s <= product.awake_s
    due = np.arange(len(awake)) % product.steps_per_sample == 0
    return np.asarray((awake & due) | np.r_[False, turns] | np.r_[turns, False])


def _reported(product: Product, cells_v: Floats) -> PackVoltages:
    total_v = cells_v.sum(axis=1)
    if product.reports_extremes:
        extremes_v = np.column_stack((cells_v.max(axis=1), cells_v.min(axis=1)))
        return PackVoltages(("highest", "lowest"), extremes_v, True, total_v)
    names = tuple(f"cell {number + 1}" for number in range(cells_v.shape[1]))
    return PackVoltages(names, cells_v, False, total_v)


def simulate(product: Product) -> Case:
    load_a = product.usual_load_a
    pack = Pack(product, product.cells, load_a)
    start_s = 0.0
    tables, voltages = [], []
    for episode in product.episodes:
        if episode.new_cells is not None:
            pack = Pack(product, episode.new_cells, load_a)
        trace = pack.run(episode)
        sampled = _sampled(product, trace)
        columns = np.broadcast_arrays(
            np.round(start_s + trace.time_s, 3),
            trace.current_a,
            np.round(episode.temperature_c, 1),
            100 * trace.remaining_ah / trace.capacity_ah,
            100 * trace.capacity_ah / product.datasheet.rated_ah,
            pack.cell_capacities_ah.min() - trace.capacity_ah,
        )
        tables.append(np.array(columns)[:, sampled])
        voltages.append(trace.cells_v[sampled])
        start_s += episode.step_s.sum()
    time_s, current_a, temperature_c, soc_pct, soh_pct, imbalance_ah = np.hstack(tables)
    rng = random_for(product.name, product.seed)
    current_a = product.front_end.read_current_a(current_a, product.datasheet.rated_ah, rng)
    reported = _reported(product, product.front_end.read_voltage_v(np.vstack(voltages), rng))
    is_pack = len(product.cells.new_ah) > 1
    return Case(
        product.name,
        "simulated",
        product.datasheet,
        Log(
            product.name,
            time_s,
            reported.highest_v,
            current_a,
            temperature_c,
            pack=reported if is_pack else None,
        ),
        thinned_truth(time_s, soc_pct, soh_pct, imbalance_ah),
        weakest_cell=int(pack.cell_capacities_ah.argmin()) if is_pack else None,
    )
