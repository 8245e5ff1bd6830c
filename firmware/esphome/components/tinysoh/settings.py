"""What follows from one battery's YAML, and what in it cannot work."""

import logging
from typing import Any

import esphome.config_validation as cv
from esphome.const import CONF_UNIT_OF_MEASUREMENT

from .library import core_sources, exported_model
from .outputs import GAUGE_SENSORS

_LOGGER = logging.getLogger(__name__)

Config = dict[str, Any]

EXTREMES = "highest_cell_voltage", "lowest_cell_voltage"
ENDS = "full_voltage", "empty_voltage", "taper_current"
_VOLTAGE_KEYS = "cell_voltages", "voltage", *EXTREMES
_INPUT_UNITS = dict.fromkeys(_VOLTAGE_KEYS, "V") | {"current": "A", "temperature": "°C"}
_MOST_GAUGE_CELLS = 256
_MOST_PER_CELL_VOLTAGES = 64
_MOST_TAPER_C = 4


def uses_gauge(config: Config) -> bool:
    model = exported_model()
    return "chemistry" in config or (model is not None and model.has_gauge)


def attaches_methods(config: Config) -> bool:
    """Whether the gauge runs a campaign's per-cell methods on its mean cell."""
    model = exported_model()
    is_wanted = "chemistry" not in config or "cycles_left" in config
    return uses_gauge(config) and is_wanted and model is not None and model.has_methods


def _sensors_under(config: Config, key: str) -> list[Any]:
    given = config.get(key, [])
    return given if isinstance(given, list) else [given]


def voltage_sensors(config: Config) -> list[tuple[str, Any]]:
    """Each one's key and id."""
    return [(key, source) for key in _VOLTAGE_KEYS for source in _sensors_under(config, key)]


def series_cells(config: Config) -> int:
    return int(config.get("series_cells") or len(config["cell_voltages"]))


def rated_uah(config: Config) -> int:
    model = exported_model()
    if model is not None and "rated_capacity" not in config:
        return model.rated_uah
    return round(float(config["rated_capacity"]) * 1e6)


def _check_voltages(config: Config) -> None:
    given = {key for key in (*_VOLTAGE_KEYS, "series_cells") if key in config}
    ways = {"voltage"}, {*EXTREMES}, {"voltage", *EXTREMES}
    if given != {"cell_voltages"} and given not in [way | {"series_cells"} for way in ways]:
        raise cv.Invalid(
            "give `voltage` with `series_cells`, or `cell_voltages` without; or "
            "`highest_cell_voltage` and `lowest_cell_voltage` with `series_cells`"
        )


def _check_gauge(config: Config) -> None:
    if "chemistry" in config and "rated_capacity" not in config:
        raise cv.Invalid("`chemistry` needs `rated_capacity`, such as 280Ah", path=["chemistry"])
    cells = series_cells(config)
    if cells > _MOST_GAUGE_CELLS:
        raise cv.Invalid(f"the gauge takes at most {_MOST_GAUGE_CELLS} cells in series")
    if config.get("empty_voltage", 0) >= config.get("full_voltage", float("inf")):
        raise cv.Invalid("must be below full_voltage", path=["empty_voltage"])
    if config.get("taper_current", 0) * 1e6 > _MOST_TAPER_C * rated_uah(config):
        raise cv.Invalid(f"is over {_MOST_TAPER_C} C of rated_capacity", path=["taper_current"])
    if cells > 1 and "cell_voltages" not in config:
        if "weakest_cell" in config:
            raise cv.Invalid("needs `cell_voltages`", path=["weakest_cell"])
        if "imbalance" in config and EXTREMES[0] not in config:
            raise cv.Invalid(
                "needs `cell_voltages`, or the highest and lowest cell's voltages",
                path=["imbalance"],
            )


def _check_without_gauge(config: Config) -> None:
    if exported_model() is None:
        raise cv.Invalid("give `chemistry` and `rated_capacity`, such as lfp and 280Ah")
    for key in (*GAUGE_SENSORS, "advice", *ENDS, *EXTREMES):
        if key in config:
            raise cv.Invalid(
                "needs the gauge, which the exported model lacks: "
                "give `chemistry` and `rated_capacity`",
                path=[key],
            )
    if "current_sign" not in config:
        raise cv.Invalid("give `current_sign`: only the gauge can tell if it is wrong")
    if len(voltage_sensors(config)) > _MOST_PER_CELL_VOLTAGES:
        raise cv.Invalid(
            f"the per-cell methods take at most {_MOST_PER_CELL_VOLTAGES}", path=["cell_voltages"]
        )


def _check_cycles_left(config: Config) -> None:
    model = exported_model()
    if "cycles_left" in config and (model is None or not model.has_life):
        cause = "needs a model that was trained on an ageing campaign and exported"
        if uses_gauge(config):
            raise cv.Invalid(f"{cause}; the gauge alone gives `cycles`", path=["cycles_left"])
        # Such a YAML has always been accepted.
        _LOGGER.warning("tinysoh: `cycles_left` will stay unknown: it %s", cause)
    if "cycles_left" in config and "chemistry" in config and model and model.has_gauge:
        raise cv.Invalid(
            "`cycles_left` needs the exported model, which has its own profile: leave this out",
            path=["chemistry"],
        )


def check_settings(config: Config) -> Config:
    core_sources()
    _check_voltages(config)
    if uses_gauge(config):
        _check_gauge(config)
    else:
        _check_without_gauge(config)
    _check_cycles_left(config)
    return config


def check_units(config: Config, whole: Any) -> None:
    for key, wanted in _INPUT_UNITS.items():
        for source in _sensors_under(config, key):
            declared = whole.get_config_for_path(whole.get_path_for_id(source)[:-1])
            if (unit := declared.get(CONF_UNIT_OF_MEASUREMENT) or wanted) != wanted:
                raise cv.Invalid(
                    f"'{source}' is in {unit}, but tinysoh takes {wanted}: convert it with a "
                    "filter, and set its unit_of_measurement",
                    path=[key],
                )
