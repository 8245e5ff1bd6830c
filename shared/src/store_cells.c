/* The history of an array of cells, in flash. */
#include "store_cells.h"

#include "math_bytes.h"
#include "store_policy.h"
#include "store_wear.h"

#define MAX_CELLS (UINT16_MAX / RECORD_BODY_BYTES)

tinysoh_status tinysoh_store_find(slot_cursor *at, const tinysoh_store *store) {
    return store->cell_count - 1u < MAX_CELLS
               ? tinysoh_slot_find(at, store->flash, store->cell_count * RECORD_BODY_BYTES)
               : TINYSOH_BAD_ARGUMENT;
}

static tinysoh_status read_cells(slot_cursor *at, tinysoh_store *store, bool apply) {
    uint8_t body[RECORD_BODY_BYTES];
    tinysoh_slot_open(at, &store->wear);
    tinysoh_status status = TINYSOH_OK;
    if (at->header.version != SLOT_OF_CELLS) {
        status = TINYSOH_WRONG_VERSION;
    } else if (at->header.body_bytes != store->cell_count * RECORD_BODY_BYTES) {
        status = TINYSOH_BAD_ARGUMENT;
    }
    for (uint32_t i = 0; i < store->cell_count && status == TINYSOH_OK; i++) {
        tinysoh_slot_transfer(at, body, RECORD_BODY_BYTES, false);
        status = tinysoh_record_decode(&store->cells[i], body, apply);
    }
    return at->failed ? TINYSOH_FLASH_FAILED : status;
}

tinysoh_status tinysoh_store_load(tinysoh_store *store, const tinysoh_flash *flash,
                                  tinysoh_cell *cells, uint32_t cell_count) {
    tinysoh_clear(store, sizeof *store);
    store->flash = flash;
    store->cells = cells;
    store->cell_count = cell_count;
    store->wear.save_cost_s = USUAL_SAVE_COST_S;
    slot_cursor at;
    tinysoh_status status = tinysoh_store_find(&at, store);
    /* Checked in one pass and applied in another, for want of a buffer. */
    if (status == TINYSOH_OK) {
        status = read_cells(&at, store, false);
    }
    if (status == TINYSOH_OK) {
        status = read_cells(&at, store, true);
        if (status != TINYSOH_OK) {
            for (; cell_count != 0; cell_count--) {
                tinysoh_reset(cells++);
            }
        }
    }
    store->fingerprint = tinysoh_store_fingerprint(store);
    return status;
}

/* The part comes before the history, whose CRC makes the slot count. It gets a cursor of its own,
 * since that CRC does not cover it. */
static void write_part(tinysoh_store_part *part, slot_cursor *history) {
    slot_cursor behind;
    tinysoh_copy(&behind, history, sizeof behind);
    behind.offset = slot_used_bytes(history->header.body_bytes);
    part->write(part, &behind);
    history->failed = behind.failed;
}

tinysoh_status tinysoh_store_save(tinysoh_store *store) {
    /* Even if it fails: a broken flash must not be tried again at every sample. */
    tinysoh_wear_spend(&store->wear);
    store->fingerprint = tinysoh_store_fingerprint(store);
    slot_cursor at;
    const tinysoh_status status = tinysoh_store_find(&at, store);
    if (status != TINYSOH_OK && status != TINYSOH_NO_RECORD) {
        return status;
    }
    tinysoh_slot_begin(&at, &store->wear, SLOT_OF_CELLS, store->cell_count * RECORD_BODY_BYTES);
    if (store->part != NULL) {
        write_part(store->part, &at);
    }
    for (uint32_t i = 0; i < store->cell_count; i++) {
        uint8_t body[RECORD_BODY_BYTES];
        tinysoh_record_encode(&store->cells[i], body);
        tinysoh_slot_transfer(&at, body, RECORD_BODY_BYTES, true);
    }
    return tinysoh_slot_end(&at);
}
