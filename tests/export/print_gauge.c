/* Feeds rows of time, current and each cell's voltage to an exported model's gauge, and prints
 * every property. */
#include <inttypes.h>
#include <stdio.h>

#include "tinysoh_model.h"

#define CELLS 16

int main(void) {
    static tinysoh_battery battery;
    const tinysoh_battery_config config = {.model = &tinysoh_trained_model, .cell_count = CELLS};
    if (tinysoh_model_check(&tinysoh_trained_model) != TINYSOH_OK ||
        tinysoh_battery_start(&battery, &config) != TINYSOH_OK) {
        return 1;
    }
    int32_t row[2 + CELLS];
    while (fread(row, sizeof row, 1, stdin) == 1) {
        const tinysoh_battery_sample sample = {
            .time_ms = (uint32_t)row[0], .current_ua = row[1], .cells_uv = row + 2};
        tinysoh_battery_feed(&battery, &sample);
    }
    for (int property = 0; property < TINYSOH_BATTERY_PROPERTY_COUNT; property++) {
        tinysoh_battery_value found;
        tinysoh_battery_get(&battery, (tinysoh_battery_property)property, &found);
        printf("%" PRId32 " %" PRId32 " %" PRId32 "\n", found.value, found.low, found.high);
    }
    return 0;
}
