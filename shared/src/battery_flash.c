/* Loads a battery from flash at its start, and saves it when that is due. */
#include "battery_start.h"
#include "math_crc.h"
#include "math_fixed.h"
#include "store_due.h"
#include "store_earlier.h"
#include "store_sections.h"
#include "store_slots.h"
#include "store_wear.h"

#define RESTING_RATE FIXED(0.01)
#define WHOLE_Q14 (FIXED_ONE >> Q14_SHIFT)

/* An earlier release's slot has each cell's history, and may have health records behind them. */
static tinysoh_status read_cells(tinysoh_battery *battery, const byte_stream *stream) {
    slot_cursor *at = stream->context;
    uint8_t bytes[TINYSOH_HEALTH_RECORD_BYTES];
    for (uint32_t left = at->header.body_bytes / RECORD_BODY_BYTES; left != 0; left--) {
        tinysoh_slot_transfer(at, bytes, RECORD_BODY_BYTES, false);
        const tinysoh_status status = tinysoh_earlier_history(battery, bytes);
        if (status != TINYSOH_OK) {
            return status;
        }
    }
    const uint32_t padded_bytes = slot_whole_units(sizeof bytes);
    for (uint32_t start = slot_used_bytes(at->header.body_bytes);
         start + padded_bytes <= at->flash->slot_bytes; start += padded_bytes) {
        at->offset = start;
        at->crc = 0;
        tinysoh_slot_transfer(at, bytes, sizeof bytes, false);
        if (at->crc != CRC_RESIDUE) {
            break;
        }
        at->offset = start;
        tinysoh_slot_transfer(at, bytes, HEALTH_AT_STATE, false);
        if (!tinysoh_earlier_health(battery->health, stream)) {
            return TINYSOH_NO_RECORD;
        }
    }
    return TINYSOH_OK;
}

/* Returns TINYSOH_OK also if nothing is saved. After any other result the battery may hold a part.
 */
static tinysoh_status load(tinysoh_battery *battery, const tinysoh_flash *flash, tinysoh_wear *wear,
                           uint32_t clock_s) {
    slot_cursor at;
    const byte_stream stream = {tinysoh_slot_transfer, &at, false};
    tinysoh_status status =
        tinysoh_slot_find(&at, flash, tinysoh_sections_bytes(battery, FLASH_SECTIONS));
    if (status != TINYSOH_OK) {
        return status == TINYSOH_NO_RECORD ? TINYSOH_OK : status;
    }
    tinysoh_slot_open(&at, wear);
    status = at.header.version == SLOT_OF_BATTERY
                 ? tinysoh_sections_read(battery, &stream, at.header.body_bytes, true)
             : at.header.version == SLOT_OF_CELLS ? read_cells(battery, &stream)
                                                  : TINYSOH_WRONG_VERSION;
    const bool is_timed = wear->clock_s != 0 && clock_s >= wear->clock_s;
    const int32_t unseen_q14 = tinysoh_min((int32_t)battery->store.most_unsaved, WHOLE_Q14);
    tinysoh_battery_resume(
        battery, is_timed ? clock_s - wear->clock_s : TINYSOH_UNKNOWN_SILENCE,
        (uint32_t)tinysoh_times(unseen_q14 << Q14_SHIFT, battery->input.rated_uah));
    return at.failed ? TINYSOH_FLASH_FAILED : status;
}

tinysoh_status tinysoh_battery_start_from_flash(tinysoh_battery *battery,
                                                const tinysoh_battery_config *config) {
    tinysoh_wear wear = {0, config->clock_s, 0, 0};
    const tinysoh_status started = battery_start_with_parts(battery, config);
    if (started != TINYSOH_OK) {
        return started;
    }
    if (tinysoh_wear_set_endurance(&wear, config->flash_erases != 0 ? config->flash_erases
                                                                    : USUAL_ERASES) != TINYSOH_OK) {
        battery->profile = NULL;
        battery->part = NULL;
        battery->health = NULL;
        return TINYSOH_BAD_ARGUMENT;
    }
    const tinysoh_status refusal = load(battery, config->flash.slots, &wear, config->clock_s);
    if (refusal != TINYSOH_OK) {
        (void)battery_start_with_parts(battery, config);
    }
    tinysoh_battery_store *store = &battery->store;
    store->wear = wear;
    store->flash = config->flash.slots;
    store->refusal = (uint8_t)refusal;
    store->was_warned = store->is_final;
    store->loaded_progress = store->saved_progress = tinysoh_due_progress(battery);
    return TINYSOH_OK;
}

static tinysoh_status save(tinysoh_battery *battery, bool is_final) {
    tinysoh_battery_store *store = &battery->store;
    /* Even if it fails: a broken flash must not be tried again at every sample. */
    tinysoh_wear_spend(&store->wear);
    store->saved_progress = tinysoh_due_progress(battery);
    store->is_final = is_final;
    const uint32_t most_unsaved = tinysoh_due_after(store, is_final, false);
    store->most_unsaved = most_unsaved < WHOLE_Q14 ? most_unsaved : WHOLE_Q14;
    slot_cursor at;
    const byte_stream stream = {tinysoh_slot_transfer, &at, true};
    const uint32_t body_bytes = tinysoh_sections_bytes(battery, FLASH_SECTIONS);
    const tinysoh_status status = tinysoh_slot_find(&at, store->flash, body_bytes);
    if (status != TINYSOH_OK && status != TINYSOH_NO_RECORD) {
        return status;
    }
    store->refusal = TINYSOH_OK;
    tinysoh_slot_begin(&at, &store->wear, SLOT_OF_BATTERY, body_bytes);
    tinysoh_sections_write(battery, FLASH_SECTIONS, &stream);
    return tinysoh_slot_end(&at);
}

tinysoh_status tinysoh_battery_keep(tinysoh_battery *battery, uint32_t clock_s, tinysoh_keep when) {
    tinysoh_battery_store *store = &battery->store;
    if (store->flash == NULL) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_wear_pass_time(&store->wear, clock_s);
    const bool is_final = when == TINYSOH_KEEP_BEFORE_OFF;
    if (when != TINYSOH_KEEP_NOW) {
        const uint32_t due_after =
            tinysoh_due_after(store, is_final, is_near(battery->load.rate, 0, RESTING_RATE));
        /* Until a final save replaces it, a running one says that more may have moved since. */
        const bool is_due = wear_has_waited(&store->wear) ||
                            (due_after != UINT32_MAX &&
                             (tinysoh_due_progress(battery) - store->saved_progress >= due_after ||
                              (is_final && !store->is_final)));
        if (!is_due || store->refusal != TINYSOH_OK) {
            return (tinysoh_status)store->refusal;
        }
    }
    return save(battery, is_final);
}
