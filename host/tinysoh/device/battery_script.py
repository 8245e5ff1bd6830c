"""The batteries to replay to a device's gauge, and how both sides must start them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.profile import Profile
from tinysoh.device.battery_client import Setup
from tinysoh.device.compare import Place
from tinysoh.device.protocol import OwnBattery
from tinysoh.device.script import limits_that_are_passed
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log, pack_of
from tinysoh.model import Model
from tinysoh.model.estimates import rated_uah
from tinysoh.model.gauge_methods import has_methods
from tinysoh.model.gauge_section import chemistry_of, profile_of
from tinysoh.model.pack import Capacities, capacities_for

# A profile's ends are rounded to a word.
_END_TOLERANCE = 2 * 2.0**-lib.PROFILE_BITS


@dataclass(frozen=True)
class BatteryLog:
    log: Log
    samples: BatterySamples
    cell_count: int
    limits: Limits
    """For a firmware that has none of its own."""
    capacity_uah: int | None = None

    def place(self, fed: int) -> Place:
        return Place(self.log.name, fed - 1, float(self.log.time_s[fed - 1]))


def _in_series(logs: Sequence[Log]) -> bool:
    """Whether they are single cells that were sampled together."""
    times_s = logs[0].time_s
    return all(log.pack is None and np.array_equal(log.time_s, times_s) for log in logs)


def _joined(logs: Sequence[Log]) -> Log:
    return replace(logs[0], name=f"{logs[0].name} and {len(logs) - 1} more", pack=pack_of(logs))


def _battery_log(log: Log, ambient_c: float | None, known_ah: list[float | None]) -> BatteryLog:
    if len(log.time_s) < 2 or not np.nan_to_num(log.current_a).any():
        raise TinysohError(f"{log.name}: no charge flows in it, so a replay would prove nothing")
    samples, cell_count = to_battery_samples(log, ambient_c)
    if cell_count > lib.TINYSOH_BATTERY_MAX_CELLS:
        raise TinysohError(
            f"{log.name}: {cell_count} cells, but the gauge takes up to "
            f"{lib.TINYSOH_BATTERY_MAX_CELLS}; choose the columns with --voltage-column"
        )
    voltages_v = log.voltage_v if log.pack is None else log.pack.cells_v[:, 0]
    given_dc = np.zeros(0) if samples.temperature_dc is None else samples.temperature_dc
    is_sound = (given_dc >= Limits().coldest_dc) & (given_dc <= Limits().hottest_dc)
    limits = limits_that_are_passed(
        1e6 * voltages_v[1e6 * voltages_v <= Limits().highest_uv],
        given_dc[is_sound & (given_dc != 0)],
    )
    known = [ah for ah in known_ah if ah is not None]
    if not all(0 < 1e6 * ah < 2**32 for ah in known):
        raise TinysohError(f"{log.name}: a capacity must be above 0, and near the rated one")
    return BatteryLog(log, samples, cell_count, limits, round(1e6 * min(known)) if known else None)


def _unlike_model(own: OwnBattery, profile: Profile, model: Model) -> str | None:
    """How a firmware's battery differs from the model's, if it does."""
    config, wanted = own.config, profile_of(model)
    if profile.resting_v != wanted.resting_v:
        return f"its profile is not that of {chemistry_of(model)} (--chemistry)"
    own_ah = config.rated_uah / 1e6 or model.rated_ah
    if abs(own_ah - model.rated_ah) > 1e-6:
        return f"it is rated {own_ah:g} Ah, not {model.rated_ah:g} (--rated-ah)"
    taper_c = config.taper_ua / 1e6 / own_ah
    for flag, found, expected, unit in (
        ("--full-v", config.full_uv / 1e6 or profile.full_v, wanted.full_v, 1),
        ("--empty-v", config.empty_uv / 1e6 or profile.empty_v, wanted.empty_v, 1),
        ("--taper-a", taper_c or profile.taper_c, wanted.taper_c, own_ah),
    ):
        if abs(found - expected) > _END_TOLERANCE:
            return f"its {flag} is {found * unit:.3g}, not {expected * unit:.3g}"
    return None


@dataclass(frozen=True)
class BatteryScript:
    model: Model
    rated_uah: int
    """0 for the firmware's own."""
    batteries: tuple[BatteryLog, ...]

    @classmethod
    def prepare(
        cls,
        model: Model,
        logs: Sequence[Log],
        rated_ah: float | None = None,
        ambient_c: float | None = None,
        capacity_ah: Capacities = None,
    ) -> "BatteryScript":
        """Each log is a battery, unless together they are the cells of one."""
        if not logs:
            raise TinysohError("there is no log to replay")
        if len(logs) > 1 and _in_series(logs):
            logs = [_joined(logs)]
        counts = [len(log.cells()) for log in logs]
        known_ah = capacities_for(capacity_ah, sum(counts))
        batteries = tuple(
            _battery_log(log, ambient_c, known_ah[end - count : end])
            for log, count, end in zip(logs, counts, np.cumsum(counts), strict=True)
        )
        script = cls(model, rated_uah(rated_ah), batteries)
        script._check_capacities()
        return script

    def _check_capacities(self) -> None:
        trial = Battery(self.model.table, rated_uah=self.rated_uah)
        for battery in self.batteries:
            if battery.capacity_uah is not None and trial.set_capacity(battery.capacity_uah):
                raise TinysohError(
                    f"{battery.log.name}: a capacity of {battery.capacity_uah / 1e6:g} Ah is too "
                    "far from the rated one"
                )

    @property
    def name(self) -> str:
        first, *others = self.batteries
        return f"{first.log.name} and {len(others)} more" if others else first.log.name

    @property
    def sample_count(self) -> int:
        return sum(len(battery.log.time_s) for battery in self.batteries)

    def setup(
        self, battery: BatteryLog, own: OwnBattery, has_model: bool, device_name: str
    ) -> tuple[Setup, Profile | bytes]:
        """The firmware's own config, for this log's cells; and the host's source of the profile."""
        config = own.config._replace(
            rated_uah=self.rated_uah or own.config.rated_uah or round(self.model.rated_ah * 1e6),
            cell_count=battery.cell_count,
            clock_s=0,
        )
        setup = Setup(config, own.limits or battery.limits)
        if has_model:
            with_methods = own.has_methods and has_methods(self.model)
            return replace(setup, with_methods=with_methods), self.model.table
        if own.profile is None:
            return replace(setup, profile=profile_of(self.model)), profile_of(self.model)
        if difference := _unlike_model(own, own.profile, self.model):
            raise TinysohError(
                f"{device_name}: the firmware's battery is not the model's: {difference}; correct "
                "its config, or train the model to match"
            )
        return setup, own.profile
