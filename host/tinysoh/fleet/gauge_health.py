"""A battery's health record from run to run. `gauge` keeps it too, since a log is taken once."""

from collections.abc import Mapping
from dataclasses import replace

from tinysoh.core.battery import Battery
from tinysoh.fleet.gauge_state import GaugeState
from tinysoh.fleet.health import PARTIAL, unused_settings
from tinysoh.logs.log import Log
from tinysoh.model.health_record import HealthLimits, HealthSettings, given_limits


def settings_in_force(
    wanted: HealthSettings, earlier_limits: Mapping[str, float] | None, log: Log
) -> HealthSettings:
    """`earlier_limits` are those of a saved record. It has its own step and new resistance, which
    the core would drop for any that are given."""
    if earlier_limits is None:
        return replace(wanted, step_s=wanted.step_s_for(log))
    return HealthSettings(wanted.limits.over(HealthLimits(**earlier_limits)))


def note_limits(
    state: GaugeState, battery: Battery, wanted: HealthSettings, in_force: HealthLimits
) -> list[str]:
    """Once the battery is restored. Returns the warnings for `health`."""
    given, said = given_limits(in_force), []
    if state.limits is not None:
        said = unused_settings(wanted, battery.resistance_step_s, given != state.limits)
    elif state.record:
        state.health_is_partial = True
    state.limits = given
    return [f"{state.battery}: {text}" for text in said + [PARTIAL] * state.health_is_partial]
