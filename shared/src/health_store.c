/* The cells' health records in the store's slots: behind the history, each in whole units and with
 * its own CRC (docs/formats.md). */
#include "health_state.h"
#include "math_bytes.h"
#include "store_cells.h"

#define UNIT TINYSOH_FLASH_UNIT_BYTES
#define PADDED_BYTES ((TINYSOH_HEALTH_RECORD_BYTES + UNIT - 1) / UNIT * UNIT)
#define SAVED_CHARGE_SHIFT 13 /* coarse: 1.2 times the rated capacity */
#define SAVED_TICKS_SHIFT 12  /* 70 minutes */

static uint32_t offset_of(const tinysoh_store *store, uint32_t index) {
    return slot_used_bytes(store->cell_count * RECORD_BODY_BYTES) + index * PADDED_BYTES;
}

/* It only grows, and does so with each change that is worth a save. */
static uint32_t fingerprint(const tinysoh_health_store *keeper) {
    uint32_t sum = 0;
    for (uint32_t index = 0; index < keeper->count; index++) {
        const tinysoh_health *health = &keeper->healths[index];
        uint32_t ticks = 0;
        for (uint32_t kind = 0; kind < EXTREMES; kind++) {
            ticks += health->extreme_ticks[kind];
        }
        sum += (health_coarse(health, CHARGE_OUT) >> SAVED_CHARGE_SHIFT) +
               (ticks >> SAVED_TICKS_SHIFT) + health->excursions[DEEP_DISCHARGE] +
               health->excursions[OVER_VOLTAGE];
    }
    return sum;
}

static void write_records(tinysoh_store_part *part, slot_cursor *at) {
    tinysoh_health_store *keeper = (tinysoh_health_store *)part; /* its first field */
    keeper->fingerprint = fingerprint(keeper);
    for (uint32_t index = 0; index < keeper->count; index++) {
        uint8_t record[PADDED_BYTES];
        tinysoh_clear(record, sizeof record);
        tinysoh_health_save(&keeper->healths[index], &keeper->store->cells[index], record);
        tinysoh_slot_transfer(at, record, sizeof record, true);
    }
}

static tinysoh_status read_record(const tinysoh_health_store *keeper, uint32_t index,
                                  slot_cursor *at, uint32_t slot) {
    uint8_t record[TINYSOH_HEALTH_RECORD_BYTES];
    at->slot = slot;
    at->offset = offset_of(keeper->store, index);
    tinysoh_slot_transfer(at, record, sizeof record, false);
    return at->failed ? TINYSOH_FLASH_FAILED
                      : tinysoh_health_restore(&keeper->healths[index],
                                               &keeper->store->cells[index], record, sizeof record);
}

/* The older slot stands in for a record that the newer one cannot give. Returns the last refusal.
 */
static tinysoh_status read_records(const tinysoh_health_store *keeper, slot_cursor *at) {
    const uint32_t newer = at->slot;
    tinysoh_status status = TINYSOH_OK;
    for (uint32_t index = 0; index < keeper->count; index++) {
        tinysoh_status found = read_record(keeper, index, at, newer);
        if (found != TINYSOH_OK) {
            const tinysoh_status older = read_record(keeper, index, at, newer ^ 1u);
            found = found == TINYSOH_NO_RECORD ? older : found;
        }
        status = found != TINYSOH_OK ? found : status;
    }
    return status;
}

tinysoh_status tinysoh_health_store_load(tinysoh_health_store *keeper, tinysoh_store *store,
                                         tinysoh_health *healths, uint32_t count) {
    keeper->part.write = write_records;
    keeper->store = store;
    keeper->healths = healths;
    keeper->count = keeper->fingerprint = 0;
    if (count > store->cell_count || offset_of(store, count) > store->flash->slot_bytes) {
        return TINYSOH_BAD_ARGUMENT;
    }
    keeper->count = count;
    store->part = &keeper->part;
    slot_cursor at;
    tinysoh_status status = tinysoh_store_find(&at, store);
    if (status == TINYSOH_OK) {
        status = read_records(keeper, &at);
    }
    keeper->fingerprint = fingerprint(keeper);
    return status;
}

int tinysoh_health_store_due(tinysoh_health_store *keeper, uint32_t clock_s) {
    const uint32_t now = fingerprint(keeper);
    /* The store then finds a change of its own, and weighs it as any other. */
    keeper->store->fingerprint += now - keeper->fingerprint;
    keeper->fingerprint = now;
    return tinysoh_store_due(keeper->store, clock_s);
}
