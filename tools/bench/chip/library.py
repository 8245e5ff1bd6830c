"""What the library costs: its flash, and every call as it replays a log."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinysoh import Model, TinysohError
from tinysoh.core import EVENT, EVENT_CHARGE, Cell
from tinysoh.core._native import ffi
from tinysoh.core.health import HealthRecord, Limits
from tinysoh.export import write_model_sources
from tinysoh.export.c_source import methods_symbol
from tools.bench.chip.machine import Machine, Tally
from tools.bench.chip.targets import (
    HERE,
    ROOT,
    Target,
    compile_objects,
    flash_bytes,
    link,
    public_functions,
    scratch_folder,
)

Samples = NDArray[np.void]

# Made once at boot, or around a flash erase that takes far longer. All others count as running.
OCCASIONAL = (
    "tinysoh_health_store_load",
    "tinysoh_model_check",
    "tinysoh_model_open",
    "tinysoh_store_load",
    "tinysoh_store_save",
)
_BASIC = ("tinysoh_trained_model", "tinysoh_init", "tinysoh_feed", "tinysoh_flush", "tinysoh_read")
# How a charge began is for training, and a day's firmware does not measure it.
_NOT_IN_A_DAY = ("rested", "rise")
# As in bms.c.
_HEALTH_LIMITS = Limits(2_800_000, 4_250_000, -200, 600, 0, 450)
_HEALTH_STEP_S = 10


@dataclass(frozen=True)
class Run:
    tallies: dict[str, Tally]
    cell_bytes: int
    span_bytes: int
    health_bytes: int

    @property
    def per_sample(self) -> int:
        return self.tallies["tinysoh_feed"].mean

    @property
    def worst_running(self) -> int:
        return max(tally.worst for name, tally in self.tallies.items() if name not in OCCASIONAL)

    @property
    def worst_sample(self) -> int:
        return max(self.tallies[name].worst for name in ("tinysoh_feed", "tinysoh_flush"))

    @property
    def stack_bytes(self) -> int:
        return max(tally.stack_bytes for tally in self.tallies.values())


def _model_folder(model: Model) -> Path:
    folder = scratch_folder()
    write_model_sources(model, folder)
    return folder


@cache
def library_bytes(target: Target, without: tuple[str, ...] = ()) -> int:
    """Every public function but those with a word of `without` in their name, with no model."""
    roots = [name for name in public_functions() if not any(word in name for word in without)]
    subsets = "tinysoh_vdsi_only", "tinysoh_span_only", "tinysoh_day_methods"
    return flash_bytes(link(target, [*roots, *subsets]))


def firmware_bytes(target: Target, model: Model, with_span: bool = True) -> int:
    """What a firmware pays to start, feed, flush and read a cell, with this table and its span."""
    objects = compile_objects(target, _model_folder(model).glob("*.c"))
    attach = ("tinysoh_attach_span",) * (with_span and "span" in model.methods)
    return flash_bytes(link(target, _BASIC + attach, objects))


def health_bytes(target: Target, model: Model, without: tuple[str, ...] = ()) -> int:
    """What the health record adds to a firmware that has this model and a store, but for the
    functions with a word of `without` in their name."""
    objects = compile_objects(target, _model_folder(model).glob("*.c"))
    names = public_functions()
    base = [*_BASIC, "tinysoh_attach_span", *(n for n in names if n.startswith("tinysoh_store"))]
    added = [n for n in names if "health" in n and not any(word in n for word in without)]
    return flash_bytes(link(target, base + added, objects)) - flash_bytes(
        link(target, base, objects)
    )


def whole_cycles(model: Model, samples: Samples, count: int) -> Samples:
    """`count` cycles from the middle of a log. The last charge is left for tinysoh_flush to end."""
    events = Cell(model.table).feed(samples)
    ends = events["sample"][events["events"] & EVENT_CHARGE != 0]
    first = max(0, (len(ends) - count) // 2 - 1)
    return samples[ends[first] : ends[first + count]]


def _replay(machine: Machine, samples: Samples, room: int) -> Samples:
    cell, events = machine.addresses["cell"], machine.put(bytes(room * EVENT.itemsize))
    health = machine.addresses["health_replay"]
    log, position = machine.put(samples.tobytes()), machine.put(bytes(4))
    written = machine.call(
        "replay", cell, log, len(samples), position, events, room - 1, 0, 0, health
    )
    if bits := machine.call("tinysoh_flush", cell):
        machine.call("replay_describe", cell, bits, 0, events + written * EVENT.itemsize)
    found = np.frombuffer(
        machine.get(events, (written + bool(bits)) * EVENT.itemsize), EVENT
    ).copy()
    found["sample"][written:] = len(samples)
    return found


def run_log(target: Target, model: Model, samples: Samples, with_span: bool = True) -> Run:
    """Raises unless every estimate, status and feature equals the host's."""
    folder = _model_folder(model)
    sources = HERE / "bms.c", ROOT / "host/tinysoh/core/replay.c", *folder.glob("*.c")
    objects = compile_objects(target, sources, f"-I{folder}")
    image = link(
        target,
        ("boot", "replay", "replay_describe", "use_history", "health_replay", *_BASIC),
        objects,
    )
    machine = Machine(target, image, public_functions())
    if machine.call("boot", len(model.table), with_span):
        raise TinysohError(f"{target.name}: the library refused the model")
    cell = Cell(model.table, with_span=with_span)
    record = HealthRecord(cell, _HEALTH_LIMITS, _HEALTH_STEP_S)
    expected = cell.replay(samples)
    left_out = _NOT_IN_A_DAY if methods_symbol(model) == "tinysoh_day_methods" else ()
    fields = [name for name in EVENT.names or () if name not in left_out]
    if not np.array_equal(_replay(machine, samples, len(expected) + 2)[fields], expected[fields]):
        raise TinysohError(f"{target.name}: the results differ from the host's")
    if machine.get(machine.addresses["health"], machine.sizes["health"]) != bytes(
        ffi.buffer(record.pointer)
    ):
        raise TinysohError(f"{target.name}: the health record differs from the host's")
    if not expected["soh_cpct"].any():
        raise TinysohError("the log gave no estimate, so its cost would be too low")
    if machine.call("use_history"):
        raise TinysohError(f"{target.name}: the history was not saved and restored")
    return Run(machine.tallies(), *(machine.sizes[name] for name in ("cell", "span", "health")))
