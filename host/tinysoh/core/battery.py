"""The gauge in the C core."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tinysoh.core._native import ffi, lib
from tinysoh.core.cell import _open
from tinysoh.core.health import Figures, Limits, health_figures, passport_figures
from tinysoh.core.names import BATTERY_PROPERTIES, METHODS_FIGURES, STATUSES
from tinysoh.core.profile import Profile
from tinysoh.core.samples import ticks_ms, to_whole
from tinysoh.core.units import CURRENT_MAX_UA
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats, Log, PackVoltages
from tinysoh.logs.physics.usual import usual

NO_CURRENT = -(2**31)
UNKNOWN_SILENCE = 2**32 - 1
RECORD_BYTES: int = lib.TINYSOH_BATTERY_RECORD_BYTES
_SAME_COUNT_SHARE = 0.05
_CACHED_ROWS = 4096  # a long pack log converts several times faster in pieces that fit the cache

_ANSWER = np.dtype([(name, "i4") for name in ("status", "value", "low", "high")])
ANSWERS = np.dtype([(name, _ANSWER) for name in BATTERY_PROPERTIES])
"""What tinysoh_battery_get gives for each property, as `answers["soc_cpct"]["low"]`."""
_WITH_METHODS = np.dtype([(name, _ANSWER) for name in (*BATTERY_PROPERTIES, *METHODS_FIGURES)])


@dataclass(frozen=True)
class BatterySamples:
    """A column for each field of tinysoh_battery_sample, in any type of integer."""

    time_ms: NDArray[Any]
    current_ua: NDArray[Any]
    voltage_uv: NDArray[Any] | None = None
    highest_uv: NDArray[Any] | None = None
    lowest_uv: NDArray[Any] | None = None
    cells_uv: NDArray[Any] | None = None
    """Samples by cells."""
    balancing: NDArray[Any] | None = None
    """Samples by bytes."""
    charge_nc: NDArray[Any] | None = None
    temperature_dc: NDArray[Any] | None = None
    says: NDArray[Any] | None = None

    def columns(self) -> dict[str, NDArray[Any]]:
        """Those that are given, as C takes them."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: np.ascontiguousarray(column.astype(_COLUMN_TYPES[name], copy=False))
            for name, column in given.items()
            if column is not None
        }


_COLUMN_TYPES = {
    name: field.type.item.cname.removesuffix("_t")
    for name, field in ffi.typeof("replay_battery_log").fields
}


def _microvolts(volts: Floats) -> NDArray[np.int32]:
    whole = np.empty(volts.shape, np.int32)
    for start in range(0, len(volts), _CACHED_ROWS):
        rows = slice(start, start + _CACHED_ROWS)
        whole[rows] = to_whole(volts[rows], 1e6, 2e9, 0)
    return whole


def _mean_cell_v(pack: PackVoltages) -> Floats | None:
    """From the pack's own voltage, which the core takes wherever the cells' are missing."""
    if pack.total_v is None:
        return None
    series_cells = usual(pack.total_v / ((pack.highest_v + pack.lowest_v) / 2))
    if not pack.extremes and abs(series_cells / len(pack.names) - 1) < _SAME_COUNT_SHARE:
        series_cells = len(pack.names)
    elif np.isnan(series_cells):  # no row has both extremes
        series_cells = usual(pack.total_v / np.fmax(pack.highest_v, pack.lowest_v))
    return pack.total_v / round(series_cells) if series_cells >= 1 else None


def _filled_extreme_v(extreme_v: Floats, mean_v: Floats) -> Floats:
    """Where it is missing, it keeps its last distance from the mean cell. The mean alone would
    look like a jump of the voltage each time."""
    distance_v = extreme_v - mean_v
    last = np.maximum.accumulate(np.where(np.isnan(distance_v), 0, np.arange(len(mean_v))))
    return np.where(np.isnan(extreme_v), mean_v + distance_v[last], extreme_v)


def to_battery_samples(log: Log, ambient_c: float | None = None) -> tuple[BatterySamples, int]:
    """The samples, and the number of cells to start the battery with.

    `ambient_c` stands in for the temperature of a log that has none.
    """
    pack, count = log.pack, 1
    mean_v = None if pack is None else _mean_cell_v(pack)
    voltages: dict[str, NDArray[np.int32]] = {}
    if pack is None:
        voltages["voltage_uv"] = _microvolts(log.voltage_v)
    elif not pack.extremes:
        voltages["cells_uv"], count = _microvolts(pack.cells_v), len(pack.names)
    else:
        # Only a pack's own voltage would need the true number, and that comes here as a mean.
        count = 2
        for name, volts in ("highest_uv", pack.highest_v), ("lowest_uv", pack.lowest_v):
            voltages[name] = _microvolts(
                volts if mean_v is None else _filled_extreme_v(volts, mean_v)
            )
    if mean_v is not None:
        voltages["voltage_uv"] = _microvolts(count * mean_v)
    temperature_c = log.temperature_c
    if temperature_c is None and ambient_c is not None:
        temperature_c = np.full(len(log.time_s), float(ambient_c))
    temperature_dc = None
    if temperature_c is not None:
        # The core takes 0 for "not given".
        temperature_dc = to_whole(
            np.where(np.abs(temperature_c) <= 0.05, 0.1, temperature_c), 10, 3e4, 0
        )
    current_ua = to_whole(log.current_a, 1e6, CURRENT_MAX_UA, NO_CURRENT)
    return BatterySamples(
        ticks_ms(log.time_s), current_ua, temperature_dc=temperature_dc, **voltages
    ), count


