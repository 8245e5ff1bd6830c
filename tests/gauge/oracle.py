"""The gauge's filter in floating point, with whole matrices, as docs/gauge-design.md states it.

It shares the C code's settings and profile, and nothing else. It trusts the current sensor.
"""

from bisect import bisect_left
from types import SimpleNamespace

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES

DEPTH, OFFSET, ZERO, OHMS, LEAD, END, FADE_RATE, VOLTS, FIRST_KNOT = range(9)
STATES = FIRST_KNOT + len(KNOT_PLACES)
KNOTS = slice(FIRST_KNOT, None)
S = SimpleNamespace(
    **{
        name: getattr(lib, name) / 2 ** (30 if name.endswith("VARIANCE") else 24)
        for name in dir(lib)
        if isinstance(getattr(lib, name), int)
    }
)
RUNS = np.array([[0 <= knot - first < 3 for knot in range(9)] for first in range(9)], float)
LEAST = np.r_[-0.5, -0.047, -0.047, 1 / 64, 0, -0.5, 0, -0.062, np.full(9, -1)]
MOST = np.r_[1.98, 0.047, 0.047, 1.5, 0.3, 0.5, 0.02, 0.062, np.full(9, 1.98)]


def clip(value, least, most):
    return min(max(value, least), most)


class Load:
    def __init__(self, profile):
        self.resting_variance = profile.resting_doubt_v**2
        self.rate = self.fast = self.slow = self.lagged = self.hysteresis = self.volts = 0.0
        self.cold, self.prompt_ohms, self.prompt_weight = 1.0, profile.start.volts_per_c / 2, 0.0
        self.mean_drain, self.cut_drain, self.next_cut_drain = S.REFERENCE_DRAIN, 0.0, 0.0

    def step(self, step, ohms, usual_drain):
        self.fast += (step.mean_rate - self.fast) * step.hours / (step.hours + S.FAST_LAG_HOURS)
        self.slow += (step.mean_rate - self.slow) * step.hours / (step.hours + S.SLOW_LAG_HOURS)
        if step.gap_days:
            self.fast, self.slow, self.volts = 0.75 * step.rate, 0.5 * step.rate, 0.0
        self.hysteresis += step.charge * S.HYSTERESIS_PER_CHARGE
        self.hysteresis = clip(self.hysteresis, -S.HYSTERESIS_VOLTS, S.HYSTERESIS_VOLTS)
        colder = (1 + (250 - step.temperature_dc) * S.COLD_PER_DC / 8) ** 8
        self.cold = 1 + S.COLD_SHARE * (colder - 1)
        lagged = self.slow + S.FAST_SHARE * (self.fast - self.slow)
        jump, volts = step.rate - self.rate, (step.highest + step.lowest) / 2
        if self.volts and abs(jump) > S.LEAST_JUMP_RATE and step.hours < S.LONGEST_JUMP_HOURS:
            settling = (ohms - self.prompt_ohms) * self.cold * (lagged - self.lagged)
            seen = clip((volts - self.volts - settling) / (jump * self.cold), -0.1, 1)
            weight = min((jump * self.cold) ** 2 * S.JUMP_WEIGHT, S.MOST_JUMP_WEIGHT)
            self.prompt_weight = min(self.prompt_weight + weight, 1)
            self.prompt_ohms += (seen - self.prompt_ohms) * weight / self.prompt_weight
        self.rate, self.lagged, self.volts = step.rate, lagged, volts
        if step.charge < 0:
            self.mean_drain += (-step.mean_rate - self.mean_drain) * min(-2 * step.charge, 1)
        if step.is_cut:
            is_steady = abs(step.rate - self.fast) < 0.02 - step.rate / 16
            is_usual = is_steady and -step.rate < S.MOST_USUAL_DRAIN and abs(self.cold - 1) <= 0.25
            self.next_cut_drain = -step.rate * is_usual
        if self.next_cut_drain > 0 and (self.fast > 0.02 or self.next_cut_drain < usual_drain):
            self.cut_drain = self.next_cut_drain

    def felt_rate(self, ohms):
        share = clip(self.prompt_ohms / ohms, S.LEAST_PROMPT_SHARE, 1)
        return self.cold * (self.lagged + share * (self.rate - self.lagged))

    def variance(self, ohms):
        fast = self.cold * (self.rate - self.fast) * S.FAST_DOUBT
        slow = self.cold * (self.fast - self.slow) * S.SLOW_DOUBT
        settled = self.lagged * (S.SETTLED_DOUBT + abs(self.cold - 1))
        return self.resting_variance + ohms**2 * (fast**2 + slow**2 + settled**2)


