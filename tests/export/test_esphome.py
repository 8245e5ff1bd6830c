"""A model without the gauge, exported, under the real ESPHome, on its host platform."""

import csv
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.export.esphome_builds import (
    FORMATS,
    PREFERENCES,
    SECRETS,
    Builder,
    boot,
    csv_lines,
    edited,
    esphome,
    needs_esphome,
)
from tests.synthetic import with_sleep
from tinysoh import estimate, export_model, health
from tinysoh.logs.log import rows_of

pytestmark = needs_esphome

SAVED_V1 = FORMATS / "esphome_v1.prefs"  # dated 1 January 2026
# The environment chooses an action, or replays frames that lose their first voltage.
ACTIONS = """
    - if:
        condition: {lambda: 'return getenv("CAPACITY_AH") != nullptr;'}
        then:
          - tinysoh.set_capacity: !lambda 'return atof(getenv("CAPACITY_AH"));'
    - if:
        condition: {lambda: 'return getenv("RESET") != nullptr;'}
        then:
          - tinysoh.set_capacity: 4Ah
          - tinysoh.reset
    - lambda: |-
        for (int frame = 0; getenv("FRAMES") != nullptr && frame < 900; frame++) {
          const float amps = frame / 3 % 2 ? 4 : -4;
          replay::time_s = 5 * frame;
          if (frame != 0) id(voltage).publish_state(2 * (3.7 - 0.03 * amps));
          id(battery_health).loop();
          replay::time_s += 0.05;
          id(current).publish_state(amps);
          id(battery_health).loop();
        }
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, per_cell_model):
    exported = tmp_path_factory.mktemp("esphome")
    export_model(per_cell_model, exported, platform="esphome")
    (exported / "secrets.yaml").write_text(SECRETS)
    return exported


@pytest.fixture(scope="module")
def build(folder, tmp_path_factory):
    builder, yaml = Builder(tmp_path_factory.getbasetemp()), (folder / "host.yaml").read_text()
    return lambda name, *changes: builder.build(folder, name, edited(yaml, *changes))


@pytest.fixture(scope="module")
def as_exported(build):
    return build("as_exported")


@pytest.fixture(scope="module")
def pack(build):
    """One voltage across two cells, and a current that is positive on discharge."""
    return build(
        "pack",
        ("series_cells: 1", "series_cells: 2"),
        ("charge-positive", "discharge-positive"),
        ("  on_loop:\n", f"  on_loop:{ACTIONS}"),
    )


@pytest.fixture(scope="module")
def two_cells(build):
    return build(
        "two_cells",
        ("  voltage: voltage\n  series_cells: 1", "  cell_voltages: [voltage, voltage]"),
        ("  current: current\n", "  current: current\n  rated_capacity: 10Ah\n"),
    )


@pytest.fixture
def replay(tmp_path):
    """Each call is one boot. Gives what was published."""

    def replay_log(program, log=None, **environment):
        text = io.StringIO()
        columns = [log.time_s, log.voltage_v, log.current_a, log.temperature_c] if log else [[]]
        header = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC"
        np.savetxt(text, np.column_stack(columns), "%.6f", ",", header=header, comments="")
        printed = boot(program, tmp_path, text.getvalue(), **environment)
        return list(csv.DictReader(csv_lines(printed)))

    return replay_log


def interval(row):
    return [float(row[name]) for name in ("soh_pct", "low_pct", "high_pct")]


def tracked(model, log):
    return [row for row in estimate(model, log) if row.method == "tracked" and row.soh_pct]


def as_interval(row, tolerance=0.011):
    """ESPHome's states are floats, whose last bit may move a microvolt."""
    return pytest.approx([row.soh_pct, row.low_pct, row.high_pct], abs=tolerance)


@pytest.mark.parametrize("name", ["esp32.yaml", "host.yaml"])
def test_the_examples_are_valid(folder, name):
    done = esphome(folder, "config", name)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  series_cells: 4\n", "", "give `voltage` with `series_cells`"),
        ("  current_sign: charge-positive\n", "", "give `current_sign`"),
        ("  soh:\n", "  soc:\n", "needs the gauge, which the exported model lacks"),
        (
            "      id: pack_current\n",
            "      id: pack_current\n      unit_of_measurement: mA\n",
            "is in mA",
        ),
    ],
)
def test_a_mistake_in_the_yaml_is_named(folder, old, new, message):
    (folder / "wrong.yaml").write_text((folder / "esp32.yaml").read_text().replace(old, new))
    done = esphome(folder, "config", "wrong.yaml")
    assert done.returncode != 0
    assert message in done.stdout + done.stderr


