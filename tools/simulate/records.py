"""Simulated cycles, as a cycler would record them, written as a tinysoh data set."""

import gzip
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

HEADER = "Test Time / s,Voltage / V,Current / A,Cycle Count / 1,Surface Temperature / degC"
_VOLTAGE_NOISE_V = 0.0001
_CURRENT_NOISE_A = 0.0003


@dataclass(frozen=True)
class Cycle:
    """Samples free of noise, evenly spaced from time 0 in a laboratory. Positive charges."""

    time_s: NDArray[np.float64]
    voltage_v: NDArray[np.float64]
    current_a: NDArray[np.float64]
    temperature_c: NDArray[np.float64]
    capacity_ah: float


@dataclass(frozen=True)
class SimulatedCell:
    name: str
    rated_ah: float
    ambient_c: float
    cycles: Sequence[Cycle]


def write_dataset(
    folder: Path, cells: Sequence[SimulatedCell], source: str, rng: np.random.Generator
) -> None:
    """Writes the cells as a data set, with a cycler's noise.

    `source` becomes source.txt, and should say that the cells are simulated.
    """
    write_cells(folder, cells, source, lambda cycles: _log_text(cycles, rng))


def write_cells(
    folder: Path,
    cells: Sequence[SimulatedCell],
    source: str,
    log_text: Callable[[Sequence[Cycle]], str],
) -> None:
    """Writes the cells as a data set, each one's log as `log_text` records it."""
    folder.mkdir(parents=True, exist_ok=True)
    listing, capacities = ["cell,log,rated_ah,ambient_c"], ["cell,cycle,capacity_ah"]
    for cell in cells:
        log = f"{cell.name}.bdf.csv.gz"
        (folder / log).write_bytes(gzip.compress(log_text(cell.cycles).encode(), mtime=0))
        listing.append(f"{cell.name},{log},{cell.rated_ah:g},{cell.ambient_c:g}")
        capacities += [
            f"{cell.name},{number},{cycle.capacity_ah:.4f}"
            for number, cycle in enumerate(cell.cycles, 1)
        ]
    for name, lines in (
        ("cells.csv", listing),
        ("capacity.csv", capacities),
        ("source.txt", [source]),
    ):
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _log_text(cycles: Sequence[Cycle], rng: np.random.Generator) -> str:
    lines, start_s = [HEADER], 0.0
    for number, cycle in enumerate(cycles, 1):
        time_s = start_s + cycle.time_s
        voltage_v = rng.normal(cycle.voltage_v, _VOLTAGE_NOISE_V)
        # Adding zero turns -0.0 into 0.0.
        current_a = rng.normal(cycle.current_a, _CURRENT_NOISE_A).round(3) + 0.0
        lines += [
            f"{seconds:.12g},{volts:.4f},{amps:g},{number},{celsius:.1f}"
            for seconds, volts, amps, celsius in zip(
                time_s, voltage_v, current_a, cycle.temperature_c, strict=True
            )
        ]
        start_s = time_s[-1] + cycle.time_s[1]
    return "\n".join(lines) + "\n"
