"""Writes the simulated e-bike, car and solar sets, and the solar store's laboratory set.

A cycle is an episode of up to a few days at one state of wear, labelled with the capacity that a
laboratory would measure. Unlike the laboratory's cells, these have wiring, a BMS's sensor errors,
and a resistance that follows the temperature by assumed activation energies.
"""

import argparse
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from tools.simulate import bms, loads
from tools.simulate.cell import simulate_cycle
from tools.simulate.conditions import LFP, NMC, Chemistry, Protocol, Wear, life
from tools.simulate.episode import simulate_episode
from tools.simulate.fixtures import FOLDER
from tools.simulate.records import Cycle, SimulatedCell, write_cells, write_dataset

_LFP = replace(LFP, hysteresis_v=0.015)
_LFP_PROTOCOL = Protocol(charge_c=0.5, discharge_c=0.5, rest_s=600, sample_s=30)
_LABORATORY = "solar-lab"
_DAYS_APART = 25
_LFP_WEAR = 1.18  # the usual wear leaves LFP at about 82 %, and NMC at 79 %


@dataclass(frozen=True)
class _Use:
    what: str
    profile: loads.Profile
    chemistry: Chemistry
    laboratory: Protocol
    episodes: int
    first_soc: float


_USES = {
    "ebike": _Use("an e-bike's rides, top-ups and standby", loads.ebike, NMC, Protocol(), 30, 0.9),
    "car": _Use("a car between 20 and 80 %, in all seasons", loads.car, NMC, Protocol(), 32, 0.78),
    "solar": _Use("a household's solar store", loads.solar, _LFP, _LFP_PROTOCOL, 26, 0.6),
}


def _source(chemistry: Chemistry, what: str) -> str:
    hysteresis_mv = chemistry.hysteresis_v * 1000
    hysteresis = f", {hysteresis_mv:g} mV of hysteresis each way" if hysteresis_mv else ""
    return f"Simulated, not measured: PyBaMM (SPMe, {chemistry.parameter_set}{hysteresis}); {what}."


def _life(chemistry: Chemistry, cycles: int, rng: np.random.Generator) -> list[Wear]:
    scale = _LFP_WEAR if chemistry == _LFP else 1.0
    return [Wear(*(scale * part for part in astuple(wear))) for wear in life(cycles, rng)]


def _episodes(use: _Use, rng: np.random.Generator) -> list[Cycle]:
    """The wear steps in the gap between two episodes, over which the state of charge is kept."""
    state, first_day = loads.State(0.0, use.first_soc), int(rng.integers(365))
    episodes = []
    for number, wear in enumerate(_life(use.chemistry, use.episodes, rng)):
        state.time_s = (first_day + number * _DAYS_APART) * loads.DAY_S
        capacity_ah = simulate_cycle(use.chemistry, use.laboratory, wear).capacity_ah
        episodes.append(simulate_episode(use.chemistry, wear, capacity_ah, use.profile, state, rng))
    return episodes


def _write_use(folder: Path, name: str, rng: np.random.Generator) -> None:
    use = _USES[name]
    rated_ah, laboratory = use.chemistry.rated_ah, use.laboratory
    cells = [
        SimulatedCell(f"{name}{number}", rated_ah, laboratory.ambient_c, _episodes(use, rng))
        for number in (1, 2)
    ]
    source = (
        f"{_source(use.chemistry, use.what)} Each cycle is an episode of use, labelled with what a"
        f" {laboratory.discharge_c:g}C discharge at {laboratory.ambient_c:g} degC, which is not in"
        f" the log, gives at that wear. {bms.SENSORS}"
    )
    write_cells(folder, cells, source, lambda episodes: bms.log_text(episodes, rated_ah, rng))


def _write_laboratory(folder: Path, rng: np.random.Generator) -> None:
    cells = []
    for number in range(1, 6):
        cycles = [simulate_cycle(_LFP, _LFP_PROTOCOL, wear) for wear in _life(_LFP, 20, rng)]
        cells.append(SimulatedCell(f"lab{number}", _LFP.rated_ah, _LFP_PROTOCOL.ambient_c, cycles))
    write_dataset(folder, cells, _source(_LFP, "LFP at 0.5C and 25 degC"), rng)


def main() -> None:
    names = [*_USES, _LABORATORY]
    parser = argparse.ArgumentParser(prog="python -m tools.simulate.uses", description=__doc__)
    parser.add_argument("--out", type=Path, default=FOLDER)
    parser.add_argument("--sets", nargs="+", choices=names, default=names)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.seed < 0:
        parser.error("--seed starts at 0")
    for name in args.sets:
        rng = np.random.default_rng([args.seed, *name.encode()])
        if name == _LABORATORY:
            _write_laboratory(args.out / name, rng)
        else:
            _write_use(args.out / name, name, rng)
        print(f"wrote {args.out / name}")


if __name__ == "__main__":
    main()
