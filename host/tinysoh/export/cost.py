"""What a model will cost on a chip: its table's size, and the library as last measured."""

import csv
from dataclasses import astuple, dataclass
from pathlib import Path

from tinysoh.core._native import ffi, lib
from tinysoh.core.table import split
from tinysoh.export.c_source import methods_symbol
from tinysoh.model import Model

# Written by tools/bench/record.py. The tests fail if the library outgrows it.
BUDGET_FILE = Path(__file__).with_name("budget.csv")
_CPUS = {"M0": "Cortex-M0", "M3": "Cortex-M3", "M4F": "Cortex-M4F", "RV32": "RV32IMC"}
_KINDS = {
    "vdsi": "VDSI alone",
    "no_span": "every method but span",
    "span": "span and tracked",
    "campaign_span": "a campaign's span and tracked",
    "all": "every method",
}
_KIND_OF_SUBSET = {
    "tinysoh_vdsi_only": "vdsi",
    "tinysoh_day_methods": "span",
    "tinysoh_span_only": "campaign_span",
}
# VDSI's worst call grows with its inputs, and the rest of it costs as much as this many.
_FIXED_INPUTS = 4
_GAUGE_FIGURES = (
    "battery_bytes",
    "gauge_stack_bytes",
    "gauge_mean_instructions",
    "gauge_16_mean_instructions",
    "gauge_worst_instructions",
)
_FROM_MODEL = ".model = &tinysoh_trained_model"
_FROM_PROFILE = "\n        .profile = &tinysoh_lfp, .rated_uah = 100000000"
_GAUGE_CALLS = """\
The gauge takes three calls, from tinysoh_battery.h. Put your own battery in the config:

    static tinysoh_battery battery;
    const tinysoh_battery_config config = {%s, .cell_count = 1};
    tinysoh_battery_start(&battery, &config);

    const tinysoh_battery_sample sample = {
        .time_ms = now_ms, .current_ua = current_ua, .voltage_uv = voltage_uv};
    tinysoh_battery_feed(&battery, &sample);

    tinysoh_battery_value charge;
    tinysoh_battery_get(&battery, TINYSOH_BATTERY_SOC_CPCT, &charge);
"""


@dataclass(frozen=True)
class Cost:
    flash_bytes: int
    """The table, and the code to start, feed, flush and read a cell."""
    with_store_bytes: int
    """The same, with the code to save the cells to flash, to load them and to resume."""
    cell_bytes: int
    """With its span, if the model holds that method."""
    stack_bytes: int
    mean_instructions: int
    """This and the next are for a sample, with the example model of the same kind."""
    worst_instructions: int


@dataclass(frozen=True)
class GaugeFlash:
    """The table or one profile, and all the code that it and the gauge's calls link."""

    plain_bytes: int
    """To start, feed and get."""
    with_store_bytes: int
    with_methods_bytes: int | None
    """With the store, and running the model's per-cell methods if it has any."""


def recorded_figures(cpu: str) -> dict[str, int]:
    rows = csv.DictReader(BUDGET_FILE.read_text(encoding="utf-8").splitlines())
    return {row["figure"]: int(row[cpu]) for row in rows}


def vdsi_inputs(model: Model) -> int:
    return int(split(model.table)["vdsi predictor"][lib.PREDICTOR_INPUT_COUNT])


def _kind(model: Model) -> str:
    whole = "all" if "span" in model.methods else "no_span"
    return _KIND_OF_SUBSET.get(methods_symbol(model), whole)


def model_cost(model: Model, cpu: str) -> Cost:
    figures = recorded_figures(cpu)
    kind = _kind(model)
    worst = figures[f"{kind}_worst_instructions"]
    if kind == "vdsi":
        inputs = vdsi_inputs(model)
        worst = worst * (_FIXED_INPUTS + inputs) // (_FIXED_INPUTS + figures["vdsi_inputs"])
    return Cost(
        figures[f"{kind}_code_bytes"] + len(model.table),
        figures[f"{kind}_store_code_bytes"] + len(model.table),
        figures["cell_bytes"] + (figures["span_bytes"] if "span" in model.methods else 0),
        figures[f"{kind}_stack_bytes"],
        figures[f"{kind}_mean_instructions"],
        worst,
    )


