"""Writes a data set of simulated 8s LFP packs, with a voltage column for each cell.

They follow the protocol of the pack-spread paper, whose own pack is private. The fade is prescribed
and the circuit is not fitted to a real cell, so errors on them say nothing about a real pack.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

from tools.simulate.pack_circuit import AMBIENT_C, CELLS, RATED_AH, pack_life

_VOLTAGE_NOISE_V = 0.0005
_VOLTAGE_OFFSET_V = 0.001
_CURRENT_NOISE_A = 0.05
_CAPACITY_NOISE_AH = 0.1


def _record(cycles: int, rng: np.random.Generator) -> tuple[pl.DataFrame, list[float]]:
    """One pack's log as its sensors read it, and each cycle's measured discharge."""
    life = list(pack_life(cycles, rng))
    steps = [step for cycle in life for step in cycle]
    counts = [len(step.time_s) for step in steps]
    starts_s = np.cumsum([0, *(step.time_s[-1] for step in steps[:-1])])
    current_a = np.repeat([step.current_a for step in steps], counts)
    cells_v = np.vstack([step.cells_v for step in steps]) + rng.normal(0, _VOLTAGE_OFFSET_V, CELLS)
    cells_v = rng.normal(cells_v, _VOLTAGE_NOISE_V).round(3)
    log = {
        "time_s": np.repeat(starts_s, counts) + np.concatenate([step.time_s for step in steps]),
        "current_a": rng.normal(current_a, _CURRENT_NOISE_A).round(2),
        "cycle": np.repeat(np.arange(len(steps)) // len(life[0]) + 1, counts),
        **{f"cell{number}_v": volts for number, volts in enumerate(cells_v.T, 1)},
    }
    discharged_ah = [-s.current_a * s.time_s[-1] / 3600 for s in steps if s.current_a < 0]
    return pl.DataFrame(log), rng.normal(discharged_ah, _CAPACITY_NOISE_AH).tolist()


def write_packs(folder: Path, packs: int = 4, cycles: int = 720, seed: int = 0) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    listing, capacities = ["cell,log,rated_ah,ambient_c"], ["cell,cycle,capacity_ah"]
    for number in range(1, packs + 1):
        name = f"pack{number}"
        log, capacities_ah = _record(cycles, np.random.default_rng([seed, number]))
        log.write_csv(folder / f"{name}.csv")
        listing.append(f"{name},{name}.csv,{RATED_AH:g},{AMBIENT_C:g}")
        capacities += [f"{name},{n},{ah:.3f}" for n, ah in enumerate(capacities_ah, 1)]
    source = f"Simulated, not measured: {CELLS}s {RATED_AH:g} Ah LFP packs of equivalent circuits."
    for name, lines in {
        "cells.csv": listing,
        "capacity.csv": capacities,
        "source.txt": [source],
    }.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.simulate.packs", description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--packs", type=int, default=4)
    parser.add_argument("--cycles", type=int, default=720)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if min(args.packs, args.cycles) < 1 or args.seed < 0:
        parser.error("--packs and --cycles start at 1, and --seed at 0")
    write_packs(args.out, args.packs, args.cycles, args.seed)


if __name__ == "__main__":
    main()
