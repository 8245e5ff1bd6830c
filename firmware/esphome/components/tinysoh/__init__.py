"""tinysoh as an ESPHome component: its YAML, and the C++ that this stands for."""

from typing import Any

import esphome.codegen as cg
import esphome.config_validation as cv
import esphome.final_validate as fv
from esphome import automation
from esphome.components import sensor, text_sensor
from esphome.const import CONF_ID
from esphome.core import CORE, ID

from . import library, settings, storage
from .outputs import GAUGE_SENSORS, SENSORS, TEXT_SENSORS
from .settings import Config

AUTO_LOAD = ["sensor", "text_sensor"]
MULTI_CONF = True

_namespace = cg.esphome_ns.namespace("tinysoh")
Battery = _namespace.class_("Battery", cg.Component)
GaugeEngine = _namespace.class_("GaugeEngine")
CellEngine = _namespace.class_("CellEngine")
Across = _namespace.enum("Across", is_class=True)
Output = _namespace.enum("Output", is_class=True)
ResetAction = _namespace.class_("ResetAction", automation.Action, cg.Parented.template(Battery))
SetCapacityAction = _namespace.class_(
    "SetCapacityAction", automation.Action, cg.Parented.template(Battery)
)

_CHEMISTRIES = "lfp", "nmc", "nca", "lco", "li-ion"
_ACROSS = {
    "cell_voltages": Across.CELL,
    "voltage": Across.PACK,
    "highest_cell_voltage": Across.HIGHEST_CELL,
    "lowest_cell_voltage": Across.LOWEST_CELL,
}
_amp_hours = cv.All(cv.float_with_unit("capacity", "(Ah)?"), cv.float_range(0.001, 2000))
_cell_volts = cv.All(cv.voltage, cv.Range(1, 5, msg="must be one cell's voltage, 1V to 5V"))

CONFIG_SCHEMA = cv.All(
    cv.Schema(
        {
            cv.GenerateID(): cv.declare_id(Battery),
            cv.Optional("chemistry"): cv.one_of(*_CHEMISTRIES, lower=True),
            cv.Optional("rated_capacity"): _amp_hours,
            cv.Optional("full_voltage"): _cell_volts,
            cv.Optional("empty_voltage"): _cell_volts,
            cv.Optional("taper_current"): cv.All(cv.current, cv.float_range(1e-6, 2000)),
            cv.Optional("voltage"): cv.use_id(sensor.Sensor),
            cv.Optional("series_cells"): cv.int_range(1, 1024),
            cv.Optional("cell_voltages"): cv.All(
                cv.ensure_list(cv.use_id(sensor.Sensor)), cv.Length(min=1)
            ),
            cv.Optional("highest_cell_voltage"): cv.use_id(sensor.Sensor),
            cv.Optional("lowest_cell_voltage"): cv.use_id(sensor.Sensor),
            cv.Required("current"): cv.use_id(sensor.Sensor),
            cv.Optional("current_sign"): cv.one_of("charge-positive", "discharge-positive"),
            cv.Optional("temperature"): cv.use_id(sensor.Sensor),
            cv.Optional("end_of_life", "80%"): cv.All(cv.percentage, cv.Range(0.65, 0.95)),
            cv.Optional("resistance_after"): cv.All(
                cv.positive_time_period_seconds,
                cv.Range(cv.TimePeriod(seconds=1), cv.TimePeriod(seconds=120)),
            ),
            cv.Optional("save_interval", "6h"): cv.All(
                cv.positive_time_period_seconds,
                cv.Range(cv.TimePeriod(hours=1), cv.TimePeriod(days=30)),
            ),
            **{
                cv.Optional(key): schema
                for key, schema in (SENSORS | GAUGE_SENSORS | TEXT_SENSORS).items()
            },
        }
    ).extend(cv.COMPONENT_SCHEMA),
    settings.check_settings,
)


def _check_against_the_rest(config: Config) -> None:
    whole = fv.full_config.get()
    settings.check_units(config, whole)
    storage.check_storage(config, whole)


FINAL_VALIDATE_SCHEMA = _check_against_the_rest


async def _connect_inputs(framer: Any, config: Config) -> None:
    for key, source in settings.voltage_sensors(config):
        cg.add(framer.add_voltage(await cg.get_variable(source), _ACROSS[key]))
    cg.add(framer.set_series_cells(settings.series_cells(config)))
    sign = -1 if config.get("current_sign") == "discharge-positive" else 1
    cg.add(framer.set_current(await cg.get_variable(config["current"]), sign))
    if "temperature" in config:
        cg.add(framer.set_temperature(await cg.get_variable(config["temperature"])))


