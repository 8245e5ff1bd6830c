"""What one log shows of a type of battery."""

from dataclasses import dataclass

from tinysoh.core.profile import Profile
from tinysoh.logs.log import Log
from tinysoh.profiles.capacity import Capacity
from tinysoh.profiles.counts import Count
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.profiles.ends import NEAR_END, SAME_END_V, Ends


@dataclass(frozen=True)
class Findings:
    log: Log
    stated: Datasheet
    rated_ah: float
    chemistry: str
    """One of core.profile.CHEMISTRIES or of sketches.SKETCHED, or sketches.OTHER."""
    ends: Ends
    logged: Capacity
    """Of the logged cell, between the ends, by the log alone."""
    capacity: Capacity
    """The same, or the one that the user gave."""
    counts: tuple[Count, ...]
    reach: tuple[float, float]
    """The least and the greatest depth in the log, from 0 at full to 1 at empty, or beyond."""
    voltage_v: tuple[float, float]
    """The lowest and the highest, where it turned."""
    temperature_c: tuple[float, float] | None
    charged_to: tuple[float, float] | None
    """The voltage and the rate at which the log's fullest charges stopped."""
    profile: Profile
    chemistry_slope_v: float
    """In the middle of the chemistry's curve. One log can make a plateau look steeper."""
    """With the ends. It is for any battery of the type, which may be worn."""

    @property
    def capacity_ah(self) -> float:
        return self.capacity.value * self.rated_ah

    @property
    def full_discharges(self) -> int:
        return sum(not count.is_charge for count in self.counts)

    @property
    def soc_pct(self) -> tuple[int, int]:
        """The lowest and the highest state of charge in the log."""
        highest, lowest = (round(100 * min(max(1 - depth, 0), 1)) for depth in self.reach)
        return lowest, highest

    @property
    def reaches_full(self) -> bool:
        return self.reach[0] < NEAR_END

    @property
    def reaches_empty(self) -> bool:
        return self.reach[1] > 1 - NEAR_END

    @property
    def passed_ends(self) -> list[str]:
        """Those of the stated voltages that the log goes well beyond."""
        (lowest_v, highest_v), ends = self.voltage_v, self.ends
        passed = {
            "full_v": self.reach[0] < -NEAR_END and highest_v > ends.full_v + SAME_END_V,
            "empty_v": self.reach[1] > 1 + NEAR_END and lowest_v < ends.empty_v - SAME_END_V,
        }
        return [end for end in self.stated.stated() if passed.get(end)]
