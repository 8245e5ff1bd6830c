"""What a battery costs with its flash, its health record and its record in memory."""

import struct
from dataclasses import dataclass

from tinysoh import TinysohError
from tinysoh.core._native import lib
from tinysoh.core.battery import RECORD_BYTES, Battery, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tools.bench.chip.gauge import FUNCTIONS, REPLAY, config_of, put_log
from tools.bench.chip.machine import Machine, Tally
from tools.bench.chip.targets import HERE, Target, compile_objects, link
from tools.products.case import Case


def _calls(*names: str) -> tuple[str, ...]:
    return tuple(f"tinysoh_battery_{name}" for name in names)


FLASH = _calls("start_from_flash", "keep")
HEALTH = _calls("start_health", "get_health")
PASSPORT = _calls("get_passport", "updated_s")
OTHERS = _calls("save", "restore", "resume", "set_capacity")
_LIMITS = Limits(2_800_000, 4_250_000, -200, 600, 0, 450)


@dataclass(frozen=True)
class WholeRun:
    tallies: dict[str, Tally]
    """By what follows `tinysoh_battery_`."""
    ram_bytes: int

    @property
    def stack_bytes(self) -> int:
        return max(tally.stack_bytes for tally in self.tallies.values())


def run_whole(target: Target, case: Case) -> WholeRun:
    """Feeds the log, saves to flash and loads, and restores a record. Raises unless the record then
    equals the host's."""
    samples, cell_count = to_battery_samples(case.log)
    config, chemistry = config_of(case.datasheet, cell_count), case.datasheet.chemistry
    on_host = Battery(built_in(chemistry), _LIMITS, False, **config)
    on_host.feed(samples)
    expected = on_host.save()

    watched = (*FUNCTIONS, *_calls("keep", "save", "restore"))
    roots = "start", "record", "replay_battery", f"tinysoh_{chemistry}", *watched
    objects = compile_objects(target, (HERE / "whole_battery.c", REPLAY))
    machine = Machine(target, link(target, roots, objects), watched)
    battery, record = machine.addresses["battery"], machine.addresses["record"]
    limits = machine.put(struct.pack("<2i4h", *_LIMITS))
    start = limits, machine.addresses[f"tinysoh_{chemistry}"], *config.values()
    statuses = [machine.call("start", *start)]
    machine.call(
        "replay_battery", battery, put_log(machine, samples), len(samples.time_ms), 0, 0, 0
    )
    machine.call("tinysoh_battery_save", battery, record, RECORD_BYTES)
    statuses += [
        machine.call("tinysoh_battery_keep", battery, 0, lib.TINYSOH_KEEP_NOW),
        machine.call("start", *start),
        machine.call("tinysoh_battery_keep", battery, 0, lib.TINYSOH_KEEP_NOW),
        machine.call("start", *start),
        machine.call("tinysoh_battery_restore", battery, record, RECORD_BYTES),
    ]
    machine.call("tinysoh_battery_save", battery, record, RECORD_BYTES)
    if any(statuses) or machine.get(record, len(expected)) != expected:
        raise TinysohError(
            f"{target.name}: the record differs from the host's; is `make core` due?"
        )
    tallies = {n.removeprefix("tinysoh_battery_"): t for n, t in machine.tallies().items()}
    return WholeRun(tallies, machine.sizes["battery"] + machine.sizes["health"])
