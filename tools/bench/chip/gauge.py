"""What the gauge costs. `python -m tools.bench.chip.gauge` shows where the M3's instructions go."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tinysoh import TinysohError
from tinysoh.core._native import ffi
from tinysoh.core.battery import ANSWERS, Battery, BatterySamples, to_battery_samples
from tinysoh.core.profile import built_in
from tools.bench.chip.machine import Machine, Tally
from tools.bench.chip.targets import (
    HERE,
    M3,
    ROOT,
    Target,
    compile_objects,
    defined_symbols,
    flash_bytes,
    library_objects,
    link,
)
from tools.bench.chip.workloads import example_cycles
from tools.bench.common import print_markdown
from tools.products.case import Case, Datasheet

FUNCTIONS = tuple(f"tinysoh_battery_{call}" for call in ("start", "feed", "get"))
# How the names of the gauge's source files start. All others are the per-cell library's.
OWN_FILES = (
    *("battery", "gauge_", "signal_battery", "math_", "memory"),
    *("model_curve", "model_profiles", "model_table"),
    *("store_due", "store_earlier", "store_sections", "store_slots", "store_wear"),
    *("health_count", "health_figures", "health_losses", "health_passport", "health_resistance"),
)
REPLAY = ROOT / "host/tinysoh/core/replay_battery.c"
_SAMPLES_BETWEEN_ANSWERS = 600


@dataclass(frozen=True)
class GaugeRun:
    tallies: dict[str, Tally]
    battery_bytes: int
    instructions_by_function: Counter[str]

    @property
    def feed(self) -> Tally:
        return self.tallies["tinysoh_battery_feed"]

    @property
    def get(self) -> Tally:
        """Over every property alike."""
        return self.tallies["tinysoh_battery_get"]

    @property
    def stack_bytes(self) -> int:
        return max(tally.stack_bytes for tally in self.tallies.values())


def gauge_bytes(target: Target, *extras: str) -> int:
    """Start, feed and get, with `extras` such as a profile. Raises if a per-cell method links."""
    image = link(target, (*FUNCTIONS, *extras))
    linked = defined_symbols(image)
    strays = [
        path.stem
        for path in library_objects(target)
        if not path.name.startswith(OWN_FILES) and linked & defined_symbols(path)
    ]
    if strays:
        raise TinysohError(f"{target.name}: the gauge links per-cell code: {', '.join(strays)}")
    return flash_bytes(image)


def config_of(sheet: Datasheet, cell_count: int) -> dict[str, int]:
    """In the order of tinysoh_battery_config."""
    return {
        "rated_uah": round(1e6 * sheet.rated_ah),
        "full_uv": round(1e6 * sheet.full_v),
        "taper_ua": round(1e6 * sheet.taper_a),
        "empty_uv": round(1e6 * sheet.empty_v),
        "cell_count": cell_count,
    }


def put_log(machine: Machine, samples: BatterySamples) -> int:
    """Returns the address of a replay_battery_log."""
    columns = {name: machine.put(column.tobytes()) for name, column in samples.columns().items()}
    pointers = [columns.get(name, 0) for name, _ in ffi.typeof("replay_battery_log").fields]
    return machine.put(np.array(pointers, "<u4").tobytes())


def run_gauge(target: Target, case: Case, watched: tuple[str, ...] = FUNCTIONS) -> GaugeRun:
    """Raises unless every property equals the host's, every ten minutes and at the end."""
    samples, cell_count = to_battery_samples(case.log)
    sheet, count = case.datasheet, len(samples.time_ms)
    config = config_of(sheet, cell_count)
    rows = np.arange(count, dtype="<u4")[::-_SAMPLES_BETWEEN_ANSWERS][::-1]
    expected = Battery(built_in(sheet.chemistry), None, False, **config).feed(samples, rows)
    if expected["flags"]["value"].any() or np.ptp(expected["soc_cpct"]["value"]) < 1000:
        raise TinysohError(f"{case.name}: a flag or a still charge, so no usual cost")

    profile = f"tinysoh_{sheet.chemistry}"
    sources = HERE / "battery.c", REPLAY
    image = link(target, ("start", "replay_battery", profile), compile_objects(target, sources))
    machine = Machine(target, image, watched)
    if machine.call("start", machine.addresses[profile], *config.values()):
        raise TinysohError(f"{target.name}: the gauge refused its config")
    log, answers = put_log(machine, samples), machine.put(bytes(expected.nbytes))
    battery, wanted = machine.addresses["battery"], machine.put(rows.tobytes())
    machine.call("replay_battery", battery, log, count, wanted, len(rows), answers)
    if not np.array_equal(np.frombuffer(machine.get(answers, expected.nbytes), ANSWERS), expected):
        raise TinysohError(
            f"{target.name}: the gauge's answers differ from the host's; is `make core` due?"
        )
    return GaugeRun(machine.tallies(), machine.sizes["battery"], machine.instructions_by_function())


def main() -> None:
    runs = [run_gauge(M3, example_cycles(cells), ("tinysoh_battery_feed",)) for cells in (1, 16)]
    print(
        f"Emulated M3: {gauge_bytes(M3, 'tinysoh_nmc'):,} B of flash with a profile, and"
        f" {runs[0].battery_bytes} B of RAM.\n"
    )
    by_function = (
        (name, *(run.instructions_by_function[name] / run.feed.calls for run in runs))
        for name, _ in runs[1].instructions_by_function.most_common()
    )
    print_markdown(
        ("instructions a sample", "1 cell", "16 cells"),
        (
            ("mean", *(run.feed.mean for run in runs)),
            ("worst", *(run.feed.worst for run in runs)),
            *by_function,
        ),
    )


if __name__ == "__main__":
    main()
