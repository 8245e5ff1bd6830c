/* A firmware that is linked only for its size. WITH_STORE and WITH_METHODS are 0 or 1. */
#include "tinysoh_battery.h"
#include "tinysoh_model.h"

const tinysoh_flash *bms_flash(void);

static tinysoh_battery battery;
#if WITH_METHODS
static tinysoh_battery_methods methods;
#endif

int main(void) {
    const tinysoh_battery_config config = {
#if WITH_STORE
        .flash = TINYSOH_FLASH(bms_flash()),
#endif
#if WITH_METHODS
        .methods = TINYSOH_METHODS(&methods),
#endif
        .model = &tinysoh_trained_model};
    static tinysoh_battery_sample sample;
    tinysoh_battery_value value;
    tinysoh_battery_start(&battery, &config);
    tinysoh_battery_feed(&battery, &sample);
#if WITH_METHODS
    tinysoh_battery_get_methods(&battery, TINYSOH_METHODS_CYCLES_LEFT, &value);
#endif
#if WITH_STORE
    tinysoh_battery_keep(&battery, 0, TINYSOH_KEEP_RUNNING);
#endif
    return (int)tinysoh_battery_get(&battery, TINYSOH_BATTERY_SOC_CPCT, &value);
}
