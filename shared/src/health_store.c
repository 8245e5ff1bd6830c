/* Health records behind the history in its slots. The store is given a flash whose erase also
 * writes them, so they are whole before the history's CRC makes the slot count. */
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

/* Saves every record in a slot, or restores those that it holds. Returns the last refusal. */
static tinysoh_status transfer(const tinysoh_health_store *keeper, uint32_t slot, bool writing) {
    const tinysoh_flash *chip = keeper->chip;
    tinysoh_status status = TINYSOH_OK;
    for (uint32_t index = 0; index < keeper->count; index++) {
        uint32_t words[PADDED_BYTES / 4];
        uint8_t *record = (uint8_t *)words;
        const tinysoh_cell *cell = &keeper->store->cells[index];
        tinysoh_clear(words, sizeof words);
        tinysoh_health_save(&keeper->healths[index], cell, record);
        for (uint32_t at = 0; at < PADDED_BYTES; at += UNIT) {
            const uint32_t offset = offset_of(keeper->store, index) + at;
            if (writing ? chip->program(chip->context, slot, offset, record + at)
                        : chip->read(chip->context, slot, offset, record + at)) {
                return TINYSOH_FLASH_FAILED;
            }
        }
        const tinysoh_status found =
            writing ? TINYSOH_OK
                    : tinysoh_health_restore(&keeper->healths[index], cell, record,
                                             TINYSOH_HEALTH_RECORD_BYTES);
        status = found != TINYSOH_OK ? found : status;
    }
    return status;
}

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    const tinysoh_flash *chip = ((const tinysoh_health_store *)context)->chip;
    return chip->read(chip->context, slot, offset, unit);
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    const tinysoh_flash *chip = ((const tinysoh_health_store *)context)->chip;
    return chip->program(chip->context, slot, offset, unit);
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

static int erase_and_write(void *context, uint32_t slot) {
    tinysoh_health_store *keeper = context;
    keeper->fingerprint = fingerprint(keeper);
    return keeper->chip->erase(keeper->chip->context, slot) || transfer(keeper, slot, true);
}

tinysoh_status tinysoh_health_store_load(tinysoh_health_store *keeper, tinysoh_store *store,
                                         tinysoh_health *healths, uint32_t count) {
    const tinysoh_flash *chip = store->flash == &keeper->flash ? keeper->chip : store->flash;
    keeper->chip = chip;
    keeper->store = store;
    keeper->healths = healths;
    keeper->count = keeper->fingerprint = 0;
    if (count > store->cell_count || offset_of(store, count) > chip->slot_bytes) {
        return TINYSOH_BAD_ARGUMENT;
    }
    keeper->count = count;
    keeper->flash =
        (tinysoh_flash){read_unit, program_unit, erase_and_write, keeper, chip->slot_bytes};
    store->flash = &keeper->flash;
    slot_cursor newest;
    tinysoh_status status = tinysoh_store_find(&newest, store);
    if (status == TINYSOH_OK) {
        /* The older slot stands in for a record that the newer one lacks. */
        const tinysoh_status older = transfer(keeper, newest.slot ^ 1u, false);
        status = transfer(keeper, newest.slot, false);
        status = status == TINYSOH_NO_RECORD ? older : status;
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
