"""What a log holds, as the core sees it."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core import to_samples
from tinysoh.core.names import Stage
from tinysoh.core.units import GAP_S
from tinysoh.logs.log import Log
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.training.features.charge_regime import Run, find_runs, find_stages

_SHORTEST_STAGE_S = 60


@dataclass(frozen=True)
class Survey:
    rated_ah: float
    charges: int
    discharges: int
    stages: list[tuple[str, int, float | None]]
    """Name, count and median minutes."""
    faults: list[str]
    scaled: Log
    """The sound readings, as those of a 1 Ah cell."""
    runs: list[Run]
    """Of `scaled`."""
    full_discharges: int = 0
    """Those that measure the capacity, which takes a fit of the log: see profiles.from_log."""

    def cc_stages(self, least_share: float) -> int:
        """How many put in this share of rated capacity or more."""
        return sum(
            run.duration_s / 3600 * float(np.mean(self.scaled.current_a[run.start : run.end]))
            >= least_share
            for run in self.runs
            if run.stage == Stage.CC
        )

    @property
    def cv_stages(self) -> int:
        return sum(run.stage == Stage.CV for run in self.runs)


def survey(log: Log, rated_ah: float | None = None) -> Survey:
    sound = sound_readings(log)
    rated_ah = rated_ah or _apparent_ah(sound)
    steps = find_steps(sound, rated_ah)
    charges = sum(step.charging for step in steps)
    # The core counts in microamperes, so a coin cell or a bus is shown to it as a 1 Ah cell.
    scaled = Log(log.name, sound.time_s, sound.voltage_v, sound.current_a / rated_ah)
    runs = find_runs(sound.time_s, find_stages(to_samples(scaled), 1.0)) if steps else []
    gaps = sum(run.follows is None and sound.current_a[run.start - 1] != 0 for run in runs[1:])
    runs = [run for run in runs if run.duration_s >= _SHORTEST_STAGE_S]
    stages = []
    for stage in Stage.CC, Stage.CV, Stage.REST, Stage.DISCHARGE:
        minutes = [run.duration_s / 60 for run in runs if run.stage == stage]
        name = stage.name if stage in (Stage.CC, Stage.CV) else stage.name.lower()
        stages.append((name, len(minutes), float(np.median(minutes)) if minutes else None))
    faults = []
    if unsound := len(log.time_s) - len(sound.time_s):
        faults.append(f"{unsound:,} rows lack a current, or a voltage between 0 and 5 V")
    if gaps:
        faults.append(f"{gaps:,} gaps of over {GAP_S / 60:.0f} minutes begin while current flows")
    return Survey(rated_ah, charges, len(steps) - charges, stages, faults, scaled, runs)


def _apparent_ah(log: Log) -> float:
    """The charge that the larger steps move."""
    peak_a = float(np.abs(log.current_a).max(initial=0))
    moved_ah = [step.moved_ah for step in find_steps(log, peak_a)] if peak_a else []
    return float(np.percentile(moved_ah, 95, method="higher")) if moved_ah else peak_a or 1.0
