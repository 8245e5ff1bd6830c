"""Sound inputs for each target to start from. Each target's C file gives its layout."""

import struct

import numpy as np
from numpy.typing import NDArray

from tinysoh._util.resources import example_dataset, source_root
from tinysoh.core import EVENT_SPAN, FEATURES, Cell, to_samples
from tinysoh.core._native import lib
from tinysoh.core.battery import BatterySamples
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tinysoh.core.record import save_record
from tinysoh.core.samples import READINGS
from tinysoh.core.table import Conditions, CvWindow, Layout, VdsiWindow, encode_table, split
from tinysoh.device.protocol import CONFIG_FIELDS, LIMITS_FIELDS, PROFILE_FIELDS, Command, Config
from tinysoh.device.stream import Stream
from tinysoh.logs import read_log
from tinysoh.model import load_model
from tools.bench.chip.example import one_cycle_model
from tools.fuzz.core.battery_seeds import battery_seeds

_SLOT_BYTES = 160
_LONGEST_LINE = 16
_BEND_UA = 200_000


def script_of(samples: NDArray[np.void]) -> bytes:
    """Lines through the samples, which end wherever the current steps."""
    steps = np.flatnonzero(np.abs(np.diff(samples["current_ua"])) > _BEND_UA)
    ends = sorted({*range(0, len(samples), _LONGEST_LINE), *steps, *(steps + 1)})
    script = b""
    for start, end in zip([0, *ends], ends, strict=False):
        count = max(end - start, 1)
        time_ms, voltage_uv, current_ua, temperature_dc = samples[READINGS][end].tolist()
        spacing_ms = (time_ms - int(samples["time_ms"][start])) // count
        script += struct.pack(
            "<BBhIii", 0, count - 1, temperature_dc, spacing_ms, voltage_uv, current_ua
        )
    return script


def _predictor(first_feature: int, depth: int) -> list[int]:
    """The smallest of its kind (docs/formats.md), so that most edits land on structure.

    A depth of 0 is linear.
    """
    inputs = [word for n in range(3) for word in ((first_feature + n) | 14 << 8, 0, 0, 1, 1)]
    tree = [4096 << 3 | node % 3 for node in range(2**depth - 1)] + [9000] * 2**depth
    weights = [2, depth, *tree, *tree]
    window = [1 | 2 << 8, 0xFF0F, 200, 9000, *(weights if depth else [1, 1, 1])]
    return [3, 1, 1, int(depth > 0), 9000, 7000, 10000, *inputs, *window]


def _small_table(default: bytes, rated_ah: float, depth: int) -> bytes:
    sections = split(default)
    layout = Layout(
        Conditions(rated_ah, empty_v=3.45),
        VdsiWindow(3.7, means=depth > 0),
        CvWindow(4.2, start_c=0.4, cutoff_c=0.06, rest_step_s=60, rest_count=8),
    )
    learned = {
        "vdsi predictor": _predictor(2, depth),
        "cv_rest predictor": _predictor(26, depth),
        "charge predictor": _predictor(len(FEATURES) - 10, depth),
    }
    return encode_table(
        layout, learned | {name: sections[name] for name in ("bands", "tracker", "span", "checks")}
    )


def _slot(record: bytes, sequence: int) -> bytes:
    bodies = record[2:-4] * 2
    header = struct.pack("<cBHIII", b"P", record[1], len(bodies), sequence, 0, 0)
    return (header + bodies).ljust(_SLOT_BYTES, b"\xff")


def _battery_requests(cell_count: int, options: int) -> bytes:
    """A battery is started, fed, saved, restored, kept and loaded."""
    profile = PROFILE_FIELDS.pack(*built_in("nmc").words())
    config = Config(rated_uah=5_000_000, cell_count=cell_count)

    def start(chosen: int) -> tuple[int, bytes]:
        body = CONFIG_FIELDS.pack(chosen, *config) + LIMITS_FIELDS.pack(*Limits())
        return Command.BATTERY_START, body

    steps = np.arange(40)
    cells_uv = 3_350_000 - 3000 * steps[:, None] + 1000 * np.arange(cell_count)
    samples = BatterySamples(60_000 * steps, np.full(len(steps), -4_000_000), cells_uv=cells_uv)
    requests = [
        (Command.BATTERY_OPEN, b""),
        (Command.BATTERY_PUT, bytes(2) + profile),
        start(options),
        *((Command.BATTERY_FEED, piece) for piece, _ in Stream(cell_count, 255).pieces(samples)),
        (Command.BATTERY_SET_CAPACITY, struct.pack("<I", 4_500_000)),
        (Command.BATTERY_SAVE, bytes(2)),
        (Command.BATTERY_RESTORE, b""),
        (Command.BATTERY_KEEP, struct.pack("<IB", 60, lib.TINYSOH_KEEP_NOW)),
        start(lib.TINYSOH_START_FLASH),
        (Command.BATTERY_READ, b""),
        (Command.BATTERY_HEALTH, b""),
        (Command.BATTERY_PASSPORT, b""),
    ]
    return b"".join(bytes([command, len(body)]) + body for command, body in requests)


def seeds() -> dict[str, list[bytes]]:
    table = load_model(source_root() / "firmware" / "model" / "model.json").table
    rated_ah = int.from_bytes(table[12:16], "little") / 1e6
    samples = to_samples(read_log(example_dataset() / "sim1.bdf.csv.gz"))
    cell = Cell(table)
    events = cell.replay(samples)
    ends = events["sample"][events["events"] != EVENT_SPAN]
    record = save_record(cell)
    cycle = script_of(samples[: ends[1] + 2 * _LONGEST_LINE])
    scripts = [cycle, script_of(samples[: ends[5]]), script_of(samples[ends[0] // 4 : ends[0]])]
    tables = [
        table,
        one_cycle_model().table,
        *(_small_table(table, rated_ah, depth) for depth in (0, 2, 5)),
    ]
    return {
        "samples": [bytes(4) + script for script in (*scripts, cycle + b"\0")],
        "frames": [
            b"\x03\x00" + b"\x02\x02\x01\x00" * 4 + b"\xff",
            b"\x01" * 500,
            b"\xff" * 9,
            _battery_requests(1, lib.TINYSOH_START_PUT_PROFILE),
            _battery_requests(9, lib.TINYSOH_START_FLASH | lib.TINYSOH_START_ANEW),
        ],
        "table": [bytes([len(cycle) // 16]) + cycle + each for each in tables],
        "state": [record, _slot(record, 1) + _slot(record, 2) + record + cycle],
        "battery": battery_seeds(),
    }
