/* The firmware of a 13-cell pack that saves its state and keeps a health record. Compile it with
 * shared/src; it needs no model. */
#include "tinysoh_battery.h"

/* Your drivers provide these. */
bool bms_measure(tinysoh_battery_sample *sample); /* waits for the next; false at switch-off */
uint32_t bms_clock_s(void);                       /* a real-time clock, or seconds since boot */
const tinysoh_flash *bms_flash(void);             /* as firmware/boards/stm32/flash.c */
void bms_report(const tinysoh_battery_value *charge, tinysoh_status saving);

static tinysoh_battery battery;
static tinysoh_battery_health health;
static const tinysoh_health_limits limits = {2700000, 4250000, -200, 600, 0, 450};

int main(void) {
    const tinysoh_battery_config config = {
        .profile = &tinysoh_nmc,
        .rated_uah = 14000000,
        .cell_count = 13,
        .flash = TINYSOH_FLASH(bms_flash()),
        .clock_s = bms_clock_s(),
        .health = TINYSOH_HEALTH(&health),
        .limits = &limits,
    };
    tinysoh_battery_start(&battery, &config);
    for (tinysoh_battery_sample sample = {0}; bms_measure(&sample);) {
        tinysoh_battery_value charge;
        tinysoh_battery_feed(&battery, &sample);
        tinysoh_battery_get(&battery, TINYSOH_BATTERY_DISPLAY_SOC_CPCT, &charge);
        bms_report(&charge, tinysoh_battery_keep(&battery, bms_clock_s(), TINYSOH_KEEP_RUNNING));
    }
    return (int)tinysoh_battery_keep(&battery, bms_clock_s(), TINYSOH_KEEP_BEFORE_OFF);
}
