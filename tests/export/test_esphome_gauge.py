"""The gauge under the real ESPHome, on its host platform. Every battery here is simulated."""

import shutil
import struct
import zlib
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests import home_battery
from tests.compiling import SHARED, run
from tests.export import esphome_rig
from tests.export.esphome_builds import (
    EXAMPLES,
    FORMATS,
    PREFERENCES,
    Builder,
    boot,
    edited,
    needs_esphome,
)
from tests.export.esphome_rig import (
    KINDS_OF_REBOOT,
    NO_CLOCK,
    REBOOTS,
    SAMPLE_CAPACITY_AH,
    SAMPLE_ROWS,
    SAMPLES,
    against_truth,
    largest_difference,
    published,
    table_of,
    through_reboots,
    with_boots,
)
from tests.gauge.bench_battery import Bench
from tinysoh import export_model, from_datasheet
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tinysoh.logs.log import rows_of
from tinysoh.logs.writing import write_bdf
from tinysoh.model.gauge_section import Datasheet, with_gauge
from tools.products.simulated.home_store import home_store
from tools.products.simulated.simulation import simulate

pytestmark = needs_esphome

TIME, CURRENT = "Test Time / s", "Current / A"
# Each sensor's property, part, and the property's units in one of the sensor's.
FIGURES = {
    "soc": ("soc_cpct", "value", 100),
    "soc_low": ("soc_cpct", "low", 100),
    "soc_high": ("soc_cpct", "high", 100),
    "display_soc": ("display_soc_cpct", "value", 100),
    "soh": ("soh_cpct", "value", 100),
    "soh_low": ("soh_cpct", "low", 100),
    "soh_high": ("soh_cpct", "high", 100),
    "remaining_capacity": ("remaining_uah", "value", 1e6),
    "full_capacity": ("capacity_uah", "value", 1e6),
    "time_to_empty": ("time_to_empty_s", "value", 60),
    "time_to_full": ("time_to_full_s", "value", 60),
    "cycles": ("cycles_x100", "value", 100),
    "weakest_cell": ("weakest_cell", "value", 1),
    "imbalance": ("imbalance_uah", "value", 1e6),
}


@pytest.fixture(scope="module")
def builder(tmp_path_factory):
    return Builder(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="module")
def rig(builder, tmp_path_factory):
    """From a git source, which ESPHome clones."""
    origin = tmp_path_factory.mktemp("origin")
    shutil.copytree(SHARED, origin / "shared")
    shutil.copytree(EXAMPLES / "components", origin / "firmware/esphome/components")
    git = "git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in "init", "add .", "commit --no-gpg-sign -m copy":
        run([*git, *command.split()])
    source = f"{{type: git, url: '{origin.as_uri()}', path: firmware/esphome/components}}"
    return esphome_rig.build_rig(builder, tmp_path_factory.mktemp("rig"), source)


@pytest.fixture(scope="module")
def log():
    """As ESPHome's states hold it, in floats."""
    exact = home_battery.case().log
    return replace(exact, current_a=exact.current_a.astype("f4").astype(float))


@pytest.fixture(scope="module")
def table(log):
    return table_of(log)


@pytest.fixture(scope="module")
def unbroken(rig, table, tmp_path_factory):
    return published(rig, tmp_path_factory.mktemp("home"), table)[1:]


def host_gauge():
    ends = {"full_uv": 3_550_000, "empty_uv": 2_800_000, "taper_ua": 5_600_000}
    no_limits = Limits(0, 5_000_000, -399, 1250, -399, 1250)
    return Battery(built_in("lfp"), no_limits, rated_uah=280_000_000, cell_count=16, **ends)


def assert_equal_to_the_core(rows, answers, names=FIGURES, prefix=""):
    for name in names:
        gauge_property, part, per_unit = FIGURES[name]
        found = answers[gauge_property]
        expected = np.where(found["status"] == 0, found[part] / per_unit, np.nan)
        np.testing.assert_allclose(rows[prefix + name], expected, 1e-6, 0.0051, err_msg=name)


def last(rows):
    return rows.row(-1, named=True)


def at_rest(rig, home, table, **environment):
    """What a boot without samples publishes last."""
    return last(published(rig, home, table[:0], **environment))


def install(preferences, home):
    (home / PREFERENCES).parent.mkdir(parents=True, exist_ok=True)
    (home / PREFERENCES).write_bytes(preferences)


