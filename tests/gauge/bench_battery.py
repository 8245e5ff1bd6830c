"""A simulated string on a test bench, which a test drives step by step and whose truth is exact."""

from dataclasses import replace

import numpy as np

from tinysoh.core.battery import Battery, BatterySamples
from tinysoh.core.names import ADVICE, BATTERY_FLAGS
from tinysoh.core.profile import POINT_PLACES, built_in

LAG_S = 200.0
HYSTERESIS_V = 0.003, 0.012  # of others, and of LFP


class Bench:
    """Its cells follow the chemistry's profile. Charges are shares of rated, and rates in C."""

    def __init__(self, chemistry="nmc", capacities=(0.9,), depth=0.4, rated_ah=5.0, step_s=10.0):
        self.chemistry, self.profile, self.rated_ah = chemistry, built_in(chemistry), rated_ah
        self.capacities = np.array(capacities, float)
        self.depths = np.full(len(capacities), depth, float)
        self.step_s, self.time_s, self.lagged, self.rows = step_s, 0.0, 0.0, []
        self.ohm_ah, self.hysteresis_v = 0.12, 0.0

    @property
    def left(self):
        return (0.997 * self.capacities - self.depths).min()

    def volts(self, rate):
        curve_v, first = self.profile.resting_v, POINT_PLACES[1]
        top_v = curve_v[0] + (curve_v[0] - curve_v[1]) * 0.2 / first
        resting_v = np.interp(
            self.depths / self.capacities, [-0.2, *POINT_PLACES, 1.02], [top_v, *curve_v, 1.5]
        )
        return resting_v + self.hysteresis_v + self.ohm_ah * (0.6 * rate + 0.4 * self.lagged)

    def step(self, rate):
        self.time_s += self.step_s
        self.depths -= rate * self.step_s / 3600
        self.lagged += (rate - self.lagged) * -np.expm1(-self.step_s / LAG_S)
        most_v = HYSTERESIS_V[self.chemistry == "lfp"]
        self.hysteresis_v += (most_v * rate - self.hysteresis_v * abs(rate)) * min(
            self.step_s / 3600 / 0.03, 1 / max(abs(rate), 1e-9)
        )
        soc = self.left / (self.left + self.depths.min())
        self.rows.append((self.time_s, rate, 100 * soc, *self.volts(rate)))
        return self.volts(rate)

    def hold(self, rate, seconds):
        for _ in range(round(seconds / self.step_s)):
            self.step(rate)
        return self

    def charge(self, rate=0.5, full_v=None):
        full_v = full_v or self.profile.full_v
        while (now := min(rate, (full_v - self.volts(0).max()) / (0.63 * self.ohm_ah))) > 0.05:
            self.step(now)
        return self

    def discharge(self, rate=0.5, to_soc=None):
        """To the cut-off, unless `to_soc` comes first."""
        while self.step(-rate).min() > self.profile.empty_v and self.rows[-1][2] > (to_soc or -99):
            pass
        return self

    def cycle(self, count=1, to_soc=None):
        for _ in range(count):
            self.charge().hold(0, 600).discharge(to_soc=to_soc).hold(0, 600)
        return self

    def ride(self, seconds, seed=0):
        """Loads of 0 to 1.2 C that each last a minute."""
        for rate in np.random.default_rng(seed).choice([0, 0.3, 0.6, 1.2], round(seconds / 60)):
            self.hold(-rate, 60)
        return self

    def sleep(self, seconds, drawn=0.0):
        self.time_s, self.lagged, self.depths = self.time_s + seconds, 0.0, self.depths + drawn
        return self

    def column(self, name):
        return np.array(self.rows)[:, ("time_s", "rate", "soc_pct").index(name)]

    def samples(self, sensor=lambda rate: rate, **changes):
        """With 1 mV of noise. `sensor` turns true rates into the ones that are read."""
        rows = np.array(self.rows)
        cells_mv = np.random.default_rng(1).normal(1e3 * rows[:, 3:], 1)
        current_ua = np.rint(1e6 * self.rated_ah * sensor(rows[:, 1]))
        whole = BatterySamples(
            np.rint(1e3 * rows[:, 0]).astype(np.int64), current_ua, cells_uv=1e3 * np.rint(cells_mv)
        )
        return replace(whole, **changes)

    def battery(self, chemistry=None, **config):
        config = {"rated_uah": round(1e6 * self.rated_ah), "cell_count": len(self.depths)} | config
        return Battery(built_in(chemistry or self.chemistry), **config)

    def answers(self, samples=None, **config):
        """After every sample."""
        samples = samples or self.samples()
        return self.battery(**config).feed(samples, np.arange(len(samples.time_ms)))


def rows_of(samples, rows):
    return BatterySamples(**{name: column[rows] for name, column in samples.columns().items()})


def percent(answer):
    """The value, low and high of a property in 0.01 %."""
    return tuple(answer[part] / 100 for part in ("value", "low", "high"))


def assert_holds(answer, true_pct, error_pct, half_width_pct):
    value, low, high = percent(answer)
    told = f"{value} ({low} to {high}) for {true_pct:.2f}"
    assert low <= true_pct <= high, told
    assert abs(value - true_pct) <= error_pct, told
    assert (high - low) / 2 <= half_width_pct, told


def flags_of(answers):
    """Every flag in one row of answers, or in any of several."""
    bits = np.bitwise_or.reduce(answers["flags"]["value"], axis=None)
    return {name for name, bit in BATTERY_FLAGS.items() if bits & bit}


def advice_of(answer):
    return ADVICE[answer["advice"]["value"]]
