/* A state in two flash slots. A save goes to the slot that does not hold the newest sound state,
 * and counts only once its CRC, written last, is whole. */
#ifndef TINYSOH_STORE_SLOTS_H
#define TINYSOH_STORE_SLOTS_H

#include "store_record.h"

#define SLOT_HEADER_BYTES 16u

/* A slot's version says what its body holds. */
enum { SLOT_OF_CELLS = 1, SLOT_OF_BATTERY = 2 };

/* Every version keeps this header, so that any release can find the newest slot. */
typedef struct {
    uint8_t magic;
    uint8_t version;
    uint16_t body_bytes;
    uint32_t sequence;
    uint32_t debt_s;
    uint32_t clock_s;
} slot_header;

/* Reads or writes a slot from its start, through a buffer of one unit. */
typedef struct tinysoh_slot_cursor {
    int failed; /* a callback did; no other is made after it */
    slot_header header;
    const tinysoh_flash *flash;
    uint32_t slot;
    uint32_t offset;
    uint32_t crc;
    uint32_t unit[TINYSOH_FLASH_UNIT_BYTES / 4];
} slot_cursor;

static inline uint32_t slot_whole_units(uint32_t size_bytes) {
    return (size_bytes + TINYSOH_FLASH_UNIT_BYTES - 1u) & (0u - TINYSOH_FLASH_UNIT_BYTES);
}

/* In whole units. The rest of a slot is free. */
static inline uint32_t slot_used_bytes(uint32_t body_bytes) {
    return slot_whole_units(SLOT_HEADER_BYTES + body_bytes + RECORD_CRC_BYTES);
}

/* Puts the cursor on the newest sound slot. Returns TINYSOH_OK, TINYSOH_NO_RECORD or
 * TINYSOH_FLASH_FAILED; or TINYSOH_BAD_ARGUMENT if a slot cannot hold a body of `body_bytes`. */
tinysoh_status tinysoh_slot_find(slot_cursor *at, const tinysoh_flash *flash, uint32_t body_bytes);

/* Goes to the start of that slot's body. Wear belongs to the flash, so it is taken from the header
 * whatever the body holds. */
void tinysoh_slot_open(slot_cursor *at, tinysoh_wear *wear);

/* Erases the other slot, and goes to the start of its body. */
void tinysoh_slot_begin(slot_cursor *at, const tinysoh_wear *wear, uint32_t version,
                        uint32_t body_bytes);

/* Takes bytes from the slot of a slot_cursor, or gives it them. */
void tinysoh_slot_transfer(void *cursor, uint8_t *bytes, size_t size_bytes, bool is_writing);

/* Writes the CRC, and reads the slot back. */
tinysoh_status tinysoh_slot_end(slot_cursor *at);

#endif