def _new_engine(kind: Any, name: str, config: Config) -> Any:
    engine = cg.new_Pvariable(ID(f"tinysoh_{name}_of_{config[CONF_ID]}", True, kind))
    cg.add(engine.set_rated_uah(settings.rated_uah(config)))
    cg.add(engine.set_save_interval_s(int(config["save_interval"].total_seconds)))
    cg.add(engine.set_cells_key(storage.cells_key(config, CORE.config["tinysoh"])))
    if "resistance_after" in config:
        cg.add(engine.set_step_s(int(config["resistance_after"].total_seconds)))
    return engine


def _give_model(engine: Any) -> None:
    cg.add_global(cg.RawStatement(f'#include "{library.BUILD_FOLDER}/tinysoh_model.h"'))
    cg.add(engine.set_model(cg.RawExpression("&tinysoh_trained_model")))


async def _new_gauge(config: Config) -> Any:
    gauge = _new_engine(GaugeEngine, "gauge", config)
    if "chemistry" in config:
        profile = f"&tinysoh_{config['chemistry'].replace('-', '_')}"
        cg.add(gauge.set_profile(cg.RawExpression(profile)))
    if "chemistry" not in config or settings.attaches_methods(config):
        _give_model(gauge)
    if settings.attaches_methods(config):
        part = cg.RawExpression("TINYSOH_METHODS(new tinysoh_battery_methods)")
        cg.add(gauge.set_methods(part, round(config["end_of_life"] * 1e4)))
    cg.add(gauge.set_ends(*(round(config.get(end, 0) * 1e6) for end in settings.ENDS)))
    cg.add(gauge.set_whole_key(storage.whole_key(config, CORE.config["tinysoh"])))
    if storage.is_brief():
        cg.add(gauge.set_brief(True))
    if storage.has_sleep_memory(CORE.config):
        memory = f"tinysoh_sleep_memory_of_{config[CONF_ID]}"
        cg.add_global(cg.RawStatement("#include <esp_attr.h>"))
        cg.add_global(
            cg.RawStatement(f"static RTC_DATA_ATTR esphome::tinysoh::SleepMemory {memory};")
        )
        cg.add(gauge.set_sleep_memory(cg.RawExpression(f"&{memory}")))
    if "advice" in config:
        cg.add(gauge.set_advice_text_sensor(await text_sensor.new_text_sensor(config["advice"])))
    return gauge


def _new_cell_engine(config: Config) -> Any:
    cells = _new_engine(CellEngine, "cells", config)
    _give_model(cells)
    cg.add(cells.set_end_of_life_cpct(round(config["end_of_life"] * 1e4)))
    return cells


async def to_code(config: Config) -> None:
    library.copy_core_to_build()
    battery = cg.new_Pvariable(config[CONF_ID])
    await cg.register_component(battery, config)
    await _connect_inputs(cg.MockObj(battery.framer(), "->"), config)
    engine = await _new_gauge(config) if settings.uses_gauge(config) else _new_cell_engine(config)
    cg.add(battery.set_engine(engine))
    if "chemistry" not in config:
        cg.add(battery.set_model_checksum(cg.RawExpression("TINYSOH_MODEL_CHECKSUM")))
    for key in SENSORS | GAUGE_SENSORS:
        if key in config:
            output = await sensor.new_sensor(config[key])
            cg.add(engine.set_output(getattr(Output, key), output))
    if "status" in config:
        cg.add(battery.set_status_text_sensor(await text_sensor.new_text_sensor(config["status"])))


_OF_A_BATTERY = {cv.GenerateID(): cv.use_id(Battery)}


@automation.register_action(
    "tinysoh.reset", ResetAction, automation.maybe_simple_id(_OF_A_BATTERY), synchronous=True
)
async def reset_to_code(config: Config, action_id: Any, template: Any, arguments: Any) -> Any:
    action = cg.new_Pvariable(action_id, template)
    await cg.register_parented(action, config[CONF_ID])
    return action


@automation.register_action(
    "tinysoh.set_capacity",
    SetCapacityAction,
    cv.maybe_simple_value(
        {**_OF_A_BATTERY, cv.Required("capacity"): cv.templatable(_amp_hours)}, key="capacity"
    ),
    synchronous=True,
)
async def set_capacity_to_code(
    config: Config, action_id: Any, template: Any, arguments: Any
) -> Any:
    action = cg.new_Pvariable(action_id, template)
    await cg.register_parented(action, config[CONF_ID])
    cg.add(action.set_capacity_ah(await cg.templatable(config["capacity"], arguments, cg.float_)))
    return action
