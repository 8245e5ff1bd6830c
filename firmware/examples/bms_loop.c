/* Calling the per-cell methods from a BMS's own loop; battery_loop.c is the place to start. Compile
 * with the folder that `tinysoh export` writes. */
#include <stdbool.h>
#include <stdint.h>

#include "tinysoh.h"
#include "tinysoh_model.h"
#include "tinysoh_store.h"

#define CELL_COUNT 4
#define FLASH_ERASES 10000 /* from the data sheet; an STM32G070 is rated for 1,000 */

/* Your firmware provides these. */
bool bms_wait_for_measurement(void); /* about once a second; false at shutdown */
uint32_t bms_tick_ms(void);
uint32_t bms_clock_s(void); /* a real-time clock, or else seconds since boot */
int32_t bms_cell_voltage_uv(int index);
int32_t bms_pack_current_ua(void);          /* positive charges */
int16_t bms_cell_temperature_dc(int index); /* 0.1 degC, or TINYSOH_NO_TEMPERATURE */
uint32_t bms_take_slept_s(void); /* time asleep or off since the last call, if the tick missed it */
const tinysoh_flash *bms_flash(void); /* as firmware/boards/stm32/flash.c */
void bms_report_soh(int index, const tinysoh_estimate *estimate);
void bms_report_no_soh(int index, tinysoh_status reason);
void bms_report_store_fault(tinysoh_status reason);

static tinysoh_cell cells[CELL_COUNT];
static tinysoh_span spans[CELL_COUNT]; /* optional: for SOH under any load */
static tinysoh_store store;
static bool may_save;

static void report(int index) {
    tinysoh_estimate estimate;
    const tinysoh_status status = tinysoh_read(&cells[index], TINYSOH_TRACKED, &estimate);
    if (status == TINYSOH_OK) {
        bms_report_soh(index, &estimate); /* soh_cpct 9150 is 91.5 % */
    } else {
        bms_report_no_soh(index, status);
    }
}

static void save_if_due(void) {
    if (may_save && tinysoh_store_due(&store, bms_clock_s())) {
        const tinysoh_status status = tinysoh_store_save(&store);
        if (status != TINYSOH_OK) {
            bms_report_store_fault(status);
        }
    }
}

int main(void) {
    for (int i = 0; i < CELL_COUNT; i++) {
        /* 0: the same rated capacity as the training cells. */
        if (tinysoh_init(&cells[i], &tinysoh_trained_model, 0) != TINYSOH_OK) {
            return 1;
        }
        tinysoh_attach_span(&cells[i], &spans[i]);
    }
    const tinysoh_status loaded = tinysoh_store_load(&store, bms_flash(), cells, CELL_COUNT);
    /* What could not be loaded is still this pack's history, so no save may replace it. */
    may_save = loaded == TINYSOH_OK || loaded == TINYSOH_NO_RECORD;
    if (!may_save) {
        bms_report_store_fault(loaded); /* the cells start anew */
    }
    (void)tinysoh_store_set_endurance(&store, FLASH_ERASES);
    for (int i = 0; i < CELL_COUNT; i++) {
        report(i); /* what was known before the reboot */
    }

    while (bms_wait_for_measurement()) {
        const uint32_t slept_s = bms_take_slept_s();
        for (int i = 0; i < CELL_COUNT; i++) {
            if (slept_s != 0 && tinysoh_resume(&cells[i], bms_tick_ms(), slept_s)) {
                report(i);
            }
            const tinysoh_sample sample = {
                .time_ms = bms_tick_ms(),
                .voltage_uv = bms_cell_voltage_uv(i),
                .current_ua = bms_pack_current_ua(),
                .temperature_dc = bms_cell_temperature_dc(i),
            };
            if (tinysoh_feed(&cells[i], &sample)) {
                report(i);
            }
        }
        save_if_due();
    }

    for (int i = 0; i < CELL_COUNT; i++) {
        if (tinysoh_flush(&cells[i])) {
            report(i);
        }
    }
    save_if_due();
    return 0;
}
