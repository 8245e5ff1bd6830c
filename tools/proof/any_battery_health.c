/* A battery's health record, from any that a battery's record may hold: any sample, and every
 * figure but the capacity, which is the gauge's. */
#include "any_battery.h"

static tinysoh_battery_health health;

int main(void) {
    static tinysoh_health_limits limits;
    const tinysoh_battery_config config = {.health = TINYSOH_HEALTH(&health), .limits = &limits};
    tinysoh_health_value value;
    restore_anything();
    (void)config.health.start(&battery, &config);
    Frama_C_make_unknown((char *)&limits, sizeof limits);
    limits.lowest_uv = Frama_C_interval(0, VOLTAGE_MAX_UV);
    limits.highest_uv = Frama_C_interval(0, VOLTAGE_MAX_UV);
#define OF_HEALTH(member, kind) FILL(health.member, kind)
    HEALTH_FIELDS(OF_HEALTH)
    (void)tinysoh_battery_get_health(&battery, Frama_C_interval(1, INT32_MAX), &value);
    health.part.feed(&battery, any_battery_sample());
    return 0;
}