def test_a_life_gives_what_estimate_gives(as_exported, replay, example, per_cell_model):
    log = with_sleep(example.cells[0].log, 20_000, days=200)
    rows = replay(as_exported, log)
    assert (rows[0]["soh_pct"], rows[0]["status"]) == ("", "waiting for the sensors")
    assert rows[1]["status"].startswith("unknown: ")
    published = iter([interval(row) for row in rows if row["soh_pct"]])
    expected = tracked(per_cell_model, log)
    assert len(expected) > 40
    # In order, among the hourly repeats.
    assert all(any(found == as_interval(row) for found in published) for row in expected)
    assert (rows[-1]["status"], float(rows[-1]["cycles_left"])) == ("ok", expected[-1].rul_cycles)
    resistance_mohm = health(per_cell_model, log).resistance_mohm
    assert float(rows[-1]["resistance_mohm"]) == pytest.approx(resistance_mohm, abs=0.1)


def test_a_restart_keeps_the_history(as_exported, replay, example, per_cell_model):
    log = example.cells[0].log
    before = replay(as_exported, rows_of(log, slice(20_000)))
    after = replay(as_exported, rows_of(log, slice(20_000, None)))
    for name in ("soh_pct", "low_pct", "cycles_left", "resistance_mohm"):
        assert after[0][name] == before[-1][name] != ""
    assert interval(after[-1]) == as_interval(tracked(per_cell_model, log)[-1], 0.3)


def test_a_short_run_writes_nothing(as_exported, replay, example, tmp_path):
    replay(as_exported, rows_of(example.cells[0].log, slice(30)))
    file = tmp_path / PREFERENCES
    assert not file.exists() or not file.read_bytes()


def test_a_saved_state_of_version_1_opens_and_counts_the_time_off(
    as_exported, replay, example, tmp_path
):
    (tmp_path / PREFERENCES).parent.mkdir(parents=True)
    shutil.copy(SAVED_V1, tmp_path / PREFERENCES)
    at_boot, *_, later = replay(as_exported, rows_of(example.cells[0].log, slice(2)))
    assert (at_boot["soh_pct"], at_boot["resistance_mohm"]) == ("93.21", "35.72")
    assert later["soh_pct"] == "" or float(later["low_pct"]) < float(at_boot["low_pct"]) - 1


def test_a_packs_voltage_and_the_other_sign(pack, replay, example, per_cell_model):
    log = rows_of(example.cells[0].log, slice(8000))
    last = replay(pack, replace(log, voltage_v=2 * log.voltage_v, current_a=-log.current_a))[-1]
    assert interval(last) == as_interval(tracked(per_cell_model, log)[-1])
    resistance_mohm = health(per_cell_model, log, series_cells=2).resistance_mohm
    assert float(last["resistance_mohm"]) == pytest.approx(resistance_mohm, abs=0.2)
    wrong = replay(pack, replace(rows_of(log, slice(9)), voltage_v=4 * log.voltage_v[:9]))
    assert wrong[-1]["status"] == "a cell reads over 5 V: check series_cells"


def test_the_actions_outlast_a_restart(pack, replay, per_cell_model):
    assert replay(pack, CAPACITY_AH=str(0.85 * per_cell_model.rated_ah))[-1]["soh_pct"] == "85.00"
    assert replay(pack, CAPACITY_AH="9999")[-1]["soh_pct"] == "85.00"
    replay(pack, RESET="1")
    assert replay(pack)[-1]["soh_pct"] == ""


def test_a_frames_values_are_paired_even_if_one_was_lost(pack, replay):
    assert float(replay(pack, FRAMES="1")[-1]["resistance_mohm"]) == pytest.approx(60, rel=0.02)


def test_cell_voltages_and_a_state_that_is_not_theirs(
    two_cells, as_exported, replay, example, per_cell_model, tmp_path
):
    log = rows_of(example.cells[0].log, slice(8000))
    last = replay(two_cells, replace(log, current_a=log.current_a * 10 / per_cell_model.rated_ah))[
        -1
    ]
    assert float(last["soh_pct"]) == pytest.approx(
        tracked(per_cell_model, log)[-1].soh_pct, abs=0.1
    )
    saved = (tmp_path / PREFERENCES).read_bytes()
    assert "another rated_capacity" in replay(as_exported, log)[-1]["status"]
    assert (tmp_path / PREFERENCES).read_bytes() == saved


def test_a_save_that_fails_is_not_ok(as_exported, replay, example, tmp_path):
    (tmp_path / PREFERENCES).mkdir(parents=True)
    last = replay(as_exported, rows_of(example.cells[0].log, slice(8000)))[-1]
    assert last["soh_pct"] != ""
    assert last["status"] == "not saving: the flash could not be written"
