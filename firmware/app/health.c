#include "health.h"

#include "cells.h"

/* The compiler drops all that lies behind this when there are no records. */
#define HAS_RECORD(index) (TINYSOH_APP_HEALTH_CELLS > 0 && (int)(index) < TINYSOH_APP_HEALTH_CELLS)

static tinysoh_health records[TINYSOH_APP_HEALTH_CELLS > 0 ? TINYSOH_APP_HEALTH_CELLS : 1];
static tinysoh_health_store keeper;
/* HEALTH_START replaces these until the next reset. Nothing passes the first limits. */
static uint32_t new_record_step_s = 1, new_record_uohm;
static tinysoh_health_limits limits = {0, 5000000, -399, 1250, -399, 1250};

void health_start(const tinysoh_cell *cells, size_t index) {
    if (HAS_RECORD(index)) {
        if (tinysoh_health_init(&records[index], &cells[index], new_record_step_s,
                                new_record_uohm)) {
            /* Too much resistance for a cell of this size. */
            (void)tinysoh_health_init(&records[index], &cells[index], new_record_step_s, 0);
        }
    }
}

void health_feed(const tinysoh_cell *cell, size_t index, const tinysoh_sample *sample) {
    if (HAS_RECORD(index)) {
        tinysoh_health_feed(&records[index], cell, &limits, sample);
    }
}

void health_resume(size_t index, uint32_t time_ms, uint32_t silent_s) {
    if (HAS_RECORD(index)) {
        tinysoh_health_resume(&records[index], time_ms, silent_s);
    }
}

tinysoh_status health_load(tinysoh_store *store) {
    return HAS_RECORD(0)
               ? tinysoh_health_store_load(&keeper, store, records, TINYSOH_APP_HEALTH_CELLS)
               : TINYSOH_NO_RECORD;
}

bool health_save_is_due(tinysoh_store *store, uint32_t clock_s) {
    return HAS_RECORD(0) ? tinysoh_health_store_due(&keeper, clock_s)
                         : tinysoh_store_due(store, clock_s);
}

static void put_figures(tinysoh_wire_writer *reply, const tinysoh_health *first,
                        const tinysoh_cell *cells, uint32_t count) {
    for (uint32_t figure = 0; figure < TINYSOH_HEALTH_FIGURE_COUNT; figure++) {
        tinysoh_health_value found;
        const tinysoh_status status =
            tinysoh_health_read_pack(first, cells, count, (tinysoh_health_figure)figure, &found);
        tinysoh_wire_put_health(reply, figure, status, &found);
    }
}

tinysoh_wire_result run_health_command(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply) {
    const bool starts = command == COMMAND_HEALTH_START;
    const uint32_t first = tinysoh_wire_get(request, 1);
    const uint32_t count = starts ? 1 : tinysoh_wire_get(request, 1);
    const uint32_t step_s = starts ? tinysoh_wire_get(request, 1) : 0;
    const uint32_t new_uohm = starts ? tinysoh_wire_get(request, 4) : 0;
    tinysoh_health_limits asked = {0};
    if (starts) {
        tinysoh_wire_get_limits(request, &asked);
    }
    if (!tinysoh_wire_is_read_whole(request) || count == 0) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (!HAS_RECORD(first + count - 1)) {
        return TINYSOH_WIRE_NO_SUCH_CELL;
    }
    const tinysoh_cell *cells = cells_find(first, count);
    if (cells == NULL) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    if (!starts) {
        put_figures(reply, &records[first], cells, count);
        return TINYSOH_WIRE_DONE;
    }
    const tinysoh_status status = tinysoh_health_init(&records[first], cells, step_s, new_uohm);
    if (status == TINYSOH_OK) {
        limits = asked;
        new_record_step_s = step_s;
        new_record_uohm = new_uohm;
    }
    tinysoh_wire_put(reply, (uint32_t)status, 1);
    return TINYSOH_WIRE_DONE;
}
