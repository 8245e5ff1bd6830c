"""The figures that CI holds the library to, and that `tinysoh export` quotes.

The `gauge_` rows are of start, feed and get without a profile, on simulated cycles at one sample a
second. The `whole_` rows add the flash store and the health record. The rest leave the gauge out.
"""

import numpy as np

from tinysoh import from_datasheet
from tinysoh.export.cost import recorded_figures, vdsi_inputs
from tinysoh.training.fitting.forest import ForestSettings
from tools.bench.chip.example import (
    campaign_span_model,
    default_model,
    example_log,
    one_cycle_model,
    small_cell_log,
    vdsi_model,
    worn_cell_log,
)
from tools.bench.chip.forests import measure_forest, tinysoh_form
from tools.bench.chip.gauge import gauge_bytes, run_gauge
from tools.bench.chip.library import (
    OCCASIONAL,
    firmware_bytes,
    health_bytes,
    library_bytes,
    run_log,
)
from tools.bench.chip.stored import code_figures
from tools.bench.chip.targets import TARGETS, Target
from tools.bench.chip.whole_battery import FLASH, HEALTH, run_whole
from tools.bench.chip.workloads import example_cycles
from tools.bench.common import print_markdown

# For other releases of gcc.
ALLOWANCE = 0.05
_RAM = ("cell_bytes", "span_bytes", "health_bytes", "battery_bytes", "whole_ram_bytes")


def _forest_figures(target: Target) -> dict[str, int]:
    x = np.random.default_rng(0).integers(-1000, 1000, (1000, 3)).astype(float)
    forest = ForestSettings().fit(x, 85 + x.sum(axis=1) / 200)
    cost = measure_forest(target, tinysoh_form(forest), x[:100])
    return {"forest_bytes": cost.flash_bytes, "forest_instructions": cost.instructions}


def _gauge_figures(target: Target) -> dict[str, int]:
    one, sixteen = (run_gauge(target, example_cycles(cells)) for cells in (1, 16))
    whole = run_whole(target, example_cycles(16))
    return {
        "gauge_code_bytes": gauge_bytes(target),
        "gauge_store_code_bytes": gauge_bytes(target, *FLASH),
        **code_figures(target, "sheet", from_datasheet("nmc", 5), with_span=False),
        "battery_bytes": sixteen.battery_bytes,
        "gauge_stack_bytes": max(one.stack_bytes, sixteen.stack_bytes),
        "gauge_mean_instructions": one.feed.mean,
        "gauge_16_mean_instructions": sixteen.feed.mean,
        "gauge_worst_instructions": max(one.feed.worst, sixteen.feed.worst),
        "whole_code_bytes": gauge_bytes(target, *FLASH, *HEALTH),
        "whole_ram_bytes": whole.ram_bytes,
        "whole_stack_bytes": whole.stack_bytes,
        "whole_16_mean_instructions": whole.tallies["feed"].mean,
    }


def measure(target: Target) -> dict[str, int]:
    figures = {"library_bytes": library_bytes(target)}
    models = {
        "vdsi": vdsi_model(),
        "no_span": default_model(),
        "span": one_cycle_model(),
        "campaign_span": campaign_span_model(),
        "all": default_model(),
    }
    for kind, model in models.items():
        with_span = kind not in ("vdsi", "no_span")
        run = run_log(target, model, example_log(5), with_span=with_span)
        hard_logs = (small_cell_log(), worn_cell_log()) if with_span else ()
        runs = [run, *(run_log(target, model, log) for log in hard_logs)]
        figures |= {
            f"{kind}_code_bytes": firmware_bytes(target, model, with_span) - len(model.table),
            f"{kind}_stack_bytes": max(one.stack_bytes for one in runs),
            f"{kind}_mean_instructions": run.per_sample,
            f"{kind}_worst_instructions": max(one.worst_sample for one in runs),
        }
        figures |= code_figures(target, kind, model, with_span)
    figures["vdsi_inputs"] = vdsi_inputs(vdsi_model())
    figures["running_call_instructions"] = max(one.worst_running for one in runs)
    figures["occasional_call_instructions"] = max(run.tallies[name].worst for name in OCCASIONAL)
    figures |= {"cell_bytes": run.cell_bytes, "span_bytes": run.span_bytes}
    figures |= {
        "health_bytes": run.health_bytes,
        "health_code_bytes": health_bytes(target, default_model(), ("_pack", "_store")),
        "health_mean_instructions": run.tallies["tinysoh_health_feed"].mean,
    }
    return figures | _forest_figures(target) | _gauge_figures(target)


def overruns(found: dict[str, int], recorded: dict[str, int]) -> list[str]:
    return [
        f"{name} grew from {recorded[name]:,} to {value:,}"
        for name, value in found.items()
        if value > recorded[name] * (1 if name in _RAM else 1 + ALLOWANCE)
    ]


def run() -> None:
    found = {target.name: measure(target) for target in TARGETS}
    print("Now (recorded):\n")
    print_markdown(
        ("figure", *found),
        (
            (name, *(f"{found[cpu][name]:,} ({recorded_figures(cpu)[name]:,})" for cpu in found))
            for name in found["M3"]
        ),
    )
