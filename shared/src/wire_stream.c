#include "wire_stream.h"

#include "math_bytes.h"
#include "wire_code.h"

#define AT_CELLS ((uint32_t)TINYSOH_FIELD_FIRST_CELL_UV)

void tinysoh_stream_start(tinysoh_wire_stream *stream, uint32_t cell_count) {
    tinysoh_clear(stream, sizeof *stream);
    stream->cell_count = cell_count;
}

static uint32_t balancing_bytes(const tinysoh_wire_stream *stream) {
    return (stream->cell_count + 7u) / 8u;
}

static uint32_t field_at(const tinysoh_wire_stream *stream, uint32_t place) {
    return place <= AT_CELLS                       ? place
           : place < AT_CELLS + stream->cell_count ? (uint32_t)TINYSOH_FIELD_LATER_CELLS_UV
                                                   : (uint32_t)TINYSOH_FIELD_BALANCING;
}

static uint32_t place_after(const tinysoh_wire_stream *stream, uint32_t place) {
    return place + 1u < AT_CELLS + stream->cell_count + balancing_bytes(stream) ? place + 1u : 0;
}

static void feed_sample(const tinysoh_wire_stream *stream, tinysoh_battery *battery) {
    const uint32_t *values = stream->values, says = values[TINYSOH_FIELD_SAYS];
    uint8_t balancing[TINYSOH_BATTERY_MAX_CELLS / 8];
    for (uint32_t i = 0; i < balancing_bytes(stream); i++) {
        balancing[i] = (uint8_t)values[AT_CELLS + stream->cell_count + i];
    }
    const tinysoh_battery_sample sample = {
        .time_ms = values[TINYSOH_FIELD_TIME_MS],
        .current_ua = (int32_t)values[TINYSOH_FIELD_CURRENT_UA],
        .voltage_uv = (int32_t)values[TINYSOH_FIELD_VOLTAGE_UV],
        .highest_uv = (int32_t)values[TINYSOH_FIELD_HIGHEST_UV],
        .lowest_uv = (int32_t)values[TINYSOH_FIELD_LOWEST_UV],
        .cells_uv = (says & TINYSOH_WIRE_HAS_CELLS) ? (const int32_t *)&values[AT_CELLS] : NULL,
        .balancing = (says & TINYSOH_WIRE_HAS_BALANCING) ? balancing : NULL,
        .charge_nc = (int64_t)((uint64_t)values[TINYSOH_FIELD_CHARGE_HIGH] << 32 |
                               values[TINYSOH_FIELD_CHARGE_LOW]),
        .temperature_dc = (int16_t)values[TINYSOH_FIELD_TEMPERATURE_DC],
        .says = (uint8_t)says};
    tinysoh_battery_feed(battery, &sample);
}

static void take_change(tinysoh_wire_stream *stream, uint32_t change, tinysoh_battery *battery) {
    /* Cells in series move together, so only a cell's difference from its neighbour travels. */
    if (field_at(stream, stream->next_value) == TINYSOH_FIELD_LATER_CELLS_UV) {
        change += stream->last_change;
    }
    stream->last_change = change;
    stream->values[stream->next_value] += change;
    stream->next_value = place_after(stream, stream->next_value);
    if (stream->next_value == 0) {
        feed_sample(stream, battery);
    }
}

bool tinysoh_stream_feed(tinysoh_wire_stream *stream, const tinysoh_wire_reader *request,
                         tinysoh_battery *battery) {
    tinysoh_wire_bits bits = {*request, 0, 0};
    const uint32_t count = tinysoh_wire_get(&bits.reader, 2);
    const uint32_t changing = tinysoh_wire_get(&bits.reader, 2);
    tinysoh_wire_code codes[TINYSOH_FIELD_COUNT] = {{0, 0, 0}};
    for (uint32_t field = 0; field < TINYSOH_FIELD_COUNT; field++) {
        if (changing >> field & 1u) {
            tinysoh_wire_get_code(&bits.reader, &codes[field]);
        }
    }
    tinysoh_wire_bits trial = bits;
    for (uint32_t i = 0, place = stream->next_value; i < count && !trial.reader.failed; i++) {
        (void)tinysoh_wire_get_change(&trial, &codes[field_at(stream, place)]);
        place = place_after(stream, place);
    }
    if (!tinysoh_wire_is_read_whole(&trial.reader) || changing >> TINYSOH_FIELD_COUNT != 0) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        const tinysoh_wire_code *code = &codes[field_at(stream, stream->next_value)];
        take_change(stream, tinysoh_wire_get_change(&bits, code), battery);
    }
    return true;
}
