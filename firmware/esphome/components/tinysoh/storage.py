"""Where each battery's state is kept, and whether the chip has room for it."""

import logging
import zlib
from typing import Any

import esphome.config_validation as cv
from esphome.const import CONF_ID
from esphome.core import CORE

from .settings import Config, series_cells, uses_gauge, voltage_sensors

_LOGGER = logging.getLogger(__name__)

_SAVED_CELL_BYTES = 180  # and the gauge's brief state; saved.h fixes it
_WHOLE_KEYS = 6  # on the host platform
# From ESPHome's preferences.cpp of each chip, and its SavedWifiSettings and SavedNoisePsk.
_ESP8266_BYTES, _ESP8266_LARGER_BYTES, _RP2040_BYTES = 256, 512, 512
_WIFI_BYTES, _API_KEY_BYTES = 98, 32
_WITHOUT_RTC_MEMORY = "ESP32C2", "ESP32C61"
_MOST_SLEEPING = 3  # in the least RTC memory of any variant, 4 KB


def _name(config: Config, batteries: list[Config]) -> str:
    """A generated id changes as the YAML does, and must not lose the saved state."""
    if config[CONF_ID].is_manual:
        return str(config[CONF_ID].id)
    sharing = [
        other
        for other in batteries
        if not other[CONF_ID].is_manual and other["current"].id == config["current"].id
    ]
    if len(sharing) == 1:
        return str(config["current"].id)
    # Not their order in the YAML: a change of that would swap their states.
    return f"{config['current'].id} {voltage_sensors(config)[0][1].id}"


def cells_key(config: Config, batteries: list[Config]) -> int:
    return zlib.crc32(f"tinysoh {_name(config, batteries)}".encode())


def whole_key(config: Config, batteries: list[Config]) -> int:
    return zlib.crc32(f"tinysoh:gauge {_name(config, batteries)}".encode())


def is_brief() -> bool:
    """Whether the gauge saves only what a brief record has."""
    return not (CORE.is_esp32 or CORE.is_host)


def has_sleep_memory(whole: Any) -> bool:
    return bool(
        "deep_sleep" in whole
        and CORE.is_esp32
        and whole["esp32"]["variant"] not in _WITHOUT_RTC_MEMORY
    )


def _keys(config: Config, batteries: list[Config]) -> set[int]:
    first_cell, first_piece = cells_key(config, batteries), whole_key(config, batteries)
    return {
        *range(first_cell, first_cell + series_cells(config)),
        *range(first_piece, first_piece + _WHOLE_KEYS),
    }


def _check_keys(config: Config, batteries: list[Config]) -> None:
    own = _keys(config, batteries)
    for other in batteries:
        if other[CONF_ID].id != config[CONF_ID].id and own & _keys(other, batteries):
            raise cv.Invalid(
                "this battery and another would save over each other: give one a new `id`"
            )


def _others_bytes(whole: Any) -> list[int]:
    """Of ESPHome's own that must not be crowded out: credentials that are entered at run time."""
    saves_wifi = "wifi" in whole and any(
        name in whole for name in ("captive_portal", "improv_serial")
    )
    encryption = whole.get("api", {}).get("encryption")
    saves_key = encryption is not None and "key" not in encryption
    return [_WIFI_BYTES] * saves_wifi + [_API_KEY_BYTES] * saves_key


def _check_room(batteries: list[Config], whole: Any) -> None:
    count = sum(1 if uses_gauge(one) else len(voltage_sensors(one)) for one in batteries)
    sizes = [_SAVED_CELL_BYTES] * count + _others_bytes(whole)
    if CORE.is_esp8266:
        is_larger = whole["esp8266"]["restore_from_flash"]
        room = _ESP8266_LARGER_BYTES if is_larger else _ESP8266_BYTES
        needed = sum((size + 3) // 4 * 4 + 4 for size in sizes)
    elif CORE.is_rp2040:
        room, needed = _RP2040_BYTES, sum(size + 1 for size in sizes)
    else:
        return
    if needed <= room:
        return
    if needed <= _ESP8266_LARGER_BYTES:
        remedy = "set `restore_from_flash: true` under `esp8266`"
    elif count > len(batteries):
        remedy = "give `chemistry` and `rated_capacity`, which save one state for a whole battery"
    else:
        remedy = "use fewer batteries, or an ESP32"
    raise cv.Invalid(
        f"the saved state does not fit: the preferences need {needed} bytes, "
        f"and this chip has {room}; {remedy}"
    )


def _check_sleep(config: Config, batteries: list[Config], whole: Any) -> None:
    if has_sleep_memory(whole) and sum(map(uses_gauge, batteries)) > _MOST_SLEEPING:
        raise cv.Invalid(f"the RTC memory keeps at most {_MOST_SLEEPING} batteries in deep sleep")
    if "deep_sleep" in whole and (
        "cycles_left" in config or not uses_gauge(config) or not has_sleep_memory(whole)
    ):
        _LOGGER.warning(
            "tinysoh: %s will learn only from charges and discharges that it stays awake for. "
            "Only the gauge, on an ESP32 with RTC memory, goes on through a deep sleep.",
            "`cycles_left`" if uses_gauge(config) and has_sleep_memory(whole) else "this device",
        )


def check_storage(config: Config, whole: Any) -> None:
    batteries = whole["tinysoh"]
    if is_brief() and uses_gauge(config) and "cycles_left" in config:
        raise cv.Invalid(
            "this chip cannot save the per-cell methods beside the gauge: "
            "leave this out, or use an ESP32",
            path=["cycles_left"],
        )
    _check_keys(config, batteries)
    _check_room(batteries, whole)
    _check_sleep(config, batteries, whole)