def test_a_pack_gives_what_the_hosts_gauge_gives(unbroken, log):
    gauge = host_gauge()
    answers = gauge.feed(to_battery_samples(log)[0], np.arange(len(log.time_s)))
    assert_equal_to_the_core(unbroken, answers)
    resistance = gauge.health()["resistance_uohm"]
    assert resistance.status == 0
    assert last(unbroken)["resistance"] == pytest.approx(resistance.value / 1000, abs=0.0051)
    assert set(unbroken["status"]) == {"ok"}
    advice = {0: "none", 1: "charge to full", 2: "discharge below 20 %", 3: "discharge to empty"}
    assert list(unbroken["advice"]) == [advice[one] for one in answers["advice"]["value"]]


def test_the_replay_takes_a_converted_log_and_names_a_misfit(rig, log, table, unbroken, tmp_path):
    write_bdf(log, tmp_path / "pack.bdf.csv")
    converted = pl.read_csv(tmp_path / "pack.bdf.csv")[:500]
    assert last(published(rig, tmp_path, converted))["soc"] == unbroken["soc"][499]
    for wrong, message in [
        (table[:5].drop("Cell 16 Voltage / V"), "line 1: the header lacks `Cell 16 Voltage / V`"),
        (table[:5].with_columns(pl.lit(3.3).alias("Cell 17 Voltage / V")), "more cells than"),
        (table[:5].reverse(), "line 3: the time is missing or goes back"),
    ]:
        with pytest.raises(AssertionError, match=message):
            boot(rig, tmp_path, wrong.write_csv())


def test_a_reversed_sensor_is_named(rig, table, tmp_path):
    rows = published(rig, tmp_path, table[:6000].with_columns(-pl.col(CURRENT)))
    assert all("current_sign" in status for status in rows["status"][1500:])
    found = last(rows)
    assert found["status"] == "the current is reversed: change current_sign"
    assert found["advice"] == "check the current sensor"


def test_the_charge_is_unknown_while_it_is_not_counted(rig, table, tmp_path):
    rows = published(rig, tmp_path, table[:100], THEN_SILENT_S=2000)
    assert rows["soc"].is_null().to_list() == [True, *[False] * 100, True]
    assert rows["soh"].null_count() == 0
    assert rows["status"][[0, -1]].to_list() == [
        "waiting for the sensors",
        "the sensors have stopped",
    ]
    unread = pl.concat([table[:50], table[50:52].with_columns(pl.lit(None, float).alias(CURRENT))])
    found = last(published(rig, tmp_path, unread))
    assert (found["soc"], found["status"]) == (None, "the current has no reading")


@pytest.mark.parametrize(
    ("empty_uv", "status"),
    [
        (1_500_000, "full_voltage or empty_voltage is unusual for this chemistry"),
        (3_500_000, "not running: full_voltage and empty_voltage do not fit the chemistry"),
    ],
)
def test_doubtful_ends_are_not_ok(rig, table, tmp_path, empty_uv, status):
    assert last(published(rig, tmp_path, table[:5], EMPTY_UV=empty_uv))["status"] == status


def test_a_save_that_fails_is_not_ok(rig, table, tmp_path):
    (tmp_path / PREFERENCES).mkdir(parents=True)
    found = last(published(rig, tmp_path, table[:100]))
    assert found["status"] == "not saving: the flash could not be written"


@pytest.mark.parametrize("brief", [0, 1])
def test_the_actions_outlast_a_power_cut(rig, table, tmp_path, brief):
    def soh(**environment):
        return at_rest(rig, tmp_path, table, BRIEF=brief, POWER_CUT=1, **environment)["soh"]

    new = soh()
    published(rig, tmp_path, table[:100], BRIEF=brief)
    assert soh(CAPACITY_AH=0.8 * 280) == pytest.approx(80, abs=0.1)
    assert soh(CAPACITY_AH=9999) == pytest.approx(80, abs=0.1)
    soh(RESET=1)
    assert soh() == pytest.approx(new, abs=0.1)


def test_a_short_run_writes_nothing(rig, table, tmp_path):
    published(rig, tmp_path, table[:9])
    assert (tmp_path / PREFERENCES).read_bytes() == b""


def test_a_quick_restart_changes_nothing(rig, table, unbroken, tmp_path):
    rows = through_reboots(rig, tmp_path, table, 8, off_rows=0)
    assert rows.equals(unbroken)


def width(row):
    return row["soc_high"] - row["soc_low"]


@pytest.fixture(scope="module")
def mid_discharge(table, unbroken):
    """A row on LFP's plateau, where only the count knows the charge."""
    is_fit = unbroken["soc"].is_between(70, 80) & (table[CURRENT] < -10)
    row = int(np.flatnonzero(is_fit)[-1])
    assert width(unbroken.row(row, named=True)) < 8
    return row


