/* Health records in the store, on a simulated flash. The argument names a check. */
#include "math_crc.h"
#include "simulated_flash.h"
#include "tinysoh_health.h"
#include "tinysoh_model.h"

#define CELLS 2
#define UNITS(bytes) (((bytes) + TINYSOH_FLASH_UNIT_BYTES - 1) / TINYSOH_FLASH_UNIT_BYTES)
#define HISTORY_BYTES (UNITS(20 + 62 * CELLS) * TINYSOH_FLASH_UNIT_BYTES)
#define USED_BYTES                                                                                 \
    (HISTORY_BYTES + CELLS * UNITS(TINYSOH_HEALTH_RECORD_BYTES) * TINYSOH_FLASH_UNIT_BYTES)

static tinysoh_cell cells[CELLS];
static tinysoh_health healths[CELLS];
static tinysoh_store store;
static tinysoh_health_store keeper;

static tinysoh_status boot_without_health(void) {
    power_on();
    for (int i = 0; i < CELLS; i++) {
        CHECK(tinysoh_init(&cells[i], &tinysoh_trained_model, 2000000) == TINYSOH_OK);
        CHECK(tinysoh_health_init(&healths[i], &cells[i], 1, 0) == TINYSOH_OK);
    }
    return tinysoh_store_load(&store, &flash, cells, CELLS);
}

static tinysoh_status boot(void) {
    (void)boot_without_health();
    return tinysoh_health_store_load(&keeper, &store, healths, CELLS);
}

static tinysoh_status save(uint16_t state) {
    for (int i = 0; i < CELLS; i++) {
        cells[i].history.charges = healths[i].excursions[0] = state;
    }
    return tinysoh_store_save(&store);
}

/* The history and every record must be of the same save. */
static uint32_t state_found(void) {
    for (int i = 0; i < CELLS; i++) {
        CHECK(cells[i].history.charges == healths[0].excursions[0]);
        CHECK(healths[i].excursions[0] == healths[0].excursions[0]);
    }
    return healths[0].excursions[0];
}

static void cut_power(void) {
    long kept_old = 0;
    for (long cut = 0; cut < 2 * USED_BYTES * DAMAGE_COUNT; cut++) {
        new_chip(USED_BYTES, 4, 0xFF);
        CHECK(boot() == TINYSOH_NO_RECORD && save(1) == TINYSOH_OK && save(2) == TINYSOH_OK);
        chip.damage = (damage_kind)(cut / (2 * USED_BYTES));
        uint32_t state = 2;
        for (uint16_t next = 3; next <= 4; next++) {
            chip.bytes_until_cut =
                (next == 3 ? cut : (long)(random_bits() >> 1)) % (2 * USED_BYTES);
            CHECK(save(next) == TINYSOH_FLASH_FAILED && boot() == TINYSOH_OK);
            CHECK(state_found() == state || state_found() == next);
            kept_old += state_found() == state;
            state = state_found();
        }
    }
    CHECK(kept_old > 2 * USED_BYTES * DAMAGE_COUNT);
}

static void the_history_is_as_without(void) {
    uint8_t without[HISTORY_BYTES];
    new_chip(USED_BYTES, 4, 0xFF);
    CHECK(boot_without_health() == TINYSOH_NO_RECORD && save(7) == TINYSOH_OK);
    memcpy(without, chip.bytes[0], sizeof without);
    CHECK(boot() == TINYSOH_NO_RECORD && cells[0].history.charges == 7);

    new_chip(USED_BYTES, 4, 0xFF);
    CHECK(boot() == TINYSOH_NO_RECORD && save(7) == TINYSOH_OK);
    CHECK(memcmp(without, chip.bytes[0], sizeof without) == 0 && chip.erases[0] == 1);
    CHECK(boot_without_health() == TINYSOH_OK && cells[0].history.charges == 7);
}

