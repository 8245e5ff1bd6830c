#include "wire_code.h"

static uint32_t unzigzag(uint32_t code) {
    return (code & 1u) ? ~(code >> 1) : code >> 1;
}

static uint32_t get_bit(tinysoh_wire_bits *bits) {
    if (bits->mask == 0) {
        bits->byte = (uint8_t)tinysoh_wire_get(&bits->reader, 1);
        bits->mask = 0x80u;
    }
    const uint32_t bit = (bits->byte & bits->mask) != 0;
    bits->mask >>= 1;
    return bit;
}

static uint32_t get_residual(tinysoh_wire_bits *bits, uint32_t order) {
    uint32_t zeros = 0;
    while (!get_bit(bits)) {
        if (++zeros + order > 32u) {
            bits->reader.failed = true;
            return 0;
        }
    }
    /* After any zeros, the 1 that ended them is the number's leading bit. */
    uint32_t code = zeros > 0 ? 1u : 0u;
    for (uint32_t left = order + zeros - code; left > 0; left--) {
        code = (code << 1) | get_bit(bits);
    }
    return unzigzag(code);
}

uint32_t tinysoh_wire_get_zigzag(tinysoh_wire_reader *reader) {
    return unzigzag(tinysoh_wire_get_varint(reader));
}

void tinysoh_wire_get_code(tinysoh_wire_reader *reader, tinysoh_wire_code *code) {
    code->slope = tinysoh_wire_get_zigzag(reader);
    code->step = tinysoh_wire_get_varint(reader);
    code->order = (uint8_t)tinysoh_wire_get(reader, 1);
    if (code->order > 31u) {
        reader->failed = true;
    }
}

uint32_t tinysoh_wire_get_change(tinysoh_wire_bits *bits, const tinysoh_wire_code *code) {
    return code->slope + (code->step != 0 ? code->step * get_residual(bits, code->order) : 0);
}
