#include "records.h"

#include "cells.h"
#include "protocol.h"
#include "tinysoh_pack.h"

void put_cell_count(tinysoh_wire_writer *reply, uint8_t tag, uint32_t count) {
    const size_t record = tinysoh_wire_begin_record(reply, tag);
    tinysoh_wire_put(reply, count, 1);
    tinysoh_wire_end_record(reply, record);
}

void put_numbers(tinysoh_wire_writer *reply, const tinysoh_estimate *estimate) {
    tinysoh_wire_put(reply, estimate->time_ms, 4);
    tinysoh_wire_put(reply, (uint16_t)estimate->soh_cpct, 2);
    tinysoh_wire_put(reply, (uint16_t)estimate->low_cpct, 2);
    tinysoh_wire_put(reply, (uint16_t)estimate->high_cpct, 2);
}

static void put_life(tinysoh_wire_writer *reply, const tinysoh_cell *cell) {
    tinysoh_life life;
    const size_t record = tinysoh_wire_begin_record(reply, RECORD_LIFE);
    tinysoh_wire_put(reply, (uint32_t)tinysoh_read_life(cell, 0, &life), 1);
    tinysoh_wire_put(reply, life.cycles, 4);
    tinysoh_wire_put(reply, life.low_cycles, 4);
    tinysoh_wire_put(reply, life.high_cycles, 4);
    tinysoh_wire_end_record(reply, record);
}

void put_estimates(tinysoh_wire_writer *reply, const tinysoh_cell *cell) {
    for (uint32_t method = 0; method < TINYSOH_METHOD_COUNT; method++) {
        tinysoh_estimate estimate;
        const tinysoh_status status = tinysoh_read(cell, (tinysoh_method)method, &estimate);
        const size_t record = tinysoh_wire_begin_record(reply, RECORD_ESTIMATE);
        tinysoh_wire_put(reply, method, 1);
        tinysoh_wire_put(reply, (uint32_t)status, 1);
        put_numbers(reply, &estimate);
        tinysoh_wire_end_record(reply, record);
    }
    put_life(reply, cell);
}

void put_events(tinysoh_wire_writer *reply, const tinysoh_cell *cell, uint32_t events) {
    if (events == 0) {
        return;
    }
    size_t record = tinysoh_wire_begin_record(reply, RECORD_EVENT);
    tinysoh_wire_put(reply, events, 4);
    tinysoh_wire_end_record(reply, record);
    put_estimates(reply, cell);
    if (events & TINYSOH_EVENT_CHARGE) {
        record = tinysoh_wire_begin_record(reply, RECORD_FEATURES);
        for (uint32_t index = 0; index < TINYSOH_FEATURE_COUNT; index++) {
            tinysoh_wire_put_feature(reply, tinysoh_feature(cell, index));
        }
        tinysoh_wire_end_record(reply, record);
    }
}

void put_pack(tinysoh_wire_writer *reply, const tinysoh_cell *cells, uint32_t count) {
    for (uint32_t method = 0; method < TINYSOH_METHOD_COUNT; method++) {
        tinysoh_pack_estimate pack;
        const tinysoh_status status =
            tinysoh_read_pack(cells, count, (tinysoh_method)method, &pack);
        const size_t record = tinysoh_wire_begin_record(reply, RECORD_PACK);
        tinysoh_wire_put(reply, method, 1);
        tinysoh_wire_put(reply, (uint32_t)status, 1);
        tinysoh_wire_put(reply, pack.weakest_cell, 1);
        tinysoh_wire_put(reply, pack.answered, 1);
        tinysoh_wire_put(reply, pack.silent_cell, 1);
        put_numbers(reply, &pack.weakest);
        put_numbers(reply, &pack.mean);
        tinysoh_wire_end_record(reply, record);
    }
}

void put_usage(tinysoh_wire_writer *reply, const tinysoh_cell *cell) {
    tinysoh_usage usage;
    tinysoh_read_usage(cell, &usage);
    const size_t record = tinysoh_wire_begin_record(reply, RECORD_USAGE);
    tinysoh_wire_put(reply, (uint32_t)usage.throughput_uah, 4);
    tinysoh_wire_put(reply, (uint32_t)(usage.throughput_uah >> 32), 4);
    tinysoh_wire_put(reply, usage.full_cycles_x100, 4);
    tinysoh_wire_put(reply, usage.charges, 4);
    tinysoh_wire_end_record(reply, record);
}

void put_store(tinysoh_wire_writer *reply) {
    const cells_flash_state *flash = cells_flash();
    const size_t record = tinysoh_wire_begin_record(reply, RECORD_STORE);
    tinysoh_wire_put(reply, (uint32_t)flash->status, 1);
    tinysoh_wire_put(reply, flash->saving, 1);
    tinysoh_wire_put(reply, flash->saves, 2);
    tinysoh_wire_end_record(reply, record);
}