def test_a_clock_that_is_set_late_restores_the_count(rig, table, unbroken, mid_discharge, tmp_path):
    published(rig, tmp_path, table[:mid_discharge])
    after = table[mid_discharge : mid_discharge + 3]
    rows = published(rig, tmp_path, after, CLOCK_SET_AT_S=after[TIME][2])
    expected = unbroken.row(mid_discharge + 2, named=True)
    assert width(rows.row(2, named=True)) > 2 * width(expected)
    assert last(rows)["soc"] == pytest.approx(expected["soc"], abs=0.3)
    assert width(last(rows)) == pytest.approx(width(expected), abs=0.3)


def test_a_clock_that_is_set_much_later_still_counts_years_off(rig, table, tmp_path):
    published(rig, tmp_path, table[:SAMPLE_ROWS])
    after = table[SAMPLE_ROWS : SAMPLE_ROWS + 30].with_columns(pl.col(TIME) + 3 * 365 * 86400)
    rows = published(rig, tmp_path, after, CLOCK_SET_AT_S=after[TIME][20])
    assert last(rows)["soh_low"] < rows["soh_low"][15] - 2


def test_a_power_cut_after_an_orderly_restart_doubts_the_charge(
    rig, table, unbroken, mid_discharge, tmp_path
):
    """The flash must not go on claiming that nothing moved after its save."""
    published(rig, tmp_path, table[: mid_discharge - 9])
    burst = table[mid_discharge - 9 : mid_discharge].with_columns(pl.lit(-100.0).alias(CURRENT))
    published(rig, tmp_path, burst, POWER_CUT=1)
    found = last(published(rig, tmp_path, table[mid_discharge : mid_discharge + 1]))
    assert width(found) > 2 * width(unbroken.row(mid_discharge, named=True))


@pytest.fixture(scope="module")
def year(rig, tmp_path_factory):
    """At a sample every ten minutes, which is quick, but misses some of the short loads."""
    case = simulate(home_store(0, days=365))
    rows = np.union1d(np.arange(0, len(case.log.time_s), 10), case.truth.rows)
    table = table_of(case.log)[rows]
    return table, case.truth, published(rig, tmp_path_factory.mktemp("home"), table)[1:]


@pytest.mark.parametrize(
    ("kind", "most_apart", "most_error", "most_width"),
    [("orderly", 0.6, 5.2, 12), ("power cut", 3.5, 5.5, 13), ("brief, power cut", 13.5, 6.6, 30)],
)
def test_64_reboots_in_a_year_leave_the_health_near(
    rig, year, tmp_path, kind, most_apart, most_error, most_width
):
    table, truth, unbroken = year
    rows = through_reboots(rig, tmp_path, table, REBOOTS, off_rows=1, **KINDS_OF_REBOOT[kind])
    error, held = against_truth(rows, truth, "soh")
    found = last(rows)
    assert rows["soh"].null_count() == 0
    assert largest_difference(rows, unbroken, "soh") < most_apart
    assert error < most_error
    assert held > 0.75
    assert found["soh_low"] <= truth.soh_pct[-1] <= found["soh_high"]
    assert found["soh_high"] - found["soh_low"] < most_width


def test_a_brief_state_is_not_renewed_by_runs_that_learn_little(rig, table, unbroken, tmp_path):
    """Passed from run to run, the capacity would fall by a point or two each day."""
    rows = through_reboots(rig, tmp_path, table, 16, off_rows=0, BRIEF=1)
    truth = home_battery.case().truth
    error, held = against_truth(rows, truth, "soh")
    assert error < against_truth(unbroken, truth, "soh")[0]
    assert held > 0.9
    assert largest_difference(rows, unbroken, "soh") < 6.5
    assert abs(last(rows)["soh"] - last(unbroken)["soh"]) < 3
    assert last(rows)["cycles"] == pytest.approx(last(unbroken)["cycles"], abs=0.1)


