/* The drivers that battery_loop.c expects: samples from standard input, reports to standard output.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "board_flash.h"
#include "tinysoh_battery.h"

#define CELL_COUNT 13

static uint32_t tick_ms;

bool bms_measure(tinysoh_battery_sample *sample) {
    static int32_t cells_uv[CELL_COUNT];
    int count = scanf("%" SCNu32 " %" SCNd32, &tick_ms, &sample->current_ua);
    for (int cell = 0; cell < CELL_COUNT; cell++) {
        count += scanf("%" SCNd32, &cells_uv[cell]);
    }
    sample->time_ms = tick_ms;
    sample->cells_uv = cells_uv;
    return count == 2 + CELL_COUNT;
}

uint32_t bms_clock_s(void) {
    return (uint32_t)atol(getenv("BOOTED_S")) + tick_ms / 1000;
}

const tinysoh_flash *bms_flash(void) {
    return board_flash();
}

void bms_report(const tinysoh_battery_value *charge, tinysoh_status saving) {
    printf("%" PRId32 " %d\n", charge->value, (int)saving);
}
