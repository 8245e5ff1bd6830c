#include "spread_commands.h"

#include "records.h"
#include "tinysoh_model.h"
#include "tinysoh_spread.h"

static tinysoh_spread spread;
static bool started;

static void put_cycle(tinysoh_wire_writer *reply, const tinysoh_spread_cycle *cycle) {
    tinysoh_estimate estimate;
    const tinysoh_status status = tinysoh_spread_estimate(&tinysoh_trained_model, cycle, &estimate);
    const size_t record = tinysoh_wire_begin_record(reply, RECORD_SPREAD);
    tinysoh_wire_put(reply, (uint32_t)status, 1);
    put_numbers(reply, &estimate);
    for (size_t i = 0; i < TINYSOH_SPREAD_FEATURE_COUNT; i++) {
        tinysoh_wire_put(reply, (uint32_t)cycle->features[i], 4);
    }
    tinysoh_wire_end_record(reply, record);
}

/* A batch has one voltage a sample, so each reading is two: the highest cell, then the lowest. */
static tinysoh_wire_result feed(const tinysoh_wire_reader *request, tinysoh_wire_writer *reply) {
    tinysoh_wire_batch batch;
    if (!tinysoh_wire_open_batch(&batch, request)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    tinysoh_sample highest, lowest;
    tinysoh_spread_cycle cycle;
    uint32_t taken = 0;
    int ended = 0;
    while (!ended && tinysoh_wire_next_sample(&batch, &highest) &&
           tinysoh_wire_next_sample(&batch, &lowest)) {
        const tinysoh_spread_sample sample = {highest.time_ms, highest.current_ua,
                                              highest.voltage_uv, lowest.voltage_uv};
        ended = tinysoh_spread_feed(&spread, &sample, &cycle);
        taken++;
    }
    tinysoh_wire_put(reply, taken, 2);
    if (ended) {
        put_cycle(reply, &cycle);
    }
    return TINYSOH_WIRE_DONE;
}

tinysoh_wire_result run_spread_command(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply) {
    const uint32_t rated_uah = command == COMMAND_SPREAD_START ? tinysoh_wire_get(request, 4) : 0;
    if (request->failed || (command != COMMAND_SPREAD_FEED && request->left_bytes != 0)) {
        return TINYSOH_WIRE_MALFORMED;
    }
    if (command == COMMAND_SPREAD_START) {
        const tinysoh_status status = tinysoh_spread_init(&spread, rated_uah);
        started = status == TINYSOH_OK;
        tinysoh_wire_put(reply, (uint32_t)status, 1);
        return TINYSOH_WIRE_DONE;
    }
    if (!started) {
        return TINYSOH_WIRE_NOT_STARTED;
    }
    if (command == COMMAND_SPREAD_FEED) {
        return feed(request, reply);
    }
    tinysoh_spread_cycle cycle;
    if (tinysoh_spread_flush(&spread, &cycle)) {
        put_cycle(reply, &cycle);
    }
    return TINYSOH_WIRE_DONE;
}
