"""What an e-bike, a car and a solar store ask of a cell. Each reacts to the cell's state."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from numpy.random import Generator

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
_NMC_NOMINAL_V = 3.65
_FAST_S, _CHARGING_S, _SLOW_S = 10.0, 30.0, 60.0


@dataclass
class State:
    """The cell at the end of the last load; whoever applies the loads keeps it up to date."""

    time_s: float
    """Since midnight on a midwinter day."""
    soc: float
    """1 when full, less the charge taken since as a share of the present capacity."""
    voltage_v: float = _NMC_NOMINAL_V
    current_c: float = 0.0


@dataclass(frozen=True)
class Load:
    """A current that is asked for, in rated capacities an hour. Positive charges."""

    duration_s: float
    current_c: float
    ambient_c: float
    sample_s: float | None
    """None while the BMS sleeps."""
    ceiling_v: float | None = None
    """The charger gives less current rather than exceed this."""


Profile = Callable[[State, Generator], Iterator[Load]]
"""The loads of one episode: a day or a few."""


def _summer(time_s: float) -> float:
    """From -1 in midwinter to 1 in midsummer."""
    return -math.cos(2 * math.pi * time_s / (365 * DAY_S))


def _afternoon(time_s: float) -> float:
    """From -1 at 03:00 to 1 at 15:00."""
    return math.cos(2 * math.pi * (time_s - 15 * HOUR_S) / DAY_S)


def _at_constant_power(nominal_c: float, state: State) -> float:
    return nominal_c * _NMC_NOMINAL_V / state.voltage_v


def ebike(state: State, rng: Generator) -> Iterator[Load]:
    """Two or three rides and a top-up indoors, with a standby drain that is always logged."""
    standby_c = -1 / rng.uniform(200, 500)
    indoors_c = 21 + 3 * _summer(state.time_s) + rng.normal(0, 1)
    outdoors_c = 17 + 9 * _summer(state.time_s) + rng.normal(0, 2)

    def standby(hours: float) -> Iterator[Load]:
        yield Load(3 * _FAST_S, standby_c, indoors_c, _FAST_S)
        yield Load(hours * HOUR_S, standby_c, indoors_c, _SLOW_S)
        yield Load(2 * _SLOW_S, standby_c, indoors_c, _FAST_S)

    yield from standby(rng.uniform(0.5, 2))
    rides = int(rng.integers(2, 4))
    used = max(state.soc - rng.uniform(0.15, 0.7), 0.1) / rides
    for _ in range(rides):
        yield from _ride(state, rng, state.soc - used, outdoors_c)
        yield from standby(rng.choice([0.1, 0.5, 2, 7]) * rng.uniform(0.7, 1.3))
    yield from _top_up(state, rng, indoors_c)
    yield from standby(rng.uniform(2, 8))


def _ride(state: State, rng: Generator, end_soc: float, ambient_c: float) -> Iterator[Load]:
    assist_c, slope = rng.uniform(0.4, 0.8), 0.0
    while state.soc > end_soc:
        slope = 0.85 * slope + rng.normal(0, 0.3)
        if rng.random() < 0.2:  # stopped or freewheeling, with the lights on
            yield Load(rng.uniform(8, 60), -0.015, ambient_c, _FAST_S)
            continue
        motor_c = min(assist_c * math.exp(slope + rng.normal(0, 0.35)), 1.7)
        yield Load(rng.uniform(6, 40), -_at_constant_power(motor_c, state), ambient_c, _FAST_S)


def _top_up(state: State, rng: Generator, ambient_c: float) -> Iterator[Load]:
    """CC-CV by the travel charger or the home one, perhaps unplugged early or under a load."""
    charger_c, full_v, taper_c = rng.choice([0.28, 0.45], p=[0.3, 0.7]), 4.19, 0.04
    end_soc = rng.uniform(min(state.soc + 0.15, 0.9), 0.92) if rng.random() < 0.35 else math.inf
    system_c = rng.uniform(0.06, 0.15) if rng.random() < 0.35 else 0.0
    while state.soc < end_soc:
        current_c = charger_c - system_c * rng.choice([0.2, 1.0, 1.4])
        yield Load(rng.uniform(60, 300), current_c, ambient_c, _CHARGING_S, full_v)
        if state.current_c < taper_c:
            return


def car(state: State, rng: Generator) -> Iterator[Load]:
    """Several trips from about 80 % down to 20 to 45 %, then a charge. Parked, the BMS sleeps."""
    weather_c = 17.5 + 14 * _summer(state.time_s) + rng.uniform(-1.5, 1.5)

    def ambient_c() -> float:
        return weather_c + 3 * _afternoon(state.time_s)

    def awake(duration_s: float) -> Load:
        return Load(duration_s, -0.006, ambient_c(), _FAST_S)

    def parked(hours: float) -> Iterator[Load]:
        yield awake(rng.uniform(30, 120))
        yield Load(hours * HOUR_S, 0.0, ambient_c(), None)
        yield awake(rng.uniform(15, 40))

    yield awake(rng.uniform(15, 40))
    trips = int(rng.integers(3, 6))
    for used in rng.dirichlet([3] * trips) * (state.soc - rng.uniform(0.21, 0.45)):
        yield from _trip(state, rng, state.soc - used, ambient_c())
        trips -= 1
        if trips:
            yield from parked(rng.choice([0.3, 1.5, 8, 13]) * rng.uniform(0.7, 1.3))
    if rng.random() < 0.4:
        yield awake(rng.uniform(60, 240))
        # A cold cell is charged more gently, against lithium plating.
        peak_c = rng.uniform(1.0, 1.4) * min(1.0, 0.45 + ambient_c() / 40)
        steps = [(peak_c, 0.45), (0.75 * peak_c, 0.58), (0.55 * peak_c, 0.7), (0.35 * peak_c, 1.0)]
        yield from _stepped_charge(state, rng, steps, ambient_c(), _FAST_S)
    else:
        yield from parked(rng.uniform(0.05, 5))
        wall_c = rng.choice([0.12, 0.18])
        steps = [(wall_c, rng.uniform(0.48, 0.56)), (0.6 * wall_c, 0.62), (wall_c, 0.74)]
        yield from _stepped_charge(state, rng, [*steps, (0.5 * wall_c, 1.0)], ambient_c(), _SLOW_S)
    yield from parked(rng.uniform(0.2, 8))


def _trip(state: State, rng: Generator, end_soc: float, ambient_c: float) -> Iterator[Load]:
    """Pulling away, cruising, braking and waiting, with the cabin heated or cooled."""
    cabin_c = 0.01 + 0.003 * abs(ambient_c - 20)
    motorway = rng.random() < 0.4

    def drawing(duration_s: float, motor_c: float) -> Load:
        current_c = -_at_constant_power(motor_c + cabin_c, state)
        return Load(duration_s, current_c, ambient_c, _FAST_S, 4.15)

    while state.soc > end_soc:
        yield drawing(rng.uniform(6, 20), rng.uniform(0.6, 1.6))
        for _ in range(rng.integers(4, 14) if motorway else rng.integers(1, 4)):
            if state.soc > end_soc:
                yield drawing(rng.uniform(10, 45), rng.gamma(5, 0.1 if motorway else 0.045))
        yield drawing(rng.uniform(5, 18), -rng.uniform(0.25, 0.9))
        if not motorway and rng.random() < 0.6:
            yield drawing(rng.uniform(5, 50), 0.0)


def _stepped_charge(
    state: State,
    rng: Generator,
    steps: list[tuple[float, float]],
    ambient_c: float,
    sample_s: float,
) -> Iterator[Load]:
    """Each step is (C rate, state of charge at which it ends). Stops short of 80 %."""
    end_soc = rng.uniform(0.72, 0.79)
    for rate_c, step_end_soc in steps:
        while state.soc < min(step_end_soc, end_soc):
            yield Load(0.007 * HOUR_S / rate_c, rate_c, ambient_c, sample_s, 4.15)


def solar(state: State, rng: Generator) -> Iterator[Load]:
    """Two days of sunshine less a household's load. A generator keeps the store from emptying."""
    summer, absorption_v = _summer(state.time_s), 3.55
    daylight_s = (12 + 3.5 * summer) * HOUR_S
    generating = False
    for _ in range(2):
        midnight_s = state.time_s
        cloudiness = rng.beta(0.9, 1.1 + 0.5 * summer)
        clouded = False
        while (clock_s := state.time_s - midnight_s) < DAY_S:
            height = max(0.0, 1 - (2 * (clock_s - DAY_S / 2) / daylight_s) ** 2) ** 2
            if rng.random() < 0.4:
                clouded = rng.random() < cloudiness
            sky = rng.uniform(0.1, 0.45) if clouded else 1 - 0.3 * cloudiness
            generating = state.soc < (0.3 if generating else 0.12)
            supply_c = 0.175 * height * sky + 0.15 * generating
            yield Load(
                rng.uniform(90, 420) if height else rng.uniform(180, 900),
                supply_c - _household_c(clock_s / HOUR_S, rng),
                20 + 7 * summer + 2 * _afternoon(state.time_s),
                _SLOW_S,
                absorption_v,
            )


def _household_c(hour: float, rng: Generator) -> float:
    """A base load, a fridge, lights, and appliances mostly at breakfast and in the evening."""
    busy = math.exp(-(((hour - 7.5) / 1.2) ** 2)) + math.exp(-(((hour - 19) / 2.2) ** 2))
    appliance_c = rng.uniform(0.05, 0.3) if rng.random() < 0.015 + 0.15 * busy else 0.0
    return 0.012 + 0.007 * (rng.random() < 0.4) + 0.02 * busy + appliance_c
