/* Makes each call of the library that replay.c does not. Each function returns 0 if all went as
 * it should, so that no figure is that of an early refusal. */
#include <string.h>

#include "tinysoh.h"
#include "tinysoh_health.h"
#include "tinysoh_model.h"
#include "tinysoh_pack.h"
#include "tinysoh_spread.h"
#include "tinysoh_store.h"

#include "../../../host/tinysoh/core/replay.h"

#define CELLS 16
#define SLOT_BYTES 4096

tinysoh_cell cell;
tinysoh_span span;
tinysoh_health health;
const replay_health health_replay = {&health, {2800000, 4250000, -200, 600, 0, 450}};
static tinysoh_cell pack[CELLS];
static uint8_t slots[2][SLOT_BYTES];

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memcpy(unit, &slots[slot][offset], TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    memcpy(&slots[slot][offset], unit, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

/* An erase is the chip's cost, not the library's, and this flash can be written without one. */
static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    (void)slot;
    return 0;
}

static const tinysoh_flash FLASH = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};

int boot(uint32_t table_bytes, int with_span) {
    const tinysoh_model *model = &tinysoh_trained_model;
    tinysoh_model opened;
    if (tinysoh_model_checksum(model) != TINYSOH_MODEL_CHECKSUM || tinysoh_model_check(model) ||
        tinysoh_model_open(&opened, model->table, table_bytes) || tinysoh_init(&cell, model, 0)) {
        return 1;
    }
    if (with_span) {
        tinysoh_attach_span(&cell, &span);
    }
    return tinysoh_health_init(&health, &cell, 10, 0);
}

static int use_store(void) {
    tinysoh_store store;
    if (tinysoh_store_load(&store, &FLASH, pack, CELLS) != TINYSOH_NO_RECORD ||
        tinysoh_store_set_endurance(&store, 10000)) {
        return 1;
    }
    for (uint32_t day = 0; day < 2; day++) {
        (void)tinysoh_set_capacity(&pack[0], cell.rated_uah / (2 + day));
        (void)tinysoh_store_due(&store, day * 86400);
        (void)tinysoh_store_due(&store, day * 86400 + 43200);
        if (tinysoh_store_save(&store)) {
            return 1;
        }
    }
    return tinysoh_store_load(&store, &FLASH, pack, CELLS);
}

static int use_health(void) {
    static tinysoh_health healths[CELLS];
    for (int i = 0; i < CELLS; i++) {
        healths[i] = health;
    }
    for (int figure = 0; figure < TINYSOH_HEALTH_FIGURE_COUNT; figure++) {
        tinysoh_health_value value;
        (void)tinysoh_health_read(&health, &pack[0], (tinysoh_health_figure)figure, &value);
    }
    for (int figure = 0; figure < TINYSOH_PASSPORT_FIGURE_COUNT; figure++) {
        tinysoh_passport_value value;
        (void)tinysoh_passport_read(&health, &pack[0], 1, health_replay.limits.lowest_uv,
                                    (tinysoh_passport_figure)figure, &value);
    }
    uint32_t updated_s;
    (void)tinysoh_passport_updated_s(&health, 0, 0, &updated_s);
    tinysoh_health_value capacity;
    (void)tinysoh_health_read_pack(healths, pack, CELLS, TINYSOH_HEALTH_CAPACITY_UAH, &capacity);
    tinysoh_health_resume(&health, 0, 200 * 86400);
    uint8_t record[TINYSOH_HEALTH_RECORD_BYTES];
    tinysoh_health_save(&health, &cell, record);
    tinysoh_store store;
    tinysoh_health_store keeper;
    return tinysoh_health_restore(&health, &cell, record, sizeof record) ||
           tinysoh_store_load(&store, &FLASH, pack, CELLS) ||
           tinysoh_health_store_load(&keeper, &store, healths, CELLS) != TINYSOH_NO_RECORD ||
           tinysoh_health_store_due(&keeper, 0) || tinysoh_store_save(&store) ||
           tinysoh_health_store_load(&keeper, &store, healths, CELLS);
}

/* An hour of charge and an hour of discharge. The bench's models hold no spread predictor. */
static int use_spread(void) {
    static const int32_t CELLS_UV[] = {3300000, 3320000, 3310000};
    tinysoh_spread spread;
    tinysoh_spread_cycle cycle;
    tinysoh_estimate estimate;
    if (tinysoh_spread_init(&spread, 1000000)) {
        return 1;
    }
    for (uint32_t minute = 0; minute < 120; minute++) {
        tinysoh_spread_sample sample = {minute * 60000, minute < 60 ? 1000000 : -1000000, 0, 0};
        tinysoh_spread_extremes(&sample, CELLS_UV, 3);
        (void)tinysoh_spread_feed(&spread, &sample, &cycle);
    }
    return !tinysoh_spread_flush(&spread, &cycle) ||
           tinysoh_spread_estimate(&tinysoh_trained_model, &cycle, &estimate) !=
               TINYSOH_NOT_TRAINED;
}

int use_history(void) {
    for (int i = 0; i < CELLS; i++) {
        pack[i] = cell; /* they share its span, so none may be fed */
    }
    for (int method = 0; method < TINYSOH_METHOD_COUNT; method++) {
        tinysoh_pack_estimate estimate;
        (void)tinysoh_read_pack(pack, CELLS, (tinysoh_method)method, &estimate);
    }
    tinysoh_usage usage;
    tinysoh_read_usage(&cell, &usage);
    tinysoh_life life;
    (void)tinysoh_read_life(&cell, 0, &life);
    (void)tinysoh_resume(&cell, 0, 200 * 86400);
    uint8_t record[TINYSOH_RECORD_BYTES];
    tinysoh_save(&cell, record);
    tinysoh_reset(&cell);
    return tinysoh_restore(&cell, record, sizeof record) || use_store() || use_health() ||
           use_spread();
}
