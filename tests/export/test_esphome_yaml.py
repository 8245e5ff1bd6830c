"""What ESPHome's validation accepts and refuses, and what it generates for real chips."""

import re
import shutil
import zlib

import pytest

from tests import home_battery
from tests.export.esphome_builds import EXAMPLES, HELPERS, SECRETS, edited, esphome, needs_esphome
from tinysoh import export_model

pytestmark = needs_esphome

ESP32 = "esp32: {board: esp32dev, framework: {type: esp-idf}}\n"
ESP8266 = "esp8266: {board: d1_mini}\n"
LARGER_ESP8266 = "esp8266: {board: d1_mini, restore_from_flash: true}\n"
RP2040 = "rp2040: {board: rpipicow}\n"
PORTAL = "wifi: {ap: {password: not-a-real-password}}\ncaptive_portal:\n"
SLEEP = "deep_sleep: {run_duration: 10s, sleep_duration: 5min}\n"
LFP = "chemistry: lfp, rated_capacity: 280Ah"
PACK = "voltage: a, series_cells: 4"
EXTREMES = "highest_cell_voltage: a, lowest_cell_voltage: b"
PER_CELL = "current_sign: charge-positive"


def device(chip, *batteries, components=EXAMPLES / "components"):
    return (
        f"esphome: {{name: test}}\n{chip}external_components: [source: {components}]\nsensor:\n"
        + "".join(f"  - {{platform: template, id: {name}}}\n" for name in ("amps", "a", "b", "c"))
        + "tinysoh:\n"
        + "".join(f"  - {{current: amps, {battery}}}\n" for battery in batteries)
    )


def check(folder, yaml, *command):
    """Whether it passes, and all that ESPHome says, on one line."""
    (folder / "test.yaml").write_text(yaml)
    done = esphome(folder, *(command or ["config"]), "test.yaml")
    return done.returncode == 0, " ".join((done.stdout + done.stderr).split())


def generated(folder, yaml):
    passes, said = check(folder, yaml, "compile", "--only-generate")
    assert passes, said
    return (folder / ".esphome/build/test/src/main.cpp").read_text(), said


@pytest.fixture(scope="module")
def per_cell_components(tmp_path_factory, per_cell_model):
    folder = tmp_path_factory.mktemp("export")
    export_model(per_cell_model, folder, platform="esphome")
    return folder / "components"


@pytest.mark.parametrize(
    ("name", "is_exported"), [("esp32.yaml", False), ("jk_bms.yaml", False), ("jk_bms.yaml", True)]
)
def test_an_example_is_valid_protected_and_never_reboots(tmp_path, name, is_exported):
    if is_exported:
        export_model(home_battery.model(), tmp_path, platform="esphome")
        yaml = (tmp_path / name).read_text()
        assert "chemistry" not in yaml
    else:
        shutil.copy(EXAMPLES / "network.yaml", tmp_path)
        clone = "source: components", f"source: {EXAMPLES / 'components'}"
        yaml = edited((EXAMPLES / name).read_text(), clone)
    (tmp_path / "secrets.yaml").write_text(SECRETS)
    yaml = yaml.replace("github://syssi/esphome-jk-bms@main", str(HELPERS / "jk_stand_in"))
    passes, said = check(tmp_path, yaml)
    assert passes, said
    assert re.findall(r"reboot_timeout: (\w+)", said).count("0s") == 2
    for secret in "api_key", "ota_password", "wifi_password":
        assert f"!secret '{secret}'" in said
    assert " ap: " not in said
    assert said.count("device_class: battery") == 1
    assert said.count("device_class: duration") == 2


