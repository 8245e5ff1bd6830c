"""The gauge under ASan and UBSan, in both forms of its arithmetic, must equal the cffi build."""

import struct
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests import campaign
from tests.compiling import SHARED, build, run
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.profile import built_in
from tools.bench.chip.gauge import config_of
from tools.products.case import Datasheet
from tools.products.registry import SIMULATED
from tools.products.simulated.simulation import simulate

BINDING = SHARED.parent / "host/tinysoh/core"


@cache
def product(name):
    case = simulate(SIMULATED[f"simulated/{name}"](0, days=30))
    return case.datasheet, *to_battery_samples(case.log)


@pytest.fixture(scope="module", params=[[], ["-DTINYSOH_NARROW_CPU"]], ids=["native", "narrow"])
def check(request, tmp_path_factory):
    sources = Path(__file__).with_name("replay_battery_file.c"), BINDING / "replay_battery.c"
    flags = *request.param, f"-I{SHARED / 'include'}", f"-I{BINDING}"
    program = tmp_path_factory.mktemp("sanitized") / "replay"
    own = [path for path in SHARED.glob("src/*.c") if not path.name.startswith("wire")]
    build(program, *flags, *sources, *own)

    def check(datasheet, samples, cell_count, table=b""):
        profile, config = built_in(datasheet.chemistry), config_of(datasheet, cell_count)
        count, columns = len(samples.time_ms), samples.columns()
        rows = np.arange(0, count, 50, np.uint32)
        content = struct.pack("8i", count, len(rows), *config.values(), len(table))
        content += (table or np.array(profile.words(), np.int16).tobytes()) + rows.tobytes()
        for field in fields(samples):
            column = columns.get(field.name, np.empty(0))
            content += struct.pack("I", column.nbytes) + column.tobytes()
        expected = Battery(table or profile, None, bool(table), **config).feed(samples, rows)
        found = np.frombuffer(run([program], content), expected.dtype)
        np.testing.assert_array_equal(found, expected)
        assert np.ptp(found["soc_cpct"]["value"]) > 2000
        return found

    return check


@pytest.mark.parametrize("name", ["home-store-replaced", "ebike", "car", "wearable-10-min"])
def test_simulated_product(check, name):
    check(*product(name))


def test_counted_charge_with_balancing_and_said_ends(check):
    datasheet, samples, cell_count = product("home-store")
    rng, count = np.random.default_rng(0), len(samples.time_ms)
    steps_ms = np.diff(samples.time_ms, prepend=samples.time_ms[:1]).astype(np.int64)
    ends = rng.choice(
        [0, lib.TINYSOH_SAYS_FULL, lib.TINYSOH_SAYS_EMPTY], count, p=[0.998, 1e-3, 1e-3]
    )
    samples = replace(
        samples,
        charge_nc=samples.current_ua * steps_ms,
        balancing=rng.integers(256, size=(count, 2)),
        says=ends | lib.TINYSOH_SAYS_COUNTED,
    )
    check(datasheet, samples, cell_count)


def test_a_pack_with_a_campaigns_methods(check):
    sheet = Datasheet("nmc", 5.0, 4.2, 2.5, 0.25)
    pack = campaign.as_pack(campaign.shallow_cell().log, (0, 0.004, -0.01))
    last = check(sheet, *to_battery_samples(pack), campaign.model().table)[-1]
    assert last["estimates_taken"]["value"] > 20 and last["cycles_left"]["status"] == 0
