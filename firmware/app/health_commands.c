#include "health_commands.h"

#include "cells.h"
#include "health.h"
#include "protocol.h"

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
    if (!HAS_HEALTH_RECORD(first + count - 1)) {
        return TINYSOH_WIRE_NO_SUCH_CELL;
    }
    const tinysoh_cell *cells = cells_find(first, count);
    if (cells == NULL) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    if (!starts) {
        put_figures(reply, health_record(first), cells, count);
        return TINYSOH_WIRE_DONE;
    }
    tinysoh_wire_put(reply, (uint32_t)health_restart(cells, first, step_s, new_uohm, &asked), 1);
    return TINYSOH_WIRE_DONE;
}
