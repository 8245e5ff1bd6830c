/* Input: two flash slots, a record, then a script. Each is loaded as it is and signed again, and a
 * cell that takes one must run the script. */
#include "math_crc.h"
#include "script.h"
#include "tinysoh_model.h"

enum { CELLS = 2, SLOT_BYTES = 160, HEADER_BYTES = 16, AT_BODIES_BYTES = 2, CRC_BYTES = 4 };

static uint8_t slots[2][SLOT_BYTES];

static uint8_t *unit_at(uint32_t slot, uint32_t offset) {
    assert(slot < 2 && offset < SLOT_BYTES && offset % TINYSOH_FLASH_UNIT_BYTES == 0);
    return slots[slot] + offset;
}

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memcpy(unit, unit_at(slot, offset), TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    memcpy(unit_at(slot, offset), unit, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    memset(unit_at(slot, 0), 0xFF, SLOT_BYTES);
    return 0;
}

static void sign(uint8_t *bytes, size_t crc_at) {
    const uint32_t crc = tinysoh_crc32(0, bytes, crc_at);
    memcpy(bytes + crc_at, &crc, CRC_BYTES);
}

static void start(tinysoh_cell *cells) {
    for (int i = 0; i < CELLS; i++) {
        assert(tinysoh_init(&cells[i], &tinysoh_trained_model, 0) == TINYSOH_OK);
    }
}

static void run_with_span(tinysoh_cell *cell, const uint8_t *script, size_t size) {
    static tinysoh_span span;
    tinysoh_attach_span(cell, &span);
    run_script(cell, script, size);
}

static void load_record(const uint8_t *record, size_t record_bytes, const uint8_t *script,
                        size_t size) {
    tinysoh_cell cells[CELLS];
    start(cells);
    if (tinysoh_restore(&cells[0], record, record_bytes) == TINYSOH_OK) {
        run_with_span(&cells[0], script, size);
    } else {
        assert(memcmp(&cells[0], &cells[1], sizeof *cells) == 0);
    }
}

static void load_slots(const uint8_t *script, size_t size) {
    static const tinysoh_flash flash = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};
    tinysoh_cell cells[CELLS];
    tinysoh_store store;
    start(cells);
    if (tinysoh_store_load(&store, &flash, cells, CELLS) == TINYSOH_OK) {
        run_with_span(&cells[1], script, size);
    } else {
        assert(memcmp(&cells[0], &cells[1], sizeof *cells) == 0);
    }
    (void)tinysoh_store_due(&store, cells[1].history.charged);

    /* Whatever the flash held, the next save is what the next boot finds. */
    uint8_t saved[TINYSOH_RECORD_BYTES], loaded[TINYSOH_RECORD_BYTES];
    assert(tinysoh_store_save(&store) == TINYSOH_OK);
    tinysoh_save(&cells[1], saved);
    start(cells);
    assert(tinysoh_store_load(&store, &flash, cells, CELLS) == TINYSOH_OK);
    tinysoh_save(&cells[1], loaded);
    assert(memcmp(saved, loaded, sizeof saved) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const size_t script_at = sizeof slots + TINYSOH_RECORD_BYTES;
    if (size < script_at) {
        uint8_t *record = exact_copy(data, size);
        if (size >= CRC_BYTES) {
            sign(record, size - CRC_BYTES);
        }
        load_record(record, size, data, 0);
        free(record);
        return 0;
    }
    uint8_t record[TINYSOH_RECORD_BYTES];
    memcpy(record, data + sizeof slots, sizeof record);
    load_record(record, sizeof record, data, 0);
    sign(record, sizeof record - CRC_BYTES);
    load_record(record, sizeof record, data + script_at, size - script_at);

    memcpy(slots, data, sizeof slots);
    load_slots(data, 0);
    memcpy(slots, data, sizeof slots);
    for (int slot = 0; slot < 2; slot++) {
        const uint8_t *length = slots[slot] + AT_BODIES_BYTES;
        const size_t crc_at = HEADER_BYTES + (size_t)(length[0] | length[1] << 8);
        if (crc_at + CRC_BYTES <= SLOT_BYTES) {
            sign(slots[slot], crc_at);
        }
    }
    load_slots(data + script_at, size - script_at);
    return 0;
}
