"""Sound and wild inputs for the `battery` target, laid out as its two C files say."""

import struct
from enum import IntFlag

import numpy as np

from tinysoh._util.resources import example_dataset, source_root
from tinysoh.core._native import lib
from tinysoh.core.profile import CHEMISTRIES, POINT_PLACES, Profile, built_in
from tinysoh.core.table import Conditions, Layout, encode_table
from tinysoh.logs import read_log
from tinysoh.model import load_model

_SETUP, _LINE = "<B?2xHHIiii", "<4BhBBIiiiq"
_RATED_AH, _RATE_C, _OHM_AH = 5.0, 0.5, 0.06
_LINES_A_SWING, _SAMPLES_A_LINE = 8, 6
_OWN_WORDS, _NO_PROFILE = len(CHEMISTRIES), len(CHEMISTRIES) + 1


class _Form(IntFlag):
    PACK = 1
    EXTREMES = 2
    CELLS = 4
    BALANCING = 8
    HOLDS = 16
    JITTERS = 32
    REPEATS = 64
    TELLS = 128


def _setup(profile: int, cell_count: int, words: bytes = b"", table: bytes = b"") -> bytes:
    """With the profile's own ends, and with a table's methods."""
    rated_uah = 0 if table else round(1e6 * _RATED_AH)
    fields = profile, bool(table), len(table) // 2, cell_count, rated_uah, 0, 0, 0
    return struct.pack(_SETUP, *fields) + words + table


def _line(form: int, says: int, hours: float, volts: float, rate_c: float) -> bytes:
    spacing_ms = round(3.6e6 * hours / _SAMPLES_A_LINE)
    readings = round(1e6 * volts), 8000, round(1e6 * rate_c * _RATED_AH), 0
    head = form, says, _SAMPLES_A_LINE - 1, 2, 250, 3, 0x11
    return struct.pack(_LINE, *head, spacing_ms, *readings)


def _cycles(profile: Profile, form: int, says: int = 0, sensor_gain: float = 1.0) -> bytes:
    """A discharge, a charge with its taper, and a long silence, three times."""
    places = np.linspace(0, 1, _LINES_A_SWING + 1)
    resting_v = np.interp(places, POINT_PLACES, profile.resting_v)
    hours, drop_v = 1 / _RATE_C / _LINES_A_SWING, _RATE_C * _OHM_AH
    counted, rate_c = says & lib.TINYSOH_SAYS_COUNTED, sensor_gain * _RATE_C
    charging_v = np.minimum(resting_v[-2::-1] + drop_v, profile.full_v)
    return b"".join(
        (
            _line(form | _Form.HOLDS, counted, 0.01, resting_v[0] - drop_v, -rate_c),
            *(_line(form, counted, hours, volts - drop_v, -rate_c) for volts in resting_v[1:-1]),
            _line(form, says & ~lib.TINYSOH_SAYS_FULL, hours, profile.empty_v, -rate_c),
            _line(form | _Form.HOLDS, counted, 1, profile.empty_v + 0.2, 0),
            _line(form, counted, 0.01, profile.empty_v + 0.3, rate_c),
            *(_line(form, counted, hours, volts, rate_c) for volts in charging_v),
            _line(form, says & ~lib.TINYSOH_SAYS_EMPTY, 0.2, profile.full_v, profile.taper_c),
            _line(form | _Form.HOLDS | _Form.REPEATS, counted, 24, resting_v[0], 0),
        )
    )


def _campaign_cycle(form: int) -> bytes:
    """An example cell's, near enough for the per-cell methods to answer."""
    log = read_log(example_dataset() / "sim1.bdf.csv.gz")
    assert log.cycle is not None
    rows = np.flatnonzero(log.cycle == np.unique(log.cycle)[1])[::_SAMPLES_A_LINE]
    hours = np.diff(log.time_s[rows]) / 3600
    readings = zip(hours, log.voltage_v[rows[1:]], log.current_a[rows[1:]] / _RATED_AH, strict=True)
    return b"".join(_line(form, 0, *reading) for reading in readings)