class Battery:
    """A tinysoh_battery, from a profile or from a model's table. With `limits` it keeps a health
    record. `with_methods` attaches the table's per-cell methods, whose figures then follow the
    ANSWERS. `config` has the numbers of tinysoh_battery_config."""

    def __init__(
        self,
        source: Profile | bytes,
        limits: Limits | None = None,
        with_methods: bool = False,
        **config: int,
    ) -> None:
        given: dict[str, Any] = {}
        if isinstance(source, Profile):
            given["profile"] = ffi.new("tinysoh_profile *", (source.words(),))
        elif with_methods:
            verdict, given["model"], self._table = _open(source)
            if verdict != "ok":
                raise TinysohError(f"the core refuses this model table: {verdict}")
        else:
            self._table = ffi.new("uint16_t[]", np.frombuffer(source, "<u2").tolist())
            given["model"] = ffi.new("tinysoh_model *", {"table": self._table})
        if limits is not None:
            given["limits"] = ffi.new("tinysoh_health_limits *", tuple(limits))
            start = ffi.addressof(lib, "tinysoh_battery_start_health")
            given["health"] = ffi.new("tinysoh_battery_health *"), start
        self.methods = ffi.new("tinysoh_battery_methods *") if with_methods else None
        if with_methods:
            given["methods"] = self.methods, ffi.addressof(lib, "tinysoh_battery_start_methods")
        self._answers, self._replay, self._describe = (
            (_WITH_METHODS, lib.replay_methods, lib.replay_methods_describe)
            if with_methods
            else (ANSWERS, lib.replay_battery, lib.replay_battery_describe)
        )
        self._kept = given
        self.pointer = ffi.new("tinysoh_battery *")
        status = lib.tinysoh_battery_start(
            self.pointer, ffi.new("tinysoh_battery_config *", given | config)
        )
        if status != lib.TINYSOH_OK:
            raise TinysohError(f"the gauge refuses its settings ({STATUSES[status]})")

    @property
    def cell_count(self) -> int:
        return int(self.pointer.input.cell_count)

    @property
    def rated_uah(self) -> int:
        return int(self.pointer.input.rated_uah)

    @property
    def resistance_step_s(self) -> int:
        """That of its health record."""
        return int(self.pointer.health.record.step_s)

    def feed(self, samples: BatterySamples, rows: ArrayLike = ()) -> NDArray[np.void]:
        """Returns the ANSWERS after each of `rows`, which count from 0 and must rise."""
        columns, count = samples.columns(), len(samples.time_ms)
        cells = self.cell_count
        widths = {"cells_uv": cells, "balancing": (cells + 7) // 8}
        if any(column.size != count * widths.get(name, 1) for name, column in columns.items()):
            raise ValueError("the columns do not match each other, or the number of cells")
        wanted = np.ascontiguousarray(rows, np.uint32)
        if np.any(wanted[1:] <= wanted[:-1]) or np.any(wanted >= count):
            raise ValueError("the rows must rise, and lie within the samples")
        buffers = {n: ffi.from_buffer(f"{_COLUMN_TYPES[n]}_t[]", c) for n, c in columns.items()}
        answers = np.zeros(len(wanted), self._answers)
        self._replay(
            self.pointer,
            ffi.new("replay_battery_log *", buffers),
            count,
            ffi.from_buffer("uint32_t[]", wanted),
            len(wanted),
            ffi.from_buffer("replay_battery_answer[]", answers),
        )
        return answers

    def answers(self) -> np.void:
        """One of ANSWERS, for now."""
        answers = np.zeros(1, self._answers)
        self._describe(self.pointer, ffi.from_buffer("replay_battery_answer[]", answers))
        return np.void(answers[0])

    def health(self) -> Figures:
        """Every figure of the health record."""
        return health_figures(partial(lib.tinysoh_battery_get_health, self.pointer))

    def passport(self) -> Figures:
        """And those that a battery passport asks for besides."""
        return passport_figures(partial(lib.tinysoh_battery_get_passport, self.pointer))

    def set_capacity(self, capacity_uah: int) -> int:
        """Returns the status."""
        return int(lib.tinysoh_battery_set_capacity(self.pointer, capacity_uah))

    def save(self, size_bytes: int = RECORD_BYTES) -> bytes:
        record = ffi.new("uint8_t[]", size_bytes)
        used_bytes = lib.tinysoh_battery_save(self.pointer, record, size_bytes)
        return bytes(ffi.buffer(record, used_bytes))

    def restore(self, record: bytes) -> int:
        """Returns the status."""
        source = ffi.from_buffer("uint8_t[]", record)
        return int(lib.tinysoh_battery_restore(self.pointer, source, len(record)))

    def resume(self, silent_s: int = UNKNOWN_SILENCE, unseen_uah: int = 0) -> None:
        """The next sample comes `silent_s` after the last, whatever its tick."""
        lib.tinysoh_battery_resume(self.pointer, silent_s, unseen_uah)
