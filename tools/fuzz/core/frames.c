/* Input: taken as bytes off the line, as a message to frame, as a sample batch, as fields, and as
 * requests to the responder: each a byte of command, a byte of size, and that much body. */
#include "script.h"
#include "tinysoh_wire_responder.h"

#define MOST_REQUESTS 32
#define MOST_VALUES_HIGH_BYTE 0x03u /* of a BATTERY_FEED, to keep each run short */
#define SLOT_BYTES 1024u

static tinysoh_wire_receiver receiver;
static size_t received_bytes;

static void receive(const uint8_t *bytes, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++) {
        received_bytes = tinysoh_wire_receive(&receiver, bytes[i]);
        assert(received_bytes <= TINYSOH_WIRE_MAX_REQUEST_BYTES);
    }
}

static void unpack(const uint8_t *data, size_t size) {
    const tinysoh_wire_reader reader = {data, size, false};
    tinysoh_wire_batch batch;
    tinysoh_sample sample;
    if (tinysoh_wire_open_batch(&batch, &reader)) {
        int count = 0;
        while (tinysoh_wire_next_sample(&batch, &sample)) {
            count++;
        }
        assert(count == (data[0] | data[1] << 8));
    }
}

/* The first byte is the room for a record of the rest, which must read back or be marked failed. */
static void write_fields(const uint8_t *data, size_t size) {
    const size_t count = (size - 1) / sizeof(int32_t);
    tinysoh_wire_writer writer = {malloc(data[0]), data[0], 0, false};
    const size_t begun_at = tinysoh_wire_begin_record(&writer, 1);
    int32_t value;
    for (size_t i = 0; i < count; i++) {
        memcpy(&value, data + 1 + i * sizeof value, sizeof value);
        tinysoh_wire_put_feature(&writer, value);
    }
    tinysoh_wire_end_record(&writer, begun_at);
    tinysoh_wire_reader reader = {writer.bytes, writer.size_bytes, false};
    assert(writer.failed || tinysoh_wire_get(&reader, 3) >> 8 == writer.size_bytes - begun_at);
    for (size_t i = 0; i < count && !writer.failed; i++) {
        const uint32_t zigzag = tinysoh_wire_get_varint(&reader) - 1u;
        const uint32_t bits = (zigzag >> 1) ^ (0u - (zigzag & 1u));
        assert(memcmp(&bits, data + 1 + i * sizeof bits, sizeof bits) == 0);
    }
    free(writer.bytes);
}

static uint8_t slots[2][SLOT_BYTES];
static bool may_write;

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memcpy(unit, &slots[slot][offset], TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    assert(may_write);
    memcpy(&slots[slot][offset], unit, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    assert(may_write);
    memset(slots[slot], 0xFF, SLOT_BYTES);
    return 0;
}

static tinysoh_responder responder;

static void respond(const uint8_t *bytes, size_t size_bytes) {
    static const tinysoh_flash flash = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};
    static const tinysoh_battery_config own = {.profile = &tinysoh_lfp,
                                               .flash = TINYSOH_FLASH(&flash)};
    static const tinysoh_responder_config config = {.write = receive, .battery = &own};
    for (size_t i = 0; i < size_bytes; i++) {
        tinysoh_respond(&responder, &config, bytes[i]);
    }
}

/* Each gets its reply. Only BATTERY_KEEP writes the flash, and a refusal changes nothing. */
static void ask(uint8_t command, uint8_t sequence, const uint8_t *body, size_t size) {
    static tinysoh_bench before;
    uint8_t message[3 + UINT8_MAX + TINYSOH_WIRE_CRC_BYTES] = {command, sequence, 0};
    memcpy(message + 3, body, size);
    if (command == TINYSOH_COMMAND_BATTERY_FEED) {
        message[4] &= MOST_VALUES_HIGH_BYTE;
    }
    may_write = command == TINYSOH_COMMAND_BATTERY_KEEP;
    memcpy(&before, &responder.bench, sizeof before);
    received_bytes = 0;
    tinysoh_wire_send(message, 3 + size, respond);
    const uint8_t *reply = receiver.bytes;
    assert(received_bytes >= TINYSOH_WIRE_REPLY_HEADER_BYTES);
    assert(reply[0] == (command | TINYSOH_WIRE_REPLY_BIT) && reply[1] == sequence);
    assert(reply[3] != TINYSOH_WIRE_REPLY_TOO_LONG && reply[3] != TINYSOH_WIRE_OUT_OF_ORDER);
    assert(reply[3] == TINYSOH_WIRE_DONE || memcmp(&before, &responder.bench, sizeof before) == 0);
}

static void ask_each(const uint8_t *data, size_t size) {
    memset(&responder, 0, sizeof responder);
    memset(slots, 0xFF, sizeof slots);
    ask(TINYSOH_COMMAND_HELLO, 0, data, 0);
    for (uint8_t sequence = 1; sequence <= MOST_REQUESTS && size >= 2 && size - 2 >= data[1];
         sequence++) {
        const size_t used_bytes = 2u + data[1];
        ask(data[0] % TINYSOH_WIRE_REPLY_BIT, sequence, data + 2, data[1]);
        data += used_bytes;
        size -= used_bytes;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memset(&receiver, 0, sizeof receiver);
    receive(data, size);

    /* No noise may cost the frame that follows it. */
    uint8_t *message = malloc(size + TINYSOH_WIRE_CRC_BYTES);
    assert(message != NULL);
    memcpy(message, data, size);
    tinysoh_wire_send(message, size, receive);
    assert(received_bytes == (size <= TINYSOH_WIRE_MAX_REQUEST_BYTES ? size : 0));
    assert(memcmp(receiver.bytes, data, received_bytes) == 0);
    free(message);

    ask_each(data, size);
    unpack(data, size);
    if (size != 0) {
        write_fields(data, size);
    }
    return 0;
}
