/* What each request does to the cells. */
#include "commands.h"

#include "battery_commands.h"
#include "board.h"
#include "cells.h"
#include "health_commands.h"
#include "protocol.h"
#include "records.h"
#include "spread_commands.h"
#include "tinysoh_model.h"

#define ESTIMATE_RECORD_BYTES 15
#define LIFE_RECORD_BYTES 16
/* Bands, VDSI's rises and the rest's drops are below 2^20, so their varints take 3 bytes at most.
 */
#define SHORT_FEATURES (TINYSOH_BANDS + TINYSOH_VDSI_POINTS + TINYSOH_REST_POINTS)
#define FEATURES_BYTES                                                                             \
    (3 * SHORT_FEATURES + TINYSOH_WIRE_MAX_VARINT_BYTES * (TINYSOH_FEATURE_COUNT - SHORT_FEATURES))
/* An event with every feature at its widest. 19 covers FEED's count, the EVENT and STORE records
 * and the head of FEATURES. */
#define LONGEST_BODY_BYTES                                                                         \
    (19 + LIFE_RECORD_BYTES + ESTIMATE_RECORD_BYTES * TINYSOH_METHOD_COUNT + FEATURES_BYTES)
typedef char
    the_longest_reply_fits[LONGEST_BODY_BYTES <= TINYSOH_WIRE_MAX_REPLY_BODY_BYTES ? 1 : -1];

static tinysoh_wire_result hello(tinysoh_wire_writer *reply) {
    tinysoh_wire_put_hello(reply, &tinysoh_trained_model, TINYSOH_APP_CELLS, board_name());
    put_store(reply);
    put_cell_count(reply, RECORD_SPAN_CELLS, TINYSOH_APP_SPAN_CELLS);
    put_cell_count(reply, RECORD_HEALTH_CELLS, TINYSOH_APP_HEALTH_CELLS);
    battery_announce(reply);
    return TINYSOH_WIRE_DONE;
}

static void report_and_save(tinysoh_wire_writer *reply, const tinysoh_cell *cell, uint32_t events) {
    put_events(reply, cell, events);
    if (cells_save_if_due()) {
        put_store(reply);
    }
}

/* Stops at the first event: the next sample would overwrite its features, and one event a reply
 * bounds the reply's buffer. */
static tinysoh_wire_result feed(tinysoh_cell *cell, const tinysoh_wire_reader *request,
                                tinysoh_wire_writer *reply) {
    tinysoh_wire_batch batch;
    if (!tinysoh_wire_open_batch(&batch, request)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    tinysoh_sample sample;
    uint32_t taken = 0;
    uint32_t events = 0;
    while (events == 0 && tinysoh_wire_next_sample(&batch, &sample)) {
        events = cells_feed(cell, &sample);
        taken++;
    }
    tinysoh_wire_put(reply, taken, 2);
    report_and_save(reply, cell, events);
    return TINYSOH_WIRE_DONE;
}

static tinysoh_wire_result run_on_cell(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply) {
    const uint32_t index = tinysoh_wire_get(request, 1);
    const bool takes_capacity = command == COMMAND_START || command == COMMAND_SET_CAPACITY;
    const uint32_t capacity_uah = takes_capacity ? tinysoh_wire_get(request, 4) : 0;
    const uint32_t time_ms = command == COMMAND_RESUME ? tinysoh_wire_get(request, 4) : 0;
    const uint32_t silent_s = command == COMMAND_RESUME ? tinysoh_wire_get(request, 4) : 0;
    if (command == COMMAND_FEED ? request->failed : !tinysoh_wire_is_read_whole(request)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (index >= TINYSOH_APP_CELLS) {
        return TINYSOH_WIRE_NO_SUCH_CELL;
    }
    if (command == COMMAND_START) {
        tinysoh_wire_put(reply, (uint32_t)cells_start(index, capacity_uah), 1);
        return TINYSOH_WIRE_DONE;
    }
    tinysoh_cell *cell = cells_find(index, 1);
    if (cell == NULL) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    switch (command) {
    case COMMAND_FEED:
        return feed(cell, request, reply);
    case COMMAND_FLUSH:
        report_and_save(reply, cell, tinysoh_flush(cell));
        break;
    case COMMAND_RESUME:
        report_and_save(reply, cell, cells_resume(cell, time_ms, silent_s));
        break;
    case COMMAND_SET_CAPACITY:
        tinysoh_wire_put(reply, (uint32_t)tinysoh_set_capacity(cell, capacity_uah), 1);
        break;
    case COMMAND_RESET:
        cells_reset(cell);
        break;
    default:
        put_estimates(reply, cell);
        put_usage(reply, cell);
        break;
    }
    return TINYSOH_WIRE_DONE;
}

static tinysoh_wire_result read_pack(tinysoh_wire_reader *request, tinysoh_wire_writer *reply) {
    const uint32_t count = tinysoh_wire_get(request, 1);
    if (!tinysoh_wire_is_read_whole(request) || count == 0) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (count > TINYSOH_APP_CELLS) {
        return TINYSOH_WIRE_NO_SUCH_CELL;
    }
    const tinysoh_cell *cells = cells_find(0, count);
    if (cells == NULL) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    put_pack(reply, cells, count);
    return TINYSOH_WIRE_DONE;
}

static tinysoh_wire_result use_flash(uint32_t command, const tinysoh_wire_reader *request,
                                     tinysoh_wire_writer *reply) {
    if (!tinysoh_wire_is_read_whole(request)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (command == COMMAND_SAVE) {
        cells_save();
    } else {
        cells_load();
    }
    put_store(reply);
    return TINYSOH_WIRE_DONE;
}

tinysoh_wire_result run_command(tinysoh_wire_exchange *exchange) {
    const uint32_t command = exchange->command;
    tinysoh_wire_reader *request = &exchange->request;
    tinysoh_wire_writer *reply = &exchange->reply;
    switch (command) {
    case TINYSOH_COMMAND_HELLO:
        return hello(reply);
    case COMMAND_START:
    case COMMAND_FEED:
    case COMMAND_FLUSH:
    case COMMAND_RESUME:
    case COMMAND_READ:
    case COMMAND_SET_CAPACITY:
    case COMMAND_RESET:
        return run_on_cell(command, request, reply);
    case COMMAND_READ_PACK:
        return read_pack(request, reply);
    case COMMAND_SAVE:
    case COMMAND_LOAD:
        return use_flash(command, request, reply);
    case COMMAND_SPREAD_START:
    case COMMAND_SPREAD_FEED:
    case COMMAND_SPREAD_FLUSH:
        return run_spread_command(command, request, reply);
    case COMMAND_HEALTH_START:
    case COMMAND_HEALTH_READ:
        return run_health_command(command, request, reply);
    case TINYSOH_COMMAND_REBOOT:
        board_reset();
        return TINYSOH_WIRE_UNKNOWN_COMMAND;
    default:
        return run_battery_command(exchange);
    }
}
