/* The gauge: any sample, and every property. */
#include "any_battery.h"

int main(void) {
    tinysoh_battery_value value;
    restore_anything();
    (void)tinysoh_battery_get(&battery, (tinysoh_battery_property)any, &value);
    tinysoh_battery_feed(&battery, any_battery_sample());
    return 0;
}