static void a_damaged_record_falls_back_to_the_older(void) {
    new_chip(USED_BYTES, 4, 0xFF);
    CHECK(boot() == TINYSOH_NO_RECORD && save(1) == TINYSOH_OK && save(2) == TINYSOH_OK);
    chip.bytes[1][HISTORY_BYTES + 9] ^= 1;
    CHECK(boot() == TINYSOH_OK && healths[0].excursions[0] == 1 && healths[1].excursions[0] == 2);
    /* A second load must not have the records written twice. */
    CHECK(tinysoh_health_store_load(&keeper, &store, healths, CELLS) == TINYSOH_OK);
    CHECK(save(3) == TINYSOH_OK && boot() == TINYSOH_OK && state_found() == 3);
    chip.failing_read = chip.reads - 1;
    chip.reads = 0;
    (void)tinysoh_store_load(&store, &flash, cells, CELLS);
    CHECK(tinysoh_health_store_load(&keeper, &store, healths, CELLS) == TINYSOH_FLASH_FAILED);
}

/* Standard input has both slots, as the first release left them after saving states 1 and 2. */
static void released_slots_load_whole(void) {
    uint8_t released[2][USED_BYTES];
    CHECK(fread(released, sizeof released, 1, stdin) == 1);
    new_chip(USED_BYTES, 4, 0xFF);
    memcpy(chip.bytes[0], released[0], USED_BYTES);
    memcpy(chip.bytes[1], released[1], USED_BYTES);
    CHECK(boot() == TINYSOH_OK && state_found() == 2);
    CHECK(tinysoh_store_save(&store) == TINYSOH_OK);
    /* Saved again, a record differs in its version, its CRC, and the flag that a restore sets. */
    const size_t at_version = 1, at_flags = 101, at_padding = TINYSOH_HEALTH_RECORD_BYTES;
    for (size_t at = HISTORY_BYTES; at < USED_BYTES; at++) {
        const size_t place = (at - HISTORY_BYTES) % ((USED_BYTES - HISTORY_BYTES) / CELLS);
        CHECK(chip.bytes[0][at] == released[1][at] || place == at_version ||
              (place >= at_flags && place < at_padding));
    }
    CHECK(healths[0].throughput[1] != 0 && healths[1].throughput[1] > healths[0].throughput[1]);
}

static void too_small_a_slot_keeps_the_history_alone(void) {
    new_chip(USED_BYTES - TINYSOH_FLASH_UNIT_BYTES, 4, 0xFF);
    CHECK(boot() == TINYSOH_BAD_ARGUMENT && save(1) == TINYSOH_OK);
    CHECK(!tinysoh_health_store_due(&keeper, 0));
    CHECK(tinysoh_health_store_load(&keeper, &store, healths, CELLS + 1) == TINYSOH_BAD_ARGUMENT);
    CHECK(boot_without_health() == TINYSOH_OK && cells[1].history.charges == 1);
}

static void harm_is_worth_a_save(void) {
    new_chip(USED_BYTES, 4, 0xFF);
    CHECK(boot() == TINYSOH_NO_RECORD && !tinysoh_health_store_due(&keeper, 0));
    healths[1].excursions[1]++;
    CHECK(tinysoh_health_store_due(&keeper, 1) && tinysoh_health_store_due(&keeper, 2));
    CHECK(tinysoh_store_save(&store) == TINYSOH_OK && !tinysoh_health_store_due(&keeper, 3));
    healths[0].extreme_ticks[1] += 2 * 3600;
    CHECK(tinysoh_health_store_due(&keeper, 4));
}

static tinysoh_status restore_signed(uint8_t *record, size_t size_bytes) {
    const uint32_t crc = tinysoh_crc32(0, record, size_bytes - 4);
    memcpy(record + size_bytes - 4, &crc, 4);
    return tinysoh_health_restore(&healths[1], &cells[1], record, size_bytes);
}

