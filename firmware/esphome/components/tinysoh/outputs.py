"""The sensors that a battery can publish, as Home Assistant wants them described."""

from typing import Any

from esphome.components import sensor, text_sensor
from esphome.const import (
    DEVICE_CLASS_BATTERY,
    DEVICE_CLASS_DURATION,
    STATE_CLASS_MEASUREMENT,
    STATE_CLASS_TOTAL_INCREASING,
)


def _measured(unit: str, decimals: int, **more: str) -> Any:
    return sensor.sensor_schema(
        unit_of_measurement=unit,
        accuracy_decimals=decimals,
        state_class=STATE_CLASS_MEASUREMENT,
        **more,
    )


# Home Assistant has no class for Ah. It takes any sensor of class `battery` for the device's
# charge, so health and the interval's ends have none.
SENSORS = {
    "soh": _measured("%", 1, icon="mdi:battery-heart-variant"),
    "soh_low": _measured("%", 1, icon="mdi:battery-minus-variant"),
    "soh_high": _measured("%", 1, icon="mdi:battery-plus-variant"),
    "cycles_left": _measured("cycles", 0, icon="mdi:battery-sync"),
    "resistance": _measured("mΩ", 2, icon="mdi:omega"),
}
GAUGE_SENSORS = {
    "soc": _measured("%", 1, device_class=DEVICE_CLASS_BATTERY),
    "soc_low": _measured("%", 1, icon="mdi:battery-minus"),
    "soc_high": _measured("%", 1, icon="mdi:battery-plus"),
    "display_soc": _measured("%", 0, device_class=DEVICE_CLASS_BATTERY),
    "remaining_capacity": _measured("Ah", 2, icon="mdi:battery-50"),
    "full_capacity": _measured("Ah", 2, icon="mdi:battery"),
    "time_to_empty": _measured("min", 0, device_class=DEVICE_CLASS_DURATION),
    "time_to_full": _measured("min", 0, device_class=DEVICE_CLASS_DURATION),
    "imbalance": _measured("Ah", 2, icon="mdi:scale-unbalanced"),
    "cycles": sensor.sensor_schema(
        unit_of_measurement="cycles",
        accuracy_decimals=1,
        state_class=STATE_CLASS_TOTAL_INCREASING,
        icon="mdi:battery-sync",
    ),
    "weakest_cell": sensor.sensor_schema(accuracy_decimals=0, icon="mdi:battery-alert-variant"),
}
TEXT_SENSORS = {
    "status": text_sensor.text_sensor_schema(icon="mdi:battery-unknown"),
    "advice": text_sensor.text_sensor_schema(icon="mdi:lightbulb-outline"),
}
