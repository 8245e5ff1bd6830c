/* A battery with a flash and a health record, which whole_battery.py feeds. */
#include "tinysoh_battery.h"

#define SLOT_BYTES 1024

tinysoh_battery battery;
tinysoh_battery_health health;
uint8_t record[TINYSOH_BATTERY_RECORD_BYTES];

static uint8_t slots[2][SLOT_BYTES];

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    for (int at = 0; at < TINYSOH_FLASH_UNIT_BYTES; at++) {
        unit[at] = ((volatile uint8_t *)slots[slot])[offset++];
    }
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    for (int at = 0; at < TINYSOH_FLASH_UNIT_BYTES; at++) {
        ((volatile uint8_t *)slots[slot])[offset++] = unit[at];
    }
    return 0;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    slots[slot][0] = 0;
    return 0;
}

tinysoh_status start(const tinysoh_health_limits *given_limits, const tinysoh_profile *profile,
                     uint32_t rated_uah, int32_t full_uv, int32_t taper_ua, int32_t empty_uv,
                     uint32_t cell_count) {
    static const tinysoh_flash flash = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};
    const tinysoh_battery_config config = {.profile = profile,
                                           .rated_uah = rated_uah,
                                           .full_uv = full_uv,
                                           .taper_ua = taper_ua,
                                           .empty_uv = empty_uv,
                                           .cell_count = cell_count,
                                           .flash = TINYSOH_FLASH(&flash),
                                           .health = TINYSOH_HEALTH(&health),
                                           .limits = given_limits};
    return tinysoh_battery_start(&battery, &config);
}
