"""Stands in for the component of syssi/esphome-jk-bms, with only what jk_bms.yaml uses."""

from esphome.components import uart

DEPENDENCIES = ["uart"]
CONFIG_SCHEMA = uart.UART_DEVICE_SCHEMA