static void refusals(void) {
    uint8_t record[TINYSOH_HEALTH_RECORD_BYTES];
    tinysoh_health_value value;
    new_chip(USED_BYTES, 4, 0xFF);
    (void)boot();
    healths[0].excursions[0] = 5;
    tinysoh_health_save(&healths[0], &cells[0], record);
    CHECK(tinysoh_health_restore(&healths[1], &cells[1], record, 3) == TINYSOH_NO_RECORD);
    record[2] ^= 1;
    CHECK(restore_signed(record, sizeof record) == TINYSOH_BAD_ARGUMENT);
    CHECK(restore_signed(record, sizeof record - 1) == TINYSOH_NO_RECORD);
    record[1]++;
    CHECK(restore_signed(record, sizeof record) == TINYSOH_WRONG_VERSION);
    CHECK(healths[1].excursions[0] == 0);
    CHECK(tinysoh_health_init(healths, cells, 121, 0) == TINYSOH_BAD_ARGUMENT);
    CHECK(tinysoh_health_init(healths, cells, 1, 0x80000000u) == TINYSOH_BAD_ARGUMENT);
    CHECK(tinysoh_health_read(healths, cells, TINYSOH_HEALTH_FIGURE_COUNT, &value) ==
          TINYSOH_BAD_ARGUMENT);
    CHECK(tinysoh_health_read_pack(healths, cells, 0, 0, &value) == TINYSOH_BAD_ARGUMENT);
}

/* The sanitizers judge: whatever record is accepted, no sample or read may overflow. */
static void wild_records(void) {
    const tinysoh_health_limits limits = {3000000, 4000000, -200, 600, 0, 450};
    long accepted = 0;
    new_chip(USED_BYTES, 4, 0xFF);
    (void)boot();
    for (int round = 0; round < 20000; round++) {
        uint8_t record[TINYSOH_HEALTH_RECORD_BYTES];
        for (size_t i = 0; i < sizeof healths[0]; i++) {
            const uint32_t bits = random_bits();
            ((uint8_t *)healths)[i] = (uint8_t)(bits % 3 ? bits >> 8 : bits & 16 ? 0xFF : 0);
        }
        healths[0].rate_q4 >>= random_bits() % 20;
        tinysoh_health_save(&healths[0], &cells[0], record);
        if (tinysoh_health_restore(&healths[1], &cells[1], record, sizeof record) != TINYSOH_OK) {
            continue;
        }
        accepted++;
        uint32_t time_ms = random_bits();
        tinysoh_health_resume(&healths[1], time_ms, random_bits() >> random_bits() % 32);
        for (int figure = 0; figure <= TINYSOH_PASSPORT_FIGURE_COUNT; figure++) {
            tinysoh_passport_value value;
            (void)tinysoh_passport_read(healths, cells, CELLS, (int32_t)(random_bits() >> 9),
                                        (tinysoh_passport_figure)figure, &value);
            CHECK(value.low <= value.value && value.value <= value.high);
        }
        for (int figure = 0; figure < TINYSOH_HEALTH_FIGURE_COUNT; figure++) {
            tinysoh_health_value value;
            (void)tinysoh_health_read_pack(healths + 1, cells, 1, (tinysoh_health_figure)figure,
                                           &value);
            time_ms += random_bits() >> (10 + random_bits() % 22);
            const tinysoh_sample sample = {time_ms, (int32_t)(random_bits() % 5200000),
                                           (int32_t)random_bits() >> (4 + random_bits() % 20),
                                           (int16_t)(random_bits() % 2000 - 600)};
            tinysoh_health_feed(&healths[1], &cells[1], &limits, &sample);
        }
    }
    CHECK(accepted > 5000 && accepted < 19000);
}

int main(int argc, char **argv) {
#define RUN_IF_NAMED(check)                                                                        \
    if (argc == 2 && strcmp(argv[1], #check) == 0) {                                               \
        check();                                                                                   \
        return 0;                                                                                  \
    }
    RUN_IF_NAMED(cut_power)
    RUN_IF_NAMED(the_history_is_as_without)
    RUN_IF_NAMED(a_damaged_record_falls_back_to_the_older)
    RUN_IF_NAMED(released_slots_load_whole)
    RUN_IF_NAMED(too_small_a_slot_keeps_the_history_alone)
    RUN_IF_NAMED(harm_is_worth_a_save)
    RUN_IF_NAMED(refusals)
    RUN_IF_NAMED(wild_records)
    return 2;
}
