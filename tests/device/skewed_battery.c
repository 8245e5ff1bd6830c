/* Makes a wrong gauge: the linker's --wrap puts this between the responder and the core. */
#include <stdlib.h>
#include <string.h>

#include "tinysoh_battery.h"

void __real_tinysoh_battery_feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample);
tinysoh_status __real_tinysoh_battery_restore(tinysoh_battery *battery, const uint8_t *record,
                                              size_t size_bytes);
tinysoh_status __real_tinysoh_battery_keep(tinysoh_battery *battery, uint32_t clock_s,
                                           tinysoh_keep when);

static bool has_fault(const char *name) {
    const char *chosen = getenv("FAULT");
    return chosen != NULL && strcmp(chosen, name) == 0;
}

void __wrap_tinysoh_battery_feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample) {
    tinysoh_battery_sample skewed = *sample;
    skewed.current_ua += has_fault("current") ? 100 : 0;
    __real_tinysoh_battery_feed(battery, &skewed);
}

tinysoh_status __wrap_tinysoh_battery_restore(tinysoh_battery *battery, const uint8_t *record,
                                              size_t size_bytes) {
    return has_fault("restore") ? TINYSOH_OK
                                : __real_tinysoh_battery_restore(battery, record, size_bytes);
}

tinysoh_status __wrap_tinysoh_battery_keep(tinysoh_battery *battery, uint32_t clock_s,
                                           tinysoh_keep when) {
    return has_fault("keep") ? TINYSOH_OK : __real_tinysoh_battery_keep(battery, clock_s, when);
}
