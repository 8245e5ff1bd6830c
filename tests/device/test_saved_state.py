"""The application and its flash, which the native board simulates in a file."""

from dataclasses import replace

import pytest

from tinysoh.core import METHODS, STATUSES
from tinysoh.core.health import Limits, read_health
from tinysoh.device.client import Device
from tinysoh.device.emulator import missing_tools
from tinysoh.device.hil import run_hil, run_script
from tinysoh.device.link import Link
from tinysoh.device.protocol import Store
from tinysoh.device.script import Script
from tinysoh.errors import TinysohError

TRACKED = METHODS.index("tracked")
OK, NO_RECORD, BAD_ARGUMENT = map(STATUSES.index, ("ok", "no_record", "bad_argument"))


@pytest.fixture
def reboot(firmware, example_model):
    def connect():
        firmware.reset()
        return Device(Link(firmware, "bench"), example_model.checksum)

    return connect


def history(reading):
    return reading.estimates[TRACKED]._replace(time_ms=0), reading.usage


def feed(device, samples):
    while len(samples):
        samples = samples[device.feed(0, samples)[0] :]


def test_a_pack_survives_a_restart(pack_script, firmware, reboot):
    assert run_script(pack_script, Link(firmware, "bench"), save=True).passed
    device = reboot()
    assert device.store == Store(OK, saving=True, saves=0)
    end = pack_script.checkpoints[-1]
    for index, expected in end.cells.items():
        assert expected.estimates[TRACKED].status == OK
        assert history(device.read(index)) == history(expected)
    ticks = {"weakest_time_ms": 0, "mean_time_ms": 0}
    assert device.read_pack(2)[TRACKED]._replace(**ticks) == end.pack[TRACKED]._replace(**ticks)


def test_the_health_record_survives_a_restart(pack_script, firmware, reboot):
    run_script(pack_script, Link(firmware, "bench"), save=True)
    expected = read_health(pack_script.health.ended)
    assert expected["energy_out_uwh"].value and expected["deep_discharges"].value
    device = reboot()
    assert device.read_health(0, 2) == expected
    device.reset(1)
    assert device.read_health(1, 1)["energy_out_uwh"].status == STATUSES.index("unknown")
    with pytest.raises(TinysohError, match="no such cell"):
        device.read_health(1, 2)


def test_a_health_record_unlike_the_hosts_fails_the_run(script, firmware):
    other = replace(script, health=replace(script.health, limits=Limits()))
    summary = run_script(other, Link(firmware, "bench")).summary()
    assert "1 of 1 health records" in summary
    assert "health deep_discharges value: host" in summary


def test_a_replay_starts_afresh_and_leaves_flash_alone(
    pack_script, firmware, flash_file, reboot, example, example_model
):
    run_script(pack_script, Link(firmware, "bench"), save=True)
    saved = flash_file.read_bytes()
    reboot()
    whole_life = Script.prepare(example_model, [example.cells[1].log])
    assert run_script(whole_life, Link(firmware, "bench")).passed
    assert flash_file.read_bytes() == saved


def test_it_saves_when_due_and_no_more_often(reboot, example, example_model):
    (cell,) = Script.prepare(example_model, [example.cells[1].log]).cells
    device = reboot()
    assert device.store == Store(NO_RECORD, saving=True, saves=0)
    with pytest.raises(TinysohError, match="not started"):
        device.read(0)
    device.start(0, 0)
    assert device.load() == Store(NO_RECORD, saving=True, saves=0)
    feed(device, cell.samples)
    assert device.store.status == OK
    assert 1 <= device.store.saves <= len(cell.events)
    charges = device.read(0).usage.charges
    assert 0 < reboot().read(0).usage.charges <= charges


def test_another_rated_capacity_loads_once_it_is_stated(reboot):
    device = reboot()
    device.start(0, 100_000_000)
    device.set_capacity(0, 90_000_000)
    assert device.save().status == OK
    device = reboot()
    assert device.store == Store(BAD_ARGUMENT, saving=False, saves=0)
    device.start(0, 100_000_000)
    assert device.load().status == OK
    assert device.read(0).estimates[TRACKED].soh_cpct == 9000


def test_a_history_that_loads_back_changed_fails_the_run(script, firmware):
    *earlier, end = script.checkpoints
    other = end.cells[0]._replace(usage=end.cells[0].usage._replace(charges=99))
    changed = replace(script, checkpoints=(*earlier, replace(end, cells={0: other})))
    summary = run_script(changed, Link(firmware, "bench"), save=True).summary()
    assert "1 of 4 saved states" in summary


@pytest.mark.skipif(bool(missing_tools("stm32f100")), reason="needs the ARM compiler and QEMU")
def test_flash_that_ignores_writes_is_reported(example_model, short_log):
    result = run_hil(example_model, short_log, emulate="stm32f100", save=True)
    wrong = [text for comparison in result.comparisons for text in comparison.differences]
    assert wrong == [f"{call} status: host ok, device flash_failed" for call in ("keep", "save")]
    assert not result.passed
