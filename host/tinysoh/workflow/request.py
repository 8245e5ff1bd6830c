"""What `train`, `evaluate` or `features` is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tinysoh.logs.options import ReadOptions
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.flash_budget import FlashBudget


@dataclass(frozen=True)
class CycleOptions:
    """The flags that only the per-cycle route uses, as in research.job.Job."""

    learner: str | None = None
    features: Sequence[str] = ()
    where: Sequence[str] = ()
    split: str | None = None
    budget_s: float = 300.0

    def diverting_flags(self) -> str:
        """Those that are given, and leave the device's estimators out."""
        values = {
            "--learner": self.learner,
            "--features": self.features,
            "--where": self.where,
            "--split": self.split,
        }
        return ", ".join(flag for flag, value in values.items() if value)


@dataclass(frozen=True)
class Request:
    """A command line."""

    data: Path
    recipe_name: str | None
    min_soh_pct: float
    reading: ReadOptions
    given: Sequence[str]
    """The flags that the user typed."""
    per_cycle: CycleOptions
    sensor_errors: Mapping[str, float] = field(default_factory=dict)
    """The fields of a Sensor. They are checked only on the route that uses them."""
    datasheet: Datasheet | None = None
    """What the user states of the battery."""
    capacity_ah: float | None = None
    ambient_c: float | None = None
    """For `train`, the temperature of one log that has none."""
    flash: FlashBudget | None = None

    @property
    def rated_ah(self) -> float | None:
        return self.datasheet.rated_ah if self.datasheet else None

    @property
    def is_of_one_log(self) -> bool:
        return self.rated_ah is not None or self.capacity_ah is not None
