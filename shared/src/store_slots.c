#include "store_slots.h"

#include "math_bytes.h"
#include "math_crc.h"
#include "math_wide.h"

#define SLOT_MAGIC 0x50u /* "P" */
#define UNIT TINYSOH_FLASH_UNIT_BYTES

/* FIELD(offset, type as stored, member), little-endian. */
#define HEADER_FIELDS(FIELD)                                                                       \
    FIELD(0, uint8_t, magic)                                                                       \
    FIELD(1, uint8_t, version)                                                                     \
    FIELD(2, uint16_t, body_bytes)                                                                 \
    FIELD(4, uint32_t, sequence)                                                                   \
    FIELD(8, uint32_t, debt_s)                                                                     \
    FIELD(12, uint32_t, clock_s)

void tinysoh_slot_transfer(void *cursor, uint8_t *bytes, size_t size_bytes, bool is_writing) {
    slot_cursor *at = cursor;
    const tinysoh_flash *flash = at->flash;
    uint8_t *unit = (uint8_t *)at->unit;
    for (size_t i = 0; i < size_bytes; i++, at->offset++) {
        const uint32_t place = at->offset % UNIT;
        if (is_writing) {
            /* cppcheck-suppress uninitvar ; only a caller that reads leaves them unset */
            unit[place] = bytes[i];
        }
        if (place == (is_writing ? UNIT - 1 : 0) && !at->failed) {
            at->failed = is_writing
                             ? flash->program(flash->context, at->slot, at->offset - place, unit)
                             : flash->read(flash->context, at->slot, at->offset, unit);
        }
        bytes[i] = unit[place];
    }
    at->crc = tinysoh_crc32(at->crc, bytes, size_bytes);
}

static NEVER_INLINE void get_header(slot_cursor *at) {
    uint8_t bytes[SLOT_HEADER_BYTES];
    at->offset = 0;
    at->crc = 0;
    tinysoh_slot_transfer(at, bytes, SLOT_HEADER_BYTES, false);
#define FIELD(offset, type, member)                                                                \
    at->header.member = (type)tinysoh_get_le(bytes + offset, sizeof(type));
    HEADER_FIELDS(FIELD)
#undef FIELD
}

static bool fits(const tinysoh_flash *flash, uint32_t body_bytes) {
    return slot_used_bytes(body_bytes) <= flash->slot_bytes;
}

static bool is_sound(slot_cursor *at) {
    uint8_t bytes[16];
    get_header(at);
    if (at->header.magic != SLOT_MAGIC || !fits(at->flash, at->header.body_bytes)) {
        return false;
    }
    /* The odd bytes first, then whole buffers. */
    const uint32_t size_bytes = at->header.body_bytes + RECORD_CRC_BYTES;
    tinysoh_slot_transfer(at, bytes, size_bytes % sizeof bytes, false);
    for (uint32_t left = size_bytes / sizeof bytes; left != 0; left--) {
        tinysoh_slot_transfer(at, bytes, sizeof bytes, false);
    }
    return at->crc == CRC_RESIDUE && !at->failed;
}

/* With TINYSOH_NO_RECORD, the cursor's slot and sequence are 1 and 0. */
tinysoh_status tinysoh_slot_find(slot_cursor *at, const tinysoh_flash *flash, uint32_t body_bytes) {
    if (!fits(flash, body_bytes)) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_clear(at, sizeof *at);
    at->flash = flash;
    const bool first_sound = is_sound(at);
    const uint32_t first = at->header.sequence;
    at->slot = 1;
    const bool second_sound = is_sound(at);
    if (at->failed) {
        return TINYSOH_FLASH_FAILED;
    }
    if (first_sound && (!second_sound || first - at->header.sequence <= INT32_MAX)) {
        at->header.sequence = first;
        at->slot = 0;
    } else if (!second_sound) {
        at->header.sequence = 0;
        return TINYSOH_NO_RECORD;
    }
    return TINYSOH_OK;
}

void tinysoh_slot_open(slot_cursor *at, tinysoh_wear *wear) {
    get_header(at);
    wear->debt_s = at->header.debt_s & INT32_MAX;
    wear->clock_s = at->header.clock_s;
}

void tinysoh_slot_begin(slot_cursor *at, const tinysoh_wear *wear, uint32_t version,
                        uint32_t body_bytes) {
    uint8_t bytes[SLOT_HEADER_BYTES];
    at->header.magic = SLOT_MAGIC;
    at->header.version = (uint8_t)version;
    at->header.body_bytes = (uint16_t)body_bytes;
    at->header.sequence++;
    at->header.debt_s = wear->debt_s;
    at->header.clock_s = wear->clock_s;
    at->offset = 0;
    at->crc = 0;
    at->slot ^= 1u;
    at->failed = at->flash->erase(at->flash->context, at->slot);
#define FIELD(offset, type, member) tinysoh_put_le(bytes + offset, at->header.member, sizeof(type));
    HEADER_FIELDS(FIELD)
#undef FIELD
    tinysoh_slot_transfer(at, bytes, SLOT_HEADER_BYTES, true);
}

tinysoh_status tinysoh_slot_end(slot_cursor *at) {
    uint8_t bytes[RECORD_CRC_BYTES + UNIT];
    const uint32_t sequence = at->header.sequence;
    tinysoh_clear(bytes, sizeof bytes);
    tinysoh_put_le(bytes, at->crc, RECORD_CRC_BYTES);
    tinysoh_slot_transfer(at, bytes, RECORD_CRC_BYTES + (0u - at->offset - RECORD_CRC_BYTES) % UNIT,
                          true);
    return is_sound(at) && at->header.sequence == sequence ? TINYSOH_OK : TINYSOH_FLASH_FAILED;
}
