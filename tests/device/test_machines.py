"""What is particular to the emulated instruction sets. test_hil_on_board.py replays to each."""

import os
import time

import pytest
from elftools.elf.elffile import ELFFile

from tinysoh.core import METHODS, STATUSES
from tinysoh.device import xtensa
from tinysoh.device.boards import MACHINES, check_board
from tinysoh.device.build import build_image
from tinysoh.device.client import Device
from tinysoh.device.emulator import missing_tools, qemu_command, run_on_pty
from tinysoh.device.hil import run_hil, run_script
from tinysoh.device.link import DEFAULT_BAUD, DeviceResetError, Link, open_port
from tinysoh.errors import TinysohError

TRACKED = METHODS.index("tracked")
ENTRY_OPCODE = 0x36


def need_tools(machine):
    if missing := missing_tools(machine):
        pytest.skip(f"needs {' and '.join(missing)}")


@pytest.mark.parametrize("machine", MACHINES)
def test_a_saved_state_loads_back(machine, example_model, short_log):
    need_tools(machine)
    result = run_hil(example_model, short_log, emulate=machine, save=True)
    assert result.passed, result.summary()
    assert machine in result.device.partition(" (")[0].lower()


def test_the_microbits_flash_keeps_a_pack_through_resets(example_model, pack_script, tmp_path):
    need_tools("microbit")
    monitor = tmp_path / "monitor"
    for end in (".in", ".out"):
        os.mkfifo(monitor.with_suffix(end))
    command = qemu_command(build_image(example_model, "microbit"), "microbit")
    with (
        run_on_pty([*command, "-monitor", f"pipe:{monitor}"]) as url,
        open_port(url, DEFAULT_BAUD) as port,
    ):
        link = Link(port, "microbit")

        def reset():
            before = Device(link, example_model.checksum)
            monitor.with_suffix(".in").write_text("system_reset\n")
            give_up_at = time.monotonic() + 20
            with pytest.raises(DeviceResetError):
                while time.monotonic() < give_up_at:
                    before.read(0)
            return Device(link, example_model.checksum)

        assert run_script(pack_script, link, save=True).passed
        device = reset()
        assert STATUSES[device.store.status] == "ok"
        for index, expected in pack_script.checkpoints[-1].cells.items():
            found = device.read(index)
            assert found.usage == expected.usage
            assert found.estimates[TRACKED] == expected.estimates[TRACKED]._replace(time_ms=0)

        # Two more saves reuse the first page, which must be erased. The last change is not saved.
        for soh_pct in (90, 80, 70):
            assert STATUSES[device.save().status] == "ok"
            device.start(0, 0)
            device.set_capacity(0, round(example_model.rated_ah * soh_pct * 10_000))
        assert reset().read(0).estimates[TRACKED].soh_cpct == 8000


def test_xtensa_is_the_esp32s_core_with_windowed_calls(example_model):
    need_tools("xtensa")
    if not xtensa.find_clang():
        pytest.skip(f"needs clang {xtensa.OLDEST_CLANG}")
    image = build_image(example_model, "xtensa")
    assert b"as in the ESP32" in image.read_bytes()
    with image.open("rb") as file:
        elf = ELFFile(file)
        (feed,) = elf.get_section_by_name(".symtab").get_symbol_by_name("tinysoh_feed")
        text = elf.get_section_by_name(".text")
        assert text.data()[feed["st_value"] - text["sh_addr"]] == ENTRY_OPCODE


def test_without_a_recent_clang_xtensa_is_the_esp8266s_core(example_model, short_log, monkeypatch):
    need_tools("lx106")
    monkeypatch.setattr(xtensa, "find_clang", lambda: None)
    result = run_hil(example_model, short_log, emulate="xtensa")
    assert result.passed, result.summary()
    assert "as in the ESP8266 (emulated lx106: the ESP32's core needs clang 22" in result.device


def test_a_machine_cannot_be_flashed_and_an_esp32_is_pointed_to_its_project():
    with pytest.raises(TinysohError, match="unknown board 'rv32'"):
        check_board("rv32", for_upload=True)
    with pytest.raises(TinysohError, match=r"firmware/boards/esp32.*--emulate rv32"):
        check_board("esp32c3")