@pytest.mark.parametrize(
    ("battery", "message"),
    [
        (PACK, "give `chemistry` and `rated_capacity`"),
        (f"chemistry: lfp, {PACK}", "`chemistry` needs `rated_capacity`"),
        (f"chemistry: lead, rated_capacity: 1Ah, {PACK}", "Unknown value 'lead'"),
        (f"{LFP}, {EXTREMES}", "`lowest_cell_voltage` with `series_cells`"),
        (f"{LFP}, voltage: a, series_cells: 300", "at most 256 cells"),
        (f"{LFP}, {PACK}, full_voltage: 14.2V", "must be one cell's voltage"),
        (f"{LFP}, {PACK}, full_voltage: 3V, empty_voltage: 3.4V", "must be below full_voltage"),
        (f"{LFP}, {PACK}, taper_current: 1500A", "is over 4 C"),
        (f"{LFP}, {PACK}, cycles_left: {{name: x}}", "trained on an ageing campaign"),
        (f"{LFP}, {PACK}, weakest_cell: {{name: y}}", "needs `cell_voltages`."),
        (f"{LFP}, {PACK}, imbalance: {{name: z}}", "or the highest and lowest cell's voltages"),
    ],
)
def test_a_mistake_is_named(tmp_path, battery, message):
    passes, said = check(tmp_path, device(ESP32, battery))
    assert not passes
    assert message in said


def test_the_component_alone_says_where_it_belongs(tmp_path):
    alone = shutil.copytree(EXAMPLES / "components", tmp_path / "a/b/c/components")
    passes, said = check(tmp_path, device(ESP32, f"{LFP}, {PACK}", components=alone))
    assert not passes
    assert "within a whole clone" in said


def gauges(count):
    return [f"id: battery_{n}, {LFP}, cell_voltages: [a, b, c]" for n in range(count)]


@pytest.mark.parametrize(
    ("chip", "batteries", "message"),
    [
        (ESP8266 + PORTAL, gauges(1), "set `restore_from_flash: true`"),
        (LARGER_ESP8266, gauges(3), "need 552 bytes, and this chip has 512; use fewer batteries"),
        (RP2040, gauges(3), "use fewer batteries"),
        (ESP32 + SLEEP, gauges(4), "at most 3 batteries in deep sleep"),
        (ESP32, [f"{LFP}, {PACK}"] * 2, "would save over each other"),
    ],
)
def test_what_cannot_be_saved_is_refused(tmp_path, chip, batteries, message):
    passes, said = check(tmp_path, device(chip, *batteries))
    assert not passes
    assert message in said


@pytest.mark.parametrize(
    ("chip", "battery", "message"),
    [
        (ESP8266, f"{PER_CELL}, {PACK}", None),
        (RP2040, f"{PER_CELL}, cell_voltages: [a, b, c]", "give `chemistry` and `rated_capacity`"),
        (RP2040, f"{LFP}, {PACK}, cycles_left: {{name: x}}", "beside the gauge"),
    ],
)
def test_the_per_cell_methods_must_fit_too(tmp_path, per_cell_components, chip, battery, message):
    passes, said = check(tmp_path, device(chip, battery, components=per_cell_components))
    assert passes == (message is None), said
    assert passes or message in said


def test_a_small_chip_saves_in_brief_and_warns_of_sleep(tmp_path):
    main, said = generated(tmp_path, device(LARGER_ESP8266 + PORTAL + SLEEP, *gauges(2)))
    assert main.count("->set_brief(true);") == 2
    assert "set_sleep_memory" not in main
    assert "will learn only from charges and discharges that it stays awake for" in said


def test_an_esp32_sleeps_in_rtc_memory_and_a_lone_battery_keeps_its_key(tmp_path):
    main, said = generated(tmp_path, device(ESP32 + SLEEP, f"{LFP}, {PACK}"))
    (memory,) = re.findall(r"static RTC_DATA_ATTR esphome::tinysoh::SleepMemory (\w+);", main)
    assert f"->set_sleep_memory(&{memory});" in main
    assert "set_brief" not in main
    assert "will learn only" not in said
    assert f"->set_cells_key({zlib.crc32(b'tinysoh amps')}" in main


def test_a_source_that_the_core_no_longer_has_leaves_the_build(tmp_path):
    yaml = device("host:\n", f"{LFP}, {PACK}")
    generated(tmp_path, yaml)
    core = tmp_path / ".esphome/build/test/src/tinysoh_core"
    (core / "earlier.c").write_text("#error obsolete\n")
    generated(tmp_path, yaml)
    assert (core / "tinysoh_battery.h").exists()
    assert not (core / "earlier.c").exists()
