"""Replays pack logs to a device that holds a pack-spread model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import SAMPLE
from tinysoh.core.names import SPREAD_FEATURES
from tinysoh.core.spread import estimate_spread, replay_spread, to_spread_samples
from tinysoh.device.batches import MAX_BATCH_SAMPLES
from tinysoh.device.client import Device
from tinysoh.device.compare import Comparison, Kind, Place, compare
from tinysoh.device.protocol import Estimate
from tinysoh.logs import Log
from tinysoh.model import Model

_NAMES = (
    *(f"pack_spread {field}" for field in Estimate._fields),
    *(f"feature {name}" for name in SPREAD_FEATURES),
)


@dataclass(frozen=True)
class _Pack:
    log: Log
    samples: NDArray[np.void]
    cycles: dict[int, tuple[int, ...]]
    """The host's values, by the sample that ends each cycle."""


def _in_pairs(samples: NDArray[np.void]) -> NDArray[np.void]:
    pairs = np.zeros((len(samples), 2), SAMPLE)
    for name in ("time_ms", "current_ua"):
        pairs[name] = samples[name][:, None]
    pairs["voltage_uv"] = np.column_stack([samples["highest_uv"], samples["lowest_uv"]])
    return pairs.ravel()


@dataclass(frozen=True)
class SpreadScript:
    model_checksum: int
    rated_ah: float
    packs: tuple[_Pack, ...]

    @classmethod
    def prepare(cls, model: Model, logs: Sequence[Log], rated_ah: float | None) -> "SpreadScript":
        rated_ah = model.rated_ah if rated_ah is None else rated_ah
        packs = []
        for log in logs:
            samples = to_spread_samples(log)
            events = replay_spread(samples, rated_ah)
            cycles = {
                int(event["sample"]): (*estimate, *event["features"].tolist())
                for event, estimate in zip(
                    events, estimate_spread(model.table, events), strict=True
                )
            }
            packs.append(_Pack(log, samples, cycles))
        return cls(model.checksum, rated_ah, tuple(packs))

    @property
    def name(self) -> str:
        return ", ".join(pack.log.name for pack in self.packs)

    @property
    def sample_count(self) -> int:
        return sum(len(pack.samples) for pack in self.packs)

    def play(self, device: Device, advance: Callable[[int], None]) -> Iterator[Comparison]:
        """One pack after another, each from a fresh start."""
        for pack in self.packs:
            device.start_spread(round(self.rated_ah * 1e6))
            found, fed = {}, 0
            while fed < len(pack.samples):
                ahead = pack.samples[fed : fed + MAX_BATCH_SAMPLES // 2]
                taken, cycle = device.feed_spread(_in_pairs(ahead))
                fed += taken
                advance(taken)
                if cycle:
                    found[fed - 1] = cycle
            if cycle := device.flush_spread():
                found[fed] = cycle
            for sample in sorted({*found, *pack.cycles}):
                place = Place(pack.log.name, sample, float(pack.log.time_s[min(sample, fed - 1)]))
                yield _compare(place, pack.cycles.get(sample), found.get(sample))


def _compare(
    place: Place, host: tuple[int, ...] | None, device: tuple[int, ...] | None
) -> Comparison:
    if host is None or device is None:
        side = "device" if host is None else "host"
        return Comparison(Kind.CHARGE, *place, 0, 0, (f"a cycle ended only on the {side}",))
    return compare(Kind.CHARGE, place, zip(_NAMES, host, device, strict=True), int(host[0] == 0))
