import esphome.config_validation as cv
from esphome.components import sensor

_UNITS = {"current": "A", "temperature_sensor_1": "°C"} | {
    f"cell_voltage_{number}": "V" for number in range(1, 25)
}
CONFIG_SCHEMA = cv.Schema(
    {
        cv.Optional(key): sensor.sensor_schema(unit_of_measurement=unit)
        for key, unit in _UNITS.items()
    }
)