def gauge_flash(model: Model | None, cpu: str) -> GaugeFlash:
    figures = recorded_figures(cpu)
    if model is None:
        rows, data_bytes = "gauge", ffi.sizeof("tinysoh_profile")
    else:
        rows = "sheet_gauge" if model.is_gauge_only else f"{_kind(model)}_gauge"
        data_bytes = len(model.table)
    has_methods = model is not None and not model.is_gauge_only
    return GaugeFlash(
        figures[f"{rows}_code_bytes"] + data_bytes,
        figures[f"{rows}_store_code_bytes"] + data_bytes,
        figures[f"{rows}_methods_code_bytes"] + data_bytes if has_methods else None,
    )


def _describe_gauge(model: Model | None, with_calls: bool) -> str:
    calls = _GAUGE_CALLS % (_FROM_PROFILE if model is None else _FROM_MODEL)
    line = "{:<11}{:>9}{:>16}{:>8}{:>10}{:>23}{:>13}{:>10}".format
    lines = [
        *([calls] if with_calls else []),
        line(
            *("Gauge on", "flash, B", "with the store", "RAM, B", "stack, B"),
            *("instructions a sample", "for 16 cells", "at worst"),
        ),
    ]
    for cpu, name in _CPUS.items():
        figures, flash = recorded_figures(cpu), gauge_flash(model, cpu)
        costs = flash.plain_bytes, flash.with_store_bytes, *map(figures.get, _GAUGE_FIGURES)
        lines.append(line(name, *(f"{cost:,}" for cost in costs)))
    figures, flash = recorded_figures("M3"), gauge_flash(model, "M3")
    health_bytes = figures["whole_code_bytes"] - figures["gauge_store_code_bytes"]
    lines += [
        f"Flash is {'one profile' if model is None else 'this table'} and the code to start, feed"
        " and get, by gcc -Os. The store saves to flash:",
        "TINYSOH_FLASH and tinysoh_battery_keep, without your driver and its two slots. RAM is that"
        " of the",
        "whole battery. Stack and instructions are a guide, from emulating a sample a second.",
        f"On the Cortex-M3, the health record adds up to {health_bytes:,} B of flash.",
    ]
    if flash.with_methods_bytes is not None:
        lines += [
            "This model links its per-cell methods, and the flash above includes them. To run them"
            " too, with",
            f"TINYSOH_METHODS and the store, takes {flash.with_methods_bytes:,} B in all on the"
            " Cortex-M3.",
        ]
    return "\n".join(lines)


def describe_cost(model: Model | None, *, with_calls: bool = True) -> str:
    """The calls are C, which not every C++ compiler takes."""
    if model is None:
        return _describe_gauge(None, with_calls)
    if model.reads_spread:
        return "This model reads a pack's spread, with tinysoh_spread.h (docs/research.md)."
    parts = [] if model.is_gauge_only else [_describe_cells(model)]
    return "\n\n".join([*parts, _describe_gauge(model, with_calls)] if model.has_gauge else parts)


def _describe_cells(model: Model) -> str:
    line = "{:<11}{:>9}{:>16}{:>15}{:>10}{:>23}{:>10}".format
    lines = [
        line(
            *("Cost on", "flash, B", "with the store", "RAM a cell, B", "stack, B"),
            *("instructions a sample", "at worst"),
        )
    ]
    for cpu, name in _CPUS.items():
        lines.append(line(name, *(f"{figure:,}" for figure in astuple(model_cost(model, cpu)))))
    lines += [
        "Flash is this table and the code to feed and read a cell, by gcc -Os. The store saves to",
        "flash: tinysoh_store.h and tinysoh_resume, without your driver and its slots. Stack and",
        f"instructions are a guide, from emulating the example cells with {_KINDS[_kind(model)]}.",
    ]
    if "span" in model.methods:
        figures = recorded_figures("M3")
        lines += [
            "\nFor SOH under any load, call tinysoh_attach_span(&cell, &span) after tinysoh_init.",
            f"The RAM above includes that tinysoh_span, {figures['span_bytes']} B. A cell without"
            f" one takes {figures['cell_bytes']} B,",
            "and learns only from constant-current charges like those of training, and full"
            " discharges.",
        ]
    return "\n".join(lines)
