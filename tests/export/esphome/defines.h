// In place of the generated one. With room for every test's YAML, all builds can share objects.
#pragma once
#include "esphome/core/macros.h"
#define ESPHOME_BOARD "host"
#define ESPHOME_COMPONENT_COUNT 64
#define ESPHOME_ENTITY_SENSOR_COUNT 64
#define ESPHOME_ENTITY_TEXT_SENSOR_COUNT 8
#define ESPHOME_LOGGER_TX_BUFFER_SIZE 512
#define ESPHOME_TASK_LOG_BUFFER_SIZE 64
#define ESPHOME_THREAD_MULTI_ATOMICS
#define MDNS_SERVICE_COUNT 1
#define USE_ENTITY_DEVICE_CLASS
#define USE_ENTITY_ICON
#define USE_ENTITY_UNIT_OF_MEASUREMENT
#define USE_ESPHOME_HOST_MAC_ADDRESS {152, 53, 105, 171, 246, 121}
#define USE_ESPHOME_TASK_LOG_BUFFER
#define USE_LOGGER
#define USE_MDNS
#define USE_NATIVE_64BIT_TIME
#define USE_NETWORK
#define USE_NETWORK_IPV6 false
#define USE_SENSOR
#define USE_TEXT_SENSOR