class FloatGauge:
    def __init__(self, profile, sheet):
        self.profile, self.sheet, self.load = profile, sheet, Load(profile)
        self.rising_v = [-volts for volts in profile.resting_v]
        self.places, self.knots = POINT_PLACES.tolist(), KNOT_PLACES.tolist()
        self.taper = sheet.taper_a / sheet.rated_ah
        self.charge = self.moved = self.hours = self.zero_hours = self.count_variance = 0.0
        self.unaged = self.mean_miss = self.last_place = 0.0
        self.x = np.zeros(STATES)
        self.x[:FIRST_KNOT] = profile.start
        self.place_ends()
        span = max(self.empty_place - self.full_place, 1)
        self.x[KNOTS] = (KNOT_PLACES - self.full_place) * profile.size / span
        self.x[KNOTS] -= profile.wear * np.array(profile.fade)
        self.p = np.diag(np.square([*profile.start_doubt, *[0] * 9]))
        self.doubt(profile.difference, 0, S.PROFILE_VARIANCE)
        self.doubt(profile.fade, profile.wear_growth, profile.wear_doubt**2)
        self.doubt(KNOT_PLACES, S.GROWTH_WITH_SIZE, profile.size_doubt**2)
        runs = RUNS * profile.doubt
        self.p[KNOTS, KNOTS] += S.PROFILE_VARIANCE * runs.T @ runs

    def doubt(self, shape, growth, variance):
        direction = np.zeros(STATES)
        direction[KNOTS], direction[OHMS] = shape, -growth * self.x[OHMS]
        self.p += variance * np.outer(direction, direction)

    def place(self, volts):
        after = clip(bisect_left(self.rising_v, -volts), 1, len(self.places) - 1)
        (low_v, high_v), (first, last) = (
            column[after - 1 : after + 1] for column in (self.rising_v, self.places)
        )
        return clip(first + (last - first) * (-volts - low_v) / (high_v - low_v), -0.3, 1.02)

    def depth_row(self, place, drain):
        after = clip(bisect_left(self.knots, place), 1, len(self.knots) - 1)
        share = (place - self.knots[after - 1]) / (self.knots[after] - self.knots[after - 1])
        row = np.zeros(STATES)
        row[FIRST_KNOT + after - 1], row[FIRST_KNOT + after] = 1 - share, share
        row[LEAD], row[END] = -drain, 1
        return row

    def place_ends(self):
        load, ohms = self.load, float(self.x[OHMS])
        self.usual_drain = load.cut_drain or min(load.mean_drain, S.REFERENCE_DRAIN)
        self.full_place = self.place(self.sheet.full_v - ohms * self.taper)
        self.empty_place = self.place(self.sheet.empty_v + ohms * self.usual_drain)

    def string_place(self, step, added_volts):
        highest, lowest = (self.place(v - added_volts) for v in (step.highest, step.lowest))
        room, left = max(highest - self.full_place, 0), max(self.empty_place - lowest, 0)
        return highest + (lowest - highest) * room / (room + left + 1e-9)

    def advance(self):
        moves = np.eye(STATES)
        moves[DEPTH, [OFFSET, ZERO]] = self.hours - self.zero_hours, self.zero_hours
        self.x[DEPTH] -= self.charge
        self.unaged += self.moved / 2 + self.hours * S.CYCLES_A_DAY / 24
        cycles = self.unaged if self.unaged > S.CYCLES_AT_A_TIME else 0
        if cycles:
            moves[KNOTS, FADE_RATE] = -cycles * np.array(self.profile.fade)
            moves[OHMS, FADE_RATE] = cycles * self.profile.fade_growth * self.x[OHMS]
            self.x[OHMS:] = (moves @ self.x)[OHMS:]
        self.p = moves @ self.p @ moves.T
        self.p[DEPTH, DEPTH] += self.count_variance + S.COUNT_VARIANCE * self.moved
        if cycles:
            self.unaged, profile, rate = 0.0, self.profile, self.x[FADE_RATE]
            self.doubt(
                profile.fade, profile.drift_growth, cycles * (profile.fade_drift + rate) ** 2
            )
            hidden = cycles * (profile.end_fade_drift + rate) ** 2
            self.doubt(profile.end_fade, profile.end_fade_growth, hidden)
            self.p[KNOTS, KNOTS] += cycles * profile.knot_drift**2 * RUNS.T @ RUNS
            self.p += np.diag(cycles * np.square([*profile.drift, *[0] * 9]))

    def correct(self, row, miss, variance, weight, attention, blames_battery):
        if self.p[DEPTH, DEPTH] > 0.25:
            scale = np.where(np.arange(STATES) == DEPTH, 0.5 / self.p[DEPTH, DEPTH] ** 0.5, 1)
            self.p *= np.outer(scale, scale)
        shared = self.p @ row
        sigmas = miss / (row @ shared + variance) ** 0.5
        self.mean_miss += (clip(sigmas, -5, 5) - self.mean_miss) * min(attention, 1)
        discount = max(abs(sigmas) * S.PER_OUTLIER_SIGMAS, 1)
        if abs(self.mean_miss) > S.SURPRISE_SIGMAS:
            added = min(miss**2, 0.09) * weight * S.SURPRISE_SHARE
            self.p[DEPTH, DEPTH] += added
            if blames_battery:
                self.doubt(KNOT_PLACES, S.GROWTH_WITH_SIZE, added)
                self.p[OHMS, OHMS] += added
            shared, discount = self.p @ row, 1
        gain = shared / ((row @ shared + variance / weight) * discount)
        self.x = np.minimum(np.maximum(self.x + gain * miss, LEAST), MOST)
        self.p -= gain[:, None] * shared

    def read_curve(self, step, gap_rate):
        load, ohms = self.load, float(self.x[OHMS])
        felt, volts_variance = load.felt_rate(ohms), load.variance(ohms)
        added = ohms * felt + load.hysteresis + float(self.x[VOLTS])
        bound = S.BOUND_DOUBTS * (volts_variance + float(self.p[OHMS, OHMS]) * felt**2) ** 0.5
        first, likeliest, last = (self.string_place(step, added + n * bound) for n in (-1, 0, 1))
        per_volt = (last - first) / 2 / bound
        place = likeliest + S.BOUNDS_SHARE * ((first + last) / 2 - likeliest)
        progress = self.moved + self.hours * S.CHARGE_AN_HOUR
        weight = clip(progress * S.FRESH_PER_CHARGE, 0.001, 1)
        attention = progress * S.MISS_PER_CHARGE
        if step.gap_days:
            jump = (likeliest - self.last_place) ** 2
            relaxation = (per_volt * S.GAP_RELAXATION_VOLTS) ** 2
            hidden = (step.gap_days * (S.GAP_DAILY_DOUBT + gap_rate * S.GAP_LOAD_SHARE)) ** 2
            self.p[DEPTH, DEPTH] += jump**3 / (jump + relaxation) ** 2 + min(hidden, relaxation)
            weight = 1
        if step.is_cut and self.last_place > S.DEEP_PLACE:
            weight = attention = 1
        self.last_place = likeliest
        at_end = (step.rate < 0) / (1 + (place - self.empty_place) ** 2 / S.END_REACH_VARIANCE)
        drain = -load.fast * load.cold
        row = -self.depth_row(place, drain)
        row[DEPTH], row[END] = 1, -at_end
        miss = -float(row @ self.x)
        row[OHMS], row[VOLTS] = -per_volt * felt, -per_volt
        between = (S.BETWEEN_KNOTS_VARIANCE + S.SURFACE_VARIANCE * drain**2) * (1 - at_end)
        variance = volts_variance * per_volt**2 + between
        variance += S.CUT_OFF_VARIANCE if step.is_cut else S.PLACE_VARIANCE
        self.correct(row, miss, variance, weight, attention, blames_battery=True)

    def step(self, step):
        offset, zero, ohms = self.x[OFFSET : OHMS + 1].tolist()
        is_charging, error = step.rate > 0, offset if step.rate else zero
        step.charge -= offset * step.hours + (zero - offset) * step.zero_hours
        step.rate, step.mean_rate = step.rate - error, step.mean_rate - error
        self.charge, self.moved = self.charge + step.charge, self.moved + abs(step.charge)
        self.hours, self.zero_hours = self.hours + step.hours, self.zero_hours + step.zero_hours
        self.count_variance += step.charge_doubt**2
        self.unaged += step.gap_days * S.CYCLES_A_DAY
        gap_rate = max(abs(self.load.rate), abs(step.rate))
        self.load.step(step, ohms, self.usual_drain)
        short_v = self.sheet.full_v - step.highest
        is_tapered = short_v < S.NEAR_FULL_VOLTS
        is_tapered = is_tapered and step.rate <= 1.25 * self.taper + S.NEAR_FULL_RATE
        added_volts = ohms * step.rate * self.load.cold * (1 if is_tapered else 2)
        is_held = is_tapered and step.rate * 33 / 32 < self.load.slow
        charged_place = self.place((self.sheet.full_v if is_held else step.highest) - added_volts)
        to_full = charged_place - self.full_place
        is_steep = short_v <= S.STEEP_TOP_VOLTS and to_full < S.STEEP_TOP_CHARGE
        is_full = is_charging and (is_tapered or is_steep)
        every = S.READ_EVERY_CHARGE_NEAR_FULL if is_full else S.READ_EVERY_CHARGE
        if self.moved > every or self.hours > S.READ_EVERY_HOURS or step.gap_days or step.is_cut:
            self.advance()
            if is_full:
                self.last_place, miss = charged_place, to_full - self.x[DEPTH]
                variance = S.FULL_VARIANCE + (lib.TO_FULL_DOUBTS * to_full) ** 2
                self.correct(np.eye(STATES)[DEPTH], miss, variance, 1, 1, False)
            else:
                self.read_curve(step, gap_rate)
            self.place_ends()
            self.charge = self.moved = self.hours = self.zero_hours = self.count_variance = 0.0

    def answer(self, open_charge):
        """State of charge and SOH in percent, each followed by its distance to the low end."""
        row = self.depth_row(self.empty_place, self.usual_drain)
        capacity = row @ self.x
        far = 1 + (6.5 * (1 - capacity) ** 2) ** 2
        used = clip((self.x[DEPTH] - self.charge - open_charge) / capacity, 0, 1)
        soh_variance = far * row @ self.p @ row + (S.GAIN_DOUBT * capacity) ** 2
        row = used * row - np.eye(STATES)[DEPTH]
        soc_variance = far * row @ self.p @ row + self.count_variance + S.SOC_VARIANCE
        below = min(2 * soc_variance**0.5 / capacity, 1 - used)
        return 100 * np.array([1 - used, below, capacity, 2 * soh_variance**0.5])


