/* Frames: a message and its CRC-32, COBS-encoded, between two zero bytes. */
#include "math_crc.h"
#include "tinysoh_wire.h"

#define LONGEST_BLOCK 254u
/* The CRC-32 of any message followed by its own little-endian CRC-32. */
#define CRC_RESIDUE 0x2144DF1Cu

static void keep(tinysoh_wire_receiver *receiver, uint8_t byte) {
    if (receiver->size_bytes < sizeof receiver->bytes) {
        receiver->bytes[receiver->size_bytes++] = byte;
    } else {
        receiver->overflowed = true;
    }
}

static size_t end_frame(tinysoh_wire_receiver *receiver) {
    const size_t size_bytes = receiver->size_bytes;
    const bool sound = !receiver->overflowed && receiver->block_left == 0 &&
                       size_bytes > TINYSOH_WIRE_CRC_BYTES &&
                       tinysoh_crc32(0, receiver->bytes, size_bytes) == CRC_RESIDUE;
    receiver->size_bytes = 0;
    receiver->block_left = 0;
    receiver->zero_due = false;
    receiver->overflowed = false;
    return sound ? size_bytes - TINYSOH_WIRE_CRC_BYTES : 0;
}

size_t tinysoh_wire_receive(tinysoh_wire_receiver *receiver, uint8_t byte) {
    if (byte == 0) {
        return end_frame(receiver);
    }
    if (receiver->block_left > 0) {
        receiver->block_left--;
        keep(receiver, byte);
    } else {
        if (receiver->zero_due) {
            keep(receiver, 0);
        }
        receiver->block_left = (uint8_t)(byte - 1u);
        receiver->zero_due = receiver->block_left < LONGEST_BLOCK;
    }
    return 0;
}

void tinysoh_wire_send(uint8_t *message, size_t size_bytes, tinysoh_wire_output output) {
    const uint8_t delimiter = 0;
    const size_t end = size_bytes + TINYSOH_WIRE_CRC_BYTES;
    tinysoh_wire_writer writer = {message, end, size_bytes, false};
    tinysoh_wire_put(&writer, tinysoh_crc32(0, message, size_bytes), TINYSOH_WIRE_CRC_BYTES);

    output(&delimiter, 1);
    for (size_t start = 0; start <= end;) {
        size_t length = 0;
        while (length < LONGEST_BLOCK && start + length < end && message[start + length] != 0) {
            length++;
        }
        const uint8_t code = (uint8_t)(length + 1u);
        output(&code, 1);
        output(message + start, length);
        start += length;
        /* A full block stands for no zero. */
        if (length < LONGEST_BLOCK || start == end) {
            start++;
        }
    }
    output(&delimiter, 1);
}
