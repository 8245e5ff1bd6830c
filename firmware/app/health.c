#include "health.h"

static tinysoh_health records[TINYSOH_APP_HEALTH_CELLS > 0 ? TINYSOH_APP_HEALTH_CELLS : 1];
static tinysoh_health_store keeper;
/* HEALTH_START replaces these until the next reset. Nothing passes the first limits. */
static uint32_t new_record_step_s = 1, new_record_uohm;
static tinysoh_health_limits limits = {0, 5000000, -399, 1250, -399, 1250};

void health_start(const tinysoh_cell *cells, size_t index) {
    if (HAS_HEALTH_RECORD(index)) {
        if (tinysoh_health_init(&records[index], &cells[index], new_record_step_s,
                                new_record_uohm)) {
            /* Too much resistance for a cell of this size. */
            (void)tinysoh_health_init(&records[index], &cells[index], new_record_step_s, 0);
        }
    }
}

void health_feed(const tinysoh_cell *cell, size_t index, const tinysoh_sample *sample) {
    if (HAS_HEALTH_RECORD(index)) {
        tinysoh_health_feed(&records[index], cell, &limits, sample);
    }
}

void health_resume(size_t index, uint32_t time_ms, uint32_t silent_s) {
    if (HAS_HEALTH_RECORD(index)) {
        tinysoh_health_resume(&records[index], time_ms, silent_s);
    }
}

tinysoh_status health_load(tinysoh_store *store) {
    return HAS_HEALTH_RECORD(0)
               ? tinysoh_health_store_load(&keeper, store, records, TINYSOH_APP_HEALTH_CELLS)
               : TINYSOH_NO_RECORD;
}

bool health_save_is_due(tinysoh_store *store, uint32_t clock_s) {
    return HAS_HEALTH_RECORD(0) ? tinysoh_health_store_due(&keeper, clock_s)
                                : tinysoh_store_due(store, clock_s);
}

const tinysoh_health *health_record(size_t index) {
    return &records[index];
}

tinysoh_status health_restart(const tinysoh_cell *cell, size_t index, uint32_t step_s,
                              uint32_t new_uohm, const tinysoh_health_limits *asked) {
    const tinysoh_status status = tinysoh_health_init(&records[index], cell, step_s, new_uohm);
    if (status == TINYSOH_OK) {
        limits = *asked;
        new_record_step_s = step_s;
        new_record_uohm = new_uohm;
    }
    return status;
}