def float_answers(case, profile):
    """A row of FloatGauge.answer for each of the truth's rows."""
    log, sheet = case.log, case.datasheet
    gauge, wanted, answers = FloatGauge(profile, sheet), set(case.truth.rows.tolist()), []
    columns = (
        np.diff(np.rint(1000 * log.time_s), prepend=-np.inf) / 3.6e6,
        log.current_a / sheet.rated_ah,
        log.pack.highest_v if log.pack else log.voltage_v,
        log.pack.lowest_v if log.pack else log.voltage_v,
        np.full(len(log.time_s), 250) if log.temperature_c is None else 10 * log.temperature_c,
    )
    charge = hours = zero_hours = former_rate = 0.0
    cut_off_v = next_cut_v = sheet.empty_v + 0.01024
    for row, sample in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        elapsed_h, rate, highest, lowest, temperature_dc = sample
        gap_days = min(elapsed_h / 24, 32) if elapsed_h > 0.5 else 0
        elapsed_h = 0 if gap_days else elapsed_h
        charge, hours = charge + (rate + former_rate) / 2 * elapsed_h, hours + elapsed_h
        zero_hours += elapsed_h * (rate == 0)
        is_cut = rate < 0 and lowest < next_cut_v
        if hours >= 19.9999 / 3600 or gap_days or is_cut:
            if is_cut or lowest > cut_off_v + 0.3072:
                next_cut_v = lowest - 0.01024 if is_cut else cut_off_v
            step = SimpleNamespace(
                charge=charge,
                hours=hours,
                zero_hours=zero_hours,
                rate=rate,
                highest=highest,
                lowest=lowest,
                is_cut=is_cut,
                gap_days=gap_days,
                mean_rate=charge / hours if hours else 0.0,
                charge_doubt=(rate - former_rate) * elapsed_h / 2,
                temperature_dc=round(temperature_dc),
            )
            gauge.step(step)
            charge = hours = zero_hours = 0.0
        former_rate = rate
        if row in wanted:
            answers.append(gauge.answer(charge))
    return np.array(answers)