def wild_seed(seed: int, table: bytes = b"") -> bytes:
    """Limits and their neighbours in every field, which edits of single bytes seldom combine."""
    rng = np.random.default_rng(seed)

    def pick(*values: float) -> int:
        return round(values[rng.integers(len(values))])

    rated_uah = pick(1000, 5e6, 2e9)
    words = np.array(built_in(CHEMISTRIES[seed % len(CHEMISTRIES)]).words(), "<i2")
    is_changed = rng.random(len(words)) < rng.choice((0, 0.1, 1))
    is_changed[lib.PROFILE_VOLTAGES : lib.PROFILE_FADE] = False
    words[is_changed] = rng.choice((-(2**15), -4096, 0, 1, 4096, 2**15 - 1), is_changed.sum())
    if rng.random() < 0.3:
        steps = np.arange(lib.PROFILE_POINTS) * pick(1, 300, 1000)
        words[lib.PROFILE_VOLTAGES : lib.PROFILE_FADE] = pick(15000, 2**15 - 1) - steps
    ends = pick(0, 0, 4.2e6, 5e6), pick(0, 0, 1, rated_uah), pick(0, 0, 1, 3e6)
    given = _OWN_WORDS, bool(table), len(table) // 2, pick(1, 2, 16), rated_uah, *ends
    content = struct.pack(_SETUP, *given) + words.tobytes() + table
    for _ in range(12):
        rate_c = rng.choice((0, 0.001, 0.05, 1, 5, 29.9)) * pick(-1, 1)
        content += struct.pack(
            _LINE,
            *(
                rng.integers(_Form.TELLS) + pick(0, 0, 0, _Form.TELLS),
                pick(0, 0, 0, 1, 1, 2, 4, 7),
                pick(0, 3, 20, 100),
            ),
            *(pick(0, 1, 5), pick(0, -399, 250, 1250), rng.integers(256), pick(0, 1, 255)),
            pick(0, 10, 15e3, 6e4, 1.8e6, 1.8e6, 1.8e6 + 1, 2**31 - 1, 2**32 - 1),
            pick(0, 0.5e6, 2.5e6, 3.3e6, 3.7e6, 4.2e6, 5e6),
            pick(0, 0, 1e4, 1e6, -1e6, 4.5e6),
            round(np.clip(rate_c * rated_uah, -(2**31), 2**31 - 1)),
            pick(0, 0, 0, 1e15, -(2**63), 2**63 - 1),
        )
    return content


def battery_seeds() -> list[bytes]:
    every_say = lib.TINYSOH_SAYS_COUNTED | lib.TINYSOH_SAYS_FULL | lib.TINYSOH_SAYS_EMPTY
    uses = (
        (16, _Form.CELLS | _Form.BALANCING, 0),
        (0, _Form.PACK, 0),
        (96, _Form.EXTREMES, every_say),
        (13, _Form.PACK, lib.TINYSOH_SAYS_COUNTED),
        (256, _Form.CELLS | _Form.PACK, 0),
    )
    sound = [
        _setup(number, cells) + _cycles(built_in(chemistry), form | _Form.JITTERS, says)
        for number, (chemistry, (cells, form, says)) in enumerate(
            zip(CHEMISTRIES, uses, strict=True)
        )
    ]
    nmc = built_in("nmc")
    words = np.array(nmc.words(), "<i2")
    table = encode_table(Layout(Conditions(_RATED_AH)), {"gauge": words.view("<u2").tolist()})
    script = _cycles(nmc, _Form.CELLS)
    campaign = load_model(source_root() / "firmware/model/model.json").table
    return [
        *sound,
        *(
            _setup(1, cells, table=campaign) + 4 * _campaign_cycle(form)
            for cells, form in ((1, _Form.PACK), (4, _Form.CELLS), (13, _Form.EXTREMES))
        ),
        *(wild_seed(seed, campaign) for seed in range(20, 26)),
        _setup(_OWN_WORDS, 4, words=words.tobytes()) + script,
        _setup(_NO_PROFILE, 4, table=table) + script,
        _setup(_NO_PROFILE, 4) + script,
        _setup(0, 4) + script,
        *(_setup(1, 1) + _cycles(nmc, _Form.PACK, sensor_gain=gain) for gain in (-1, 0, 0.3)),
        *map(wild_seed, range(20)),
    ]