@pytest.mark.parametrize("clock", [{}, NO_CLOCK], ids=["set", "never set"])
def test_a_device_that_sleeps_between_samples_is_as_one_awake(rig, table, tmp_path, clock):
    samples = table[600:2100:10]
    samples[70, CURRENT] = None
    awake = published(rig, tmp_path / "awake", samples)[1:]
    environment = {"RTC_MEMORY": tmp_path / "rtc", **clock}
    rows, flashes = [], set()
    for sample in samples.iter_slices(1):
        rows.append(published(rig, tmp_path, sample, **environment)[1:])
        if len(rows) == 50:
            published(rig, tmp_path, sample[:0], **environment)
        flashes.add((tmp_path / PREFERENCES).read_bytes())
    assert pl.concat(rows).equals(awake)
    # 25 hours: after 10, 20, 40 ... minutes, and then every six hours.
    assert 4 <= len(flashes) <= 10
    (tmp_path / "rtc").unlink()
    assert at_rest(rig, tmp_path, table)["cycles"] > 0


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_saved_state_of_version_2_opens(rig, table, tmp_path, kind):
    install(SAMPLES[kind].read_bytes(), tmp_path)
    found = at_rest(rig, tmp_path, table, BRIEF=int(kind == "brief"))
    assert found["status"] == "waiting for the sensors"
    assert found["full_capacity"] == pytest.approx(SAMPLE_CAPACITY_AH, rel=0.02)
    assert found["soh_high"] - found["soh_low"] < 12
    assert found["cycles"] == pytest.approx(2.4, abs=0.1)
    assert found["resistance"] == pytest.approx(7.2, abs=0.3)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_newer_state_is_left_until_a_reset(rig, table, tmp_path, kind):
    newer = bytearray(SAMPLES[kind].read_bytes())
    newer[5 + 4] = 3  # behind the host platform's key and size
    install(newer, tmp_path)
    brief = int(kind == "brief")
    found = last(published(rig, tmp_path, table[:1000], BRIEF=brief, CAPACITY_AH=250))
    assert "from a newer tinysoh" in found["status"]
    assert (tmp_path / PREFERENCES).read_bytes() == newer
    assert last(published(rig, tmp_path, table[:9], BRIEF=brief, RESET=1))["status"] == "ok"
    assert (tmp_path / PREFERENCES).read_bytes() != newer


def test_a_damaged_state_is_replaced(rig, table, tmp_path):
    damaged = bytearray(SAMPLES["whole"].read_bytes())
    damaged[100] ^= 1
    install(damaged, tmp_path)
    rows = published(rig, tmp_path, table[:100])
    assert (rows["cycles"][0], last(rows)["status"]) == (0, "ok")
    assert (tmp_path / PREFERENCES).read_bytes() != damaged


def exported_yaml(folder, model):
    """Its host.yaml, up to the battery."""
    export_model(model, folder, platform="esphome")
    yaml = (folder / "host.yaml").read_text()
    assert "chemistry" not in yaml
    return yaml[: yaml.index("tinysoh:\n")]


STATUS = "status: {name: status, on_value: [lambda: replay::print_named_sensors();]}"


@pytest.fixture(scope="module")
def campaign(builder, tmp_path_factory, example_model):
    """One cell, with a campaign's model that has the gauge too."""
    folder = tmp_path_factory.mktemp("campaign")
    yaml = exported_yaml(folder, with_gauge(example_model, Datasheet("nmc")))
    outputs = "soc", "soh", "soh_low", "soh_high", "cycles", "cycles_left", "resistance"
    keys = "id: gauge", "voltage: cell_1", "series_cells: 1", "current: current", STATUS
    lines = *keys, "temperature: temperature", *(f"{one}: {{name: {one}}}" for one in outputs)
    yaml += "tinysoh:\n" + "".join(f"  {line}\n" for line in lines)
    return builder.build(folder, "campaign", with_boots(yaml, folder))


def cell_table(log):
    columns = log.time_s, log.voltage_v, log.current_a, log.temperature_c
    return pl.DataFrame(columns, [TIME, "Voltage / V", CURRENT, "Surface Temperature / degC"])


def test_a_campaigns_model_adds_the_cycles_left(campaign, example, example_model, tmp_path):
    log = rows_of(example.cells[0].log, example.cells[0].log.cycle <= 15)
    found = last(published(campaign, tmp_path, cell_table(log)))
    gauge = Battery(with_gauge(example_model, Datasheet("nmc")).table, with_methods=True)
    gauge.feed(to_battery_samples(log)[0])
    assert found["cycles_left"] == gauge.answers()["cycles_left"]["value"] > 0
    assert found["soh"] == pytest.approx(gauge.answers()["soh_cpct"]["value"] / 100, abs=0.02)


def version_1_under(name):
    stored = (FORMATS / "esphome_v1.prefs").read_bytes()
    assert stored[:4] == struct.pack("<I", zlib.crc32(b"tinysoh battery_health"))
    return struct.pack("<I", zlib.crc32(f"tinysoh {name}".encode())) + stored[4:]


def test_a_state_of_version_1_seeds_the_gauge(campaign, example, tmp_path):
    install(version_1_under("gauge"), tmp_path)
    found = at_rest(campaign, tmp_path, cell_table(example.cells[0].log))
    assert found["soh"] == pytest.approx(93.21, abs=0.3)
    assert found["soh_high"] - found["soh_low"] < 20
    assert found["resistance"] == 35.72
    assert found["cycles"] == 9.53


