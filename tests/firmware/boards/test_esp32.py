"""The ESP32 port's own logic, on the host over a stand-in. Nothing here runs ESP-IDF."""

from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.compiling import SHARED, build
from tinysoh.core import METHODS, STATUSES
from tinysoh.core._native import lib
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tinysoh.device.battery_client import LOADED_FLASH, UNREAD_FLASH, RemoteBattery, Setup, reboot
from tinysoh.device.client import Device
from tinysoh.device.emulator import run_on_pty
from tinysoh.device.link import DEFAULT_BAUD, Link, open_port
from tinysoh.device.protocol import Config

FAKE = Path(__file__).with_name("fake_idf")
FIRMWARE = SHARED.parent / "firmware"
HEADERS = (
    "driver/uart.h",
    "esp_system.h",
    "freertos/FreeRTOS.h",
    "sdkconfig.h",
    "nvs.h",
    "nvs_flash.h",
)
TRACKED = METHODS.index("tracked")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("esp32")
    for header in HEADERS:
        (folder / header).parent.mkdir(exist_ok=True)
        (folder / header).write_text('#include "fake_idf.h"\n')
    folders = [FAKE, SHARED / "src", *(FIRMWARE / n for n in ("app", "model", "boards/esp32/main"))]
    includes = [f"-I{path}" for path in (folder, SHARED / "include", *folders)]
    sources = [source for path in folders for source in path.glob("*.c")]
    flags = "-O0", "-Dmain=application_main", "-Wno-unused-parameter"
    return build(folder / "firmware", *flags, *includes, *sources)


@pytest.fixture
def boot(program, example_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    @contextmanager
    def connect():
        with run_on_pty([str(program)]) as url, open_port(url, DEFAULT_BAUD) as port:
            link = Link(port, "esp32")
            device = Device(link, example_model.checksum)
            assert link.traffic.retries, "the first handshake must be lost to the boot"
            yield device

    return connect


def save(device, soh_pct, model):
    device.start(0, 0)
    device.set_capacity(0, round(model.rated_ah * soh_pct * 10_000))
    return STATUSES[device.save().status]


def test_the_newest_save_survives_a_reset_and_a_full_partition(boot, example_model, tmp_path):
    with boot() as device:
        assert STATUSES[device.store.status] == "no_record"
        assert [save(device, soh, example_model) for soh in (95, 90, 85)] == ["ok"] * 3
        assert {path.name for path in tmp_path.iterdir()} == {"slot0", "slot1"}
        (tmp_path / "full").touch()
        assert save(device, 80, example_model) == "flash_failed"
    with boot() as device:
        assert device.read(0).estimates[TRACKED].soh_cpct == 8500


def test_it_restarts_on_request_and_keeps_a_battery(program, example_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    setup = Setup(Config(rated_uah=2_000_000), Limits(), built_in("lfp"))
    with run_on_pty([str(program)]) as url, open_port(url, DEFAULT_BAUD) as port:
        link = Link(port, "esp32")
        battery = RemoteBattery(link, Device(link, example_model.checksum).identity)
        battery.start(setup, UNREAD_FLASH)
        battery.set_capacity(1_500_000)
        before = battery.answers()["soh_cpct"].value
        assert STATUSES[battery.keep(0, lib.TINYSOH_KEEP_NOW)] == "ok"
        assert reboot(link)
        battery = RemoteBattery(link, Device(link, example_model.checksum).identity)
        battery.start(setup, LOADED_FLASH)
        assert battery.answers()["soh_cpct"].value == pytest.approx(before, abs=20)
        assert before < 8000


def test_a_partition_that_will_not_open_is_reported(boot, example_model, tmp_path):
    (tmp_path / "corrupt").touch()
    with boot() as device:
        assert STATUSES[device.store.status] == "flash_failed"
        assert save(device, 90, example_model) == "flash_failed"
