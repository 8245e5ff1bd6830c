"""Flash, RAM, stack and instructions of the library on each emulated CPU."""

from collections.abc import Iterator

from tinysoh import Model, read_dataset, train
from tinysoh.core import to_samples
from tools.bench.chip.example import (
    at_10_hz,
    default_model,
    example_log,
    one_cycle_model,
    small_cell_log,
    vdsi_model,
    worn_cell_log,
)
from tools.bench.chip.library import (
    OCCASIONAL,
    Run,
    Samples,
    firmware_bytes,
    health_bytes,
    library_bytes,
    run_log,
    whole_cycles,
)
from tools.bench.chip.targets import M3, RV32, TARGETS, public_functions, run_compiler
from tools.bench.common import REAL_SETS, NoRealDataError, print_markdown, real_data

_CYCLES = 20
_NAMES = tuple(target.name for target in TARGETS)


def _logs() -> Iterator[tuple[str, Model, Samples]]:
    for name in REAL_SETS:
        try:
            dataset = read_dataset(real_data(name))
        except NoRealDataError as reason:
            print(f"Left out: {reason}\n")
            continue
        model, cell = train(dataset), dataset.cells[0]
        yield name, model, whole_cycles(model, to_samples(cell.log, cell.ambient_c), _CYCLES)
    yield "example (simulated)", default_model(), example_log(_CYCLES)
    yield "the same, VDSI alone", vdsi_model(), example_log(_CYCLES)
    yield "a small cell (simulated)", default_model(), small_cell_log()
    yield "a worn cell (simulated)", default_model(), worn_cell_log()
    yield "10 Hz (simulated)", default_model(), at_10_hz(example_log(1))


def _print_summary(by_target: list[tuple[Run, ...]]) -> None:
    rows = {
        "library code, B": [library_bytes(target) for target in TARGETS],
        "the same without pack spread, remaining life and health, B": [
            library_bytes(target, ("spread", "life", "health")) for target in TARGETS
        ],
        "firmware with a linear VDSI model alone, B": [
            firmware_bytes(target, vdsi_model()) for target in TARGETS
        ],
        "firmware with a model from one cycle, B": [
            firmware_bytes(target, one_cycle_model()) for target in TARGETS
        ],
        "firmware with the example model, B": [
            firmware_bytes(target, default_model()) for target in TARGETS
        ],
        "RAM a cell, B": [runs[0].cell_bytes + runs[0].span_bytes for runs in by_target],
        "the same without `span`, B": [runs[0].cell_bytes for runs in by_target],
        "the health record adds: flash, B": [
            health_bytes(target, default_model(), ("_pack", "_store")) for target in TARGETS
        ],
        "with its store and its pack reading, B": [
            health_bytes(target, default_model()) for target in TARGETS
        ],
        "its RAM a cell, B": [runs[0].health_bytes for runs in by_target],
        "its instructions a sample, mean of the dearest log": [
            max(run.tallies["tinysoh_health_feed"].mean for run in runs) for runs in by_target
        ],
        "stack, B": [max(run.stack_bytes for run in runs) for runs in by_target],
        "instructions a sample, mean of the dearest log": [
            max(run.per_sample for run in runs) for runs in by_target
        ],
        "instructions in the worst running call": [
            max(run.worst_running for run in runs) for runs in by_target
        ],
    }
    print_markdown(
        ("figure", *_NAMES), ((name, *(f"{n:,}" for n in found)) for name, found in rows.items())
    )


def _call_rows(by_target: list[tuple[Run, ...]]) -> Iterator[tuple[str, ...]]:
    for name in sorted(public_functions(), key=lambda name: name in OCCASIONAL):
        cells = []
        for runs in by_target:
            tallies = [run.tallies[name] for run in runs if name in run.tallies]
            worst = max((tally.worst for tally in tallies), default=0)
            stack_bytes = max((tally.stack_bytes for tally in tallies), default=0)
            cells.append(f"{worst:,} / {stack_bytes}" if tallies else "not measured")
        yield f"`{name}`" + " (occasional)" * (name in OCCASIONAL), *cells


def run() -> None:
    logs = list(_logs())
    by_log = [[run_log(target, model, log) for target in TARGETS] for _, model, log in logs]
    by_target = list(zip(*by_log, strict=True))
    arm, riscv = (run_compiler(target.compiler, "-dumpversion").strip() for target in (M3, RV32))
    print(f"gcc {arm} for Arm and {riscv} for RISC-V, at `-Os`.\n")
    _print_summary(by_target)
    print("Instructions a sample on each log, mean / worst:\n")
    print_markdown(
        ("log", "samples", "table, B", *_NAMES),
        (
            (
                *(name, f"{len(log):,}", f"{len(model.table):,}"),
                *(f"{run.per_sample} / {run.worst_sample:,}" for run in runs),
            )
            for (name, model, log), runs in zip(logs, by_log, strict=True)
        ),
    )
    print("Each call at its worst over those logs, instructions / stack bytes:\n")
    print_markdown(("call", *_NAMES), _call_rows(by_target))
