/* Batches of one cell's samples. Each stands alone. */
#include "wire_code.h"

static void read_header(tinysoh_wire_batch *batch, const tinysoh_wire_reader *reader) {
    batch->bits = (tinysoh_wire_bits){*reader, 0, 0};
    batch->samples_left = tinysoh_wire_get(&batch->bits.reader, 2);
    for (size_t i = 0; i < TINYSOH_WIRE_CHANNELS; i++) {
        batch->channels[i].value = tinysoh_wire_get_zigzag(&batch->bits.reader);
        tinysoh_wire_get_code(&batch->bits.reader, &batch->channels[i].code);
    }
}

bool tinysoh_wire_open_batch(tinysoh_wire_batch *batch, const tinysoh_wire_reader *reader) {
    tinysoh_sample unused;
    read_header(batch, reader);
    while (tinysoh_wire_next_sample(batch, &unused)) {
    }
    if (!tinysoh_wire_is_read_whole(&batch->bits.reader)) {
        return false;
    }
    read_header(batch, reader);
    return true;
}

bool tinysoh_wire_next_sample(tinysoh_wire_batch *batch, tinysoh_sample *sample) {
    if (batch->samples_left == 0 || batch->bits.reader.failed) {
        return false;
    }
    sample->time_ms = batch->channels[0].value;
    sample->voltage_uv = (int32_t)batch->channels[1].value;
    sample->current_ua = (int32_t)batch->channels[2].value;
    sample->temperature_dc = (int16_t)batch->channels[3].value;
    if (--batch->samples_left > 0) {
        for (size_t i = 0; i < TINYSOH_WIRE_CHANNELS; i++) {
            tinysoh_wire_channel *channel = &batch->channels[i];
            channel->value += tinysoh_wire_get_change(&batch->bits, &channel->code);
        }
    }
    return true;
}
