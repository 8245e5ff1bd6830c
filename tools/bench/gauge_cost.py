"""Flash, RAM, stack and instructions of the gauge on each emulated CPU, beside two baselines."""

from collections.abc import Iterator

from tools.bench.chip.baselines import run_plain_count, run_thevenin
from tools.bench.chip.gauge import GaugeRun, gauge_bytes, run_gauge
from tools.bench.chip.machine import Tally
from tools.bench.chip.targets import M3, TARGETS
from tools.bench.chip.whole_battery import FLASH, HEALTH, OTHERS, PASSPORT, run_whole
from tools.bench.chip.workloads import ebike_day, example_cycles, home_store_day
from tools.bench.common import print_markdown
from tools.products.case import Case

_PROFILE = "tinysoh_lfp"


def _mean_and_worst(tally: Tally) -> str:
    return f"{tally.mean:,} / {tally.worst:,}"


def _cpu_rows(cases: list[Case], by_cpu: list[list[GaugeRun]]) -> Iterator[tuple[str, ...]]:
    yield "flash with one profile, B", *(f"{gauge_bytes(cpu, _PROFILE):,}" for cpu in TARGETS)
    yield "RAM for 1 to 256 cells, B", *(f"{runs[0].battery_bytes:,}" for runs in by_cpu)
    yield "stack, B", *(f"{max(run.stack_bytes for run in runs):,}" for runs in by_cpu)
    for case, runs_of_case in zip(cases, zip(*by_cpu, strict=True), strict=True):
        yield f"feed: {case.name}", *(_mean_and_worst(run.feed) for run in runs_of_case)
    yield (
        "get, over every property, on the dearest log",
        *(
            f"{max(run.get.mean for run in runs):,} / {max(run.get.worst for run in runs):,}"
            for runs in by_cpu
        ),
    )


def _whole_rows(case: Case) -> Iterator[tuple[str, ...]]:
    parts = {
        "the flash store": FLASH,
        "the health record": HEALTH,
        "both": FLASH + HEALTH,
        "every call": FLASH + HEALTH + PASSPORT + OTHERS,
    }
    for name, calls in parts.items():
        sizes = (gauge_bytes(cpu, _PROFILE, *calls) for cpu in TARGETS)
        yield f"flash with {name}, B", *(f"{size:,}" for size in sizes)
    runs = [run_whole(cpu, case) for cpu in TARGETS]
    yield "RAM with both, B", *(f"{run.ram_bytes:,}" for run in runs)
    yield "stack with both, B", *(f"{run.stack_bytes:,}" for run in runs)
    yield f"feed: {case.name}", *(_mean_and_worst(run.tallies["feed"]) for run in runs)
    rare = {"start": "start, with a load", "keep": "keep, with a save", "save": "save"}
    for call, name in (rare | {"restore": "restore"}).items():
        yield name, *(f"{run.tallies[call].worst:,}" for run in runs)


def _baseline_rows(cases: list[Case], gauge: list[GaugeRun]) -> Iterator[tuple[object, ...]]:
    counts = [run_plain_count(M3, case) for case in cases]
    filters = [run_thevenin(M3, case) for case in cases]

    def row(name: str, own: int, count: int, thevenin: int) -> tuple[object, ...]:
        return name, f"{own:,}", f"{count:,}", f"{thevenin:,}", own / thevenin

    yield row("flash, B", gauge_bytes(M3, _PROFILE), counts[0].flash_bytes, filters[0].flash_bytes)
    yield row("RAM, B", gauge[0].battery_bytes, counts[0].ram_bytes, filters[0].ram_bytes)
    for case, own, *others in zip(cases, gauge, counts, filters, strict=True):
        means = (other.tallies["feed"].mean for other in others)
        yield row(f"mean feed: {case.name}", own.feed.mean, *means)
    worsts = (max(run.tallies["feed"].worst for run in runs) for runs in (counts, filters))
    yield row("worst feed", max(run.feed.worst for run in gauge), *worsts)


def run() -> None:
    cases = [example_cycles(1), example_cycles(16), home_store_day(), ebike_day()]
    by_cpu = [[run_gauge(cpu, case) for case in cases] for cpu in TARGETS]
    print("Simulated logs at one sample a second. Instructions are mean / worst:\n")
    print_markdown(("figure", *(cpu.name for cpu in TARGETS)), _cpu_rows(cases, by_cpu))
    print("With saved state and the health record, on a flash that takes no time:\n")
    print_markdown(("figure", *(cpu.name for cpu in TARGETS)), _whole_rows(cases[1]))
    print(
        "On the emulated M3, where the Thevenin filter uses soft float and libm. The baselines are"
        " handed\nthe cells' extremes or mean, while the gauge gets every cell:\n"
    )
    print_markdown(
        ("figure", "gauge", "plain count", "Thevenin filter", "gauge / filter"),
        _baseline_rows(cases, by_cpu[TARGETS.index(M3)]),
    )