@pytest.mark.parametrize("brief", [0, 1])
def test_a_state_of_another_rating_is_left(rig, table, tmp_path, brief):
    install(version_1_under("gauge"), tmp_path)
    found = last(published(rig, tmp_path, table[:1000], BRIEF=brief))
    assert "another rated_capacity" in found["status"]
    assert (tmp_path / PREFERENCES).read_bytes() == version_1_under("gauge")


TWO_ON_ONE_CURRENT = f"""tinysoh:
  - voltage: cell_1
    series_cells: 2
    current: current
    soc: {{name: mean_soc}}
    soh: {{name: mean_soh}}
  - highest_cell_voltage: cell_2
    lowest_cell_voltage: cell_3
    series_cells: 2
    current: current
    soc: {{name: soc}}
    soh: {{name: soh}}
    imbalance: {{name: imbalance}}
    {STATUS}
  - id: gauge
    rated_capacity: 5Ah
    voltage: cell_4
    series_cells: 1
    current: current
    soh: {{name: seeded_soh}}
    resistance: {{name: seeded_resistance}}
"""
# The third battery is on a chip that saves in brief. The first two have generated ids.
AT_BOOT = """|-
          tinysoh_gauge_of_gauge->set_brief(true);
          for (auto *one : {FIRST, SECOND, gauge}) replay::attach(one);"""
IN_LOOP = """|-
        replay::Log log;
        while (log.next_row()) {
          replay::time_s = log.number(0);
          size_t column = 1;
          for (auto *one : {id(current), id(cell_1), id(cell_2), id(cell_3), id(cell_4)})
            one->publish_state(log.number(column++));
          for (auto *one : {FIRST, SECOND, gauge}) one->loop();
        }
        replay::shut_down();"""


@pytest.fixture(scope="module")
def three_batteries(builder, tmp_path_factory):
    """From an export of the gauge alone."""
    folder = tmp_path_factory.mktemp("three")
    yaml = edited(
        exported_yaml(folder, from_datasheet("nmc", 5)),
        ("replay::attach(id(gauge));", AT_BOOT),
        ("replay::run(id(gauge));", IN_LOOP),
        ("FIRST, SECOND", "tinysoh_battery_id, tinysoh_battery_id_2"),
    )
    return builder.build(folder, "three", yaml + TWO_ON_ONE_CURRENT)


def test_batteries_on_one_current_keep_their_own_states(three_batteries, tmp_path):
    worn, sound = Bench(capacities=(0.7, 0.72)).cycle(2), Bench(capacities=(0.9, 0.9))
    given = worn.samples()
    pack_uv = 2e3 * np.rint([1e3 * sound.step(rate)[0] for rate in worn.column("rate")])
    extremes = {"highest_uv": given.cells_uv.max(1), "lowest_uv": given.cells_uv.min(1)}
    columns = given.current_ua, pack_uv, *extremes.values(), pack_uv / 2
    table = pl.DataFrame([given.time_ms / 1e3, *(column / 1e6 for column in columns)])
    rows = published(three_batteries, tmp_path, table)
    after = last(published(three_batteries, tmp_path, table[:1].with_columns(pl.first() + 1e5)))
    model = from_datasheet("nmc", 5).table
    for prefix, voltages in ("", extremes), ("mean_", {"voltage_uv": pack_uv}):
        samples = BatterySamples(given.time_ms, given.current_ua, **voltages)
        at = np.searchsorted(given.time_ms, np.rint(1e3 * rows["time_s"][1:].to_numpy()))
        answers = Battery(model, cell_count=2).feed(samples, at)
        assert_equal_to_the_core(rows[1:], answers, ["soc", "soh"], prefix)
        assert after[f"{prefix}soh"] == pytest.approx(last(rows)[f"{prefix}soh"], abs=0.5)
    assert after["mean_soh"] > after["soh"] + 10
    assert last(rows)["imbalance"] is not None


def test_a_brief_state_takes_the_place_of_version_1(three_batteries, tmp_path):
    install(version_1_under("gauge"), tmp_path)
    resting = pl.DataFrame([60.0 * np.arange(12), np.zeros(12), *[np.full(12, 3.7)] * 4])
    for _ in range(2):
        found = last(published(three_batteries, tmp_path, resting))
        assert found["seeded_soh"] == pytest.approx(93.21, abs=2)
        assert found["seeded_resistance"] == 35.72
    stored = (tmp_path / PREFERENCES).read_bytes()
    start = stored.index(version_1_under("gauge")[:5]) + 5
    assert stored[start + 4] == 2
