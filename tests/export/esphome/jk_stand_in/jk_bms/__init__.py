"""Stands in for the component of syssi/esphome-jk-bms, with only what jk_bms.yaml uses."""

import esphome.config_validation as cv

DEPENDENCIES = ["jk_modbus"]
CONFIG_SCHEMA = cv.polling_component_schema("5s")
