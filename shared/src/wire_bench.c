/* What each request does to the battery under test. A refused one changes nothing. */
#include "tinysoh_wire_responder.h"

#include "math_bytes.h"
#include "store_methods.h"
#include "wire_config.h"
#include "wire_stream.h"

void tinysoh_bench_announce(tinysoh_wire_writer *reply) {
    const size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_BATTERY);
    tinysoh_wire_put(reply, TINYSOH_BATTERY_MAX_CELLS, 2);
    tinysoh_wire_end_record(reply, record);
}

static void put_value(tinysoh_wire_writer *reply, uint8_t tag, uint32_t index,
                      tinysoh_status status, const tinysoh_battery_value *found) {
    const size_t record = tinysoh_wire_begin_record(reply, tag);
    tinysoh_wire_put(reply, index, 1);
    tinysoh_wire_put(reply, (uint32_t)status, 1);
    tinysoh_wire_put(reply, (uint32_t)found->value, 4);
    tinysoh_wire_put(reply, (uint32_t)found->low, 4);
    tinysoh_wire_put(reply, (uint32_t)found->high, 4);
    tinysoh_wire_end_record(reply, record);
}

static void put_properties(tinysoh_wire_writer *reply, const tinysoh_battery *battery) {
    for (uint32_t property = 0; property < TINYSOH_BATTERY_PROPERTY_COUNT; property++) {
        tinysoh_battery_value found = {0, 0, 0};
        const tinysoh_status status =
            tinysoh_battery_get(battery, (tinysoh_battery_property)property, &found);
        put_value(reply, TINYSOH_TAG_PROPERTY, property, status, &found);
    }
    for (uint32_t figure = 0; battery_has_methods(battery) && figure < TINYSOH_METHODS_FIGURE_COUNT;
         figure++) {
        tinysoh_battery_value found;
        const tinysoh_status status =
            tinysoh_battery_get_methods(battery, (tinysoh_methods_figure)figure, &found);
        put_value(reply, TINYSOH_TAG_METHODS_FIGURE, figure, status, &found);
    }
}

static void put_health_figures(tinysoh_wire_writer *reply, const tinysoh_battery *battery) {
    for (uint32_t figure = 0; figure < TINYSOH_HEALTH_FIGURE_COUNT; figure++) {
        tinysoh_health_value found = {0, 0, 0};
        const tinysoh_status status =
            tinysoh_battery_get_health(battery, (tinysoh_health_figure)figure, &found);
        tinysoh_wire_put_health(reply, figure, status, &found);
    }
}

static void put_wide(tinysoh_wire_writer *reply, int64_t number) {
    tinysoh_wire_put(reply, (uint32_t)number, 4);
    tinysoh_wire_put(reply, (uint32_t)(number >> 32), 4);
}

static void put_passport_figures(tinysoh_wire_writer *reply, const tinysoh_battery *battery) {
    for (uint32_t figure = 0; figure < TINYSOH_PASSPORT_FIGURE_COUNT; figure++) {
        tinysoh_passport_value found;
        const tinysoh_status status =
            tinysoh_battery_get_passport(battery, (tinysoh_passport_figure)figure, &found);
        const size_t record = tinysoh_wire_begin_record(reply, TINYSOH_TAG_PASSPORT);
        tinysoh_wire_put(reply, figure | (uint32_t)status << 8, 2);
        put_wide(reply, found.value);
        put_wide(reply, found.low);
        put_wide(reply, found.high);
        tinysoh_wire_end_record(reply, record);
    }
}

static void put_saved_piece(tinysoh_wire_writer *reply, tinysoh_bench *bench, size_t offset) {
    bench->held_bytes = tinysoh_battery_save(&bench->battery, bench->held, sizeof bench->held);
    tinysoh_wire_put(reply, (uint32_t)bench->held_bytes, 2);
    for (; offset < bench->held_bytes && reply->size_bytes < reply->capacity_bytes; offset++) {
        tinysoh_wire_put(reply, bench->held[offset], 1);
    }
}

static tinysoh_wire_result hold_piece(tinysoh_bench *bench, tinysoh_wire_reader *request) {
    const size_t offset = tinysoh_wire_get(request, 2);
    if (request->failed || offset > bench->held_bytes ||
        request->left_bytes > sizeof bench->held - offset) {
        return TINYSOH_WIRE_MALFORMED;
    }
    tinysoh_copy(bench->held + offset, request->next, request->left_bytes);
    bench->held_bytes = offset + request->left_bytes;
    return TINYSOH_WIRE_DONE;
}

/* The commands whose body is a few numbers, or empty. */
static tinysoh_wire_result run_short_command(tinysoh_bench *bench,
                                             tinysoh_wire_exchange *exchange) {
    const uint32_t command = exchange->command;
    tinysoh_wire_reader *request = &exchange->request;
    tinysoh_battery *battery = &bench->battery;
    const bool keeps = command == TINYSOH_COMMAND_BATTERY_KEEP;
    const uint32_t number = keeps || command == TINYSOH_COMMAND_BATTERY_SET_CAPACITY
                                ? tinysoh_wire_get(request, 4)
                            : command == TINYSOH_COMMAND_BATTERY_SAVE ? tinysoh_wire_get(request, 2)
                                                                      : 0;
    const uint32_t when = keeps ? tinysoh_wire_get(request, 1) : 0;
    if (!tinysoh_wire_is_read_whole(request) || when > TINYSOH_KEEP_NOW) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (command == TINYSOH_COMMAND_BATTERY_READ) {
        put_properties(&exchange->reply, battery);
    } else if (command == TINYSOH_COMMAND_BATTERY_HEALTH) {
        put_health_figures(&exchange->reply, battery);
    } else if (command == TINYSOH_COMMAND_BATTERY_PASSPORT) {
        put_passport_figures(&exchange->reply, battery);
    } else if (command == TINYSOH_COMMAND_BATTERY_SAVE) {
        put_saved_piece(&exchange->reply, bench, number);
    } else {
        const tinysoh_status status =
            keeps ? tinysoh_battery_keep(battery, number, (tinysoh_keep)when)
            : command == TINYSOH_COMMAND_BATTERY_RESTORE
                ? tinysoh_battery_restore(battery, bench->held, bench->held_bytes)
                : tinysoh_battery_set_capacity(battery, number);
        tinysoh_wire_put(&exchange->reply, (uint32_t)status, 1);
    }
    return TINYSOH_WIRE_DONE;
}

tinysoh_wire_result tinysoh_bench_run(tinysoh_bench *bench, const tinysoh_battery_config *own,
                                      tinysoh_wire_exchange *exchange) {
    if (!tinysoh_bench_has_command(exchange->command)) {
        return TINYSOH_WIRE_UNKNOWN_COMMAND;
    }
    switch (exchange->command) {
    case TINYSOH_COMMAND_BATTERY_OPEN:
        tinysoh_clear(bench, sizeof *bench);
        tinysoh_bench_describe(own, &exchange->reply);
        return TINYSOH_WIRE_DONE;
    case TINYSOH_COMMAND_BATTERY_START:
        return tinysoh_bench_start(bench, own, exchange);
    case TINYSOH_COMMAND_BATTERY_PUT:
        return hold_piece(bench, &exchange->request);
    default:
        break;
    }
    if (!bench->is_started) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    if (exchange->command != TINYSOH_COMMAND_BATTERY_FEED) {
        return run_short_command(bench, exchange);
    }
    return tinysoh_stream_feed(&bench->stream, &exchange->request, &bench->battery)
               ? TINYSOH_WIRE_DONE
               : TINYSOH_WIRE_MALFORMED;
}
