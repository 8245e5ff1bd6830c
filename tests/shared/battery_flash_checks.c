/* A battery in the store, on a simulated flash. The first argument names a check. */
#include "math_bytes.h"
#include "math_crc.h"
#include "simulated_flash.h"
#include "tinysoh_battery.h"

#define SLOT_BYTES 1024
#define DAY_S 86400u
#define CLOCK_START_S 1800000000u

static const tinysoh_health_limits LIMITS = {2800000, 4250000, -200, 600, 0, 450};
static tinysoh_battery battery;
static tinysoh_battery_health health;
static tinysoh_battery_config config = {.profile = &tinysoh_nmc,
                                        .rated_uah = 10000000,
                                        .cell_count = 16,
                                        .flash = TINYSOH_FLASH(&flash),
                                        .health = TINYSOH_HEALTH(&health),
                                        .limits = &LIMITS};

static void start(void) {
    CHECK(tinysoh_battery_start(&battery, &config) == TINYSOH_OK);
}

static void boot(void) {
    power_on();
    start();
}

static tinysoh_status keep(tinysoh_keep when) {
    return tinysoh_battery_keep(&battery, config.clock_s, when);
}

static long erases(void) {
    return chip.erases[0] + chip.erases[1];
}

/* Marks each section. */
static tinysoh_status save(uint16_t state) {
    battery.drawn_q14 = battery.moved_q14 = health.record.excursions[0] = state;
    return keep(TINYSOH_KEEP_NOW);
}

static uint32_t state_found(void) {
    CHECK(battery.drawn_q14 == battery.moved_q14 &&
          battery.drawn_q14 == health.record.excursions[0]);
    return battery.drawn_q14;
}

static void saved_twice(void) {
    new_chip(SLOT_BYTES, 4, 0xFF);
    boot();
    CHECK(save(1) == TINYSOH_OK && save(2) == TINYSOH_OK);
}

static void cut_power(void) {
    saved_twice();
    const chip_state before = chip;
    long kept_old = 0, cuts = 0;
    for (damage_kind damage = CLEAN; damage < DAMAGE_COUNT; damage++) {
        /* Every byte of the erase and the write, by one kind of damage or another. */
        for (long cut = (long)damage; cut < 2 * SLOT_BYTES; cut += DAMAGE_COUNT, cuts++) {
            chip = before;
            boot();
            chip.damage = damage;
            uint32_t state = 2;
            for (uint16_t next = 3; next <= 4; next++) {
                chip.bytes_until_cut = next == 3 ? cut : (long)(random_bits() % (2 * SLOT_BYTES));
                const bool is_saved = save(next) == TINYSOH_OK;
                CHECK(is_saved != chip.off);
                boot();
                CHECK(state_found() == next || (state_found() == state && !is_saved));
                kept_old += state_found() == state;
                state = state_found();
            }
        }
    }
    CHECK(kept_old > cuts);
}

/* It runs as a new battery would, and no lapse of time or use makes it write. */
static void check_refused(tinysoh_status status) {
    const long before = erases();
    CHECK(state_found() == 0);
    power_on();
    battery.moved_q14 += 100000;
    for (uint32_t day = 0; day < 3; day++) {
        CHECK(tinysoh_battery_keep(&battery, day * DAY_S, TINYSOH_KEEP_RUNNING) == status);
        CHECK(tinysoh_battery_keep(&battery, day * DAY_S, TINYSOH_KEEP_BEFORE_OFF) == status);
    }
    CHECK(erases() == before);
}

static void a_failed_read_is_never_saved_over(void) {
    saved_twice();
    boot();
    const long reads = chip.reads;
    tinysoh_battery_config without_flash = config;
    without_flash.flash = (tinysoh_flash_part){NULL, NULL};
    CHECK(tinysoh_battery_start(&battery, &without_flash) == TINYSOH_OK);
    CHECK(keep(TINYSOH_KEEP_NOW) == TINYSOH_BAD_ARGUMENT);
    const tinysoh_gauge_filter new_filter = battery.filter;
    for (long read = 0; read < reads; read++) {
        power_on();
        chip.failing_read = read;
        start();
        CHECK(memcmp(&battery.filter, &new_filter, sizeof new_filter) == 0);
        check_refused(TINYSOH_FLASH_FAILED);
    }
    boot();
    CHECK(state_found() == 2);
}

static void forge(uint32_t offset, uint8_t value) {
    uint8_t *slot = chip.bytes[1];
    const uint32_t crc_at = 16 + tinysoh_get_le(slot + 2, 2);
    slot[offset] = value;
    tinysoh_put_le(slot + crc_at, tinysoh_crc32(0, slot, crc_at), 4);
    boot();
}

static void a_refused_state_stays_until_it_is_replaced(void) {
    saved_twice();
    forge(1, 3);
    check_refused(TINYSOH_WRONG_VERSION);
    saved_twice();
    forge(16 + 3 + 28 + 3 + 3, 0x7F); /* the depth's upper byte */
    check_refused(TINYSOH_NO_RECORD);
    saved_twice();
    config.cell_count--;
    boot();
    check_refused(TINYSOH_BAD_ARGUMENT);
    CHECK(save(5) == TINYSOH_OK && keep(TINYSOH_KEEP_RUNNING) == TINYSOH_OK);
    boot();
    CHECK(state_found() == 5);
}

static void faults_of_the_flash_are_reported(void) {
    new_chip(SLOT_BYTES / 2, 4, 0xFF);
    boot();
    check_refused(TINYSOH_BAD_ARGUMENT);
    CHECK(keep(TINYSOH_KEEP_NOW) == TINYSOH_BAD_ARGUMENT && erases() == 0);
    saved_twice();
    chip.ignores_writes = true;
    CHECK(save(3) == TINYSOH_FLASH_FAILED);
    config.flash_erases = 99;
    CHECK(tinysoh_battery_start(&battery, &config) == TINYSOH_BAD_ARGUMENT);
}

static void feed_at_rest(uint32_t time_ms, int32_t cell_uv) {
    const tinysoh_battery_sample sample = {.time_ms = time_ms, .voltage_uv = 16 * cell_uv};
    tinysoh_battery_feed(&battery, &sample);
}

static void harm_and_time_are_worth_a_save_and_standing_is_not(void) {
    new_chip(SLOT_BYTES, 4, 0xFF);
    boot();
    CHECK(keep(TINYSOH_KEEP_BEFORE_OFF) == TINYSOH_OK && erases() == 1);
    boot();
    feed_at_rest(0, 3700000);
    feed_at_rest(60000, 3700000);
    CHECK(keep(TINYSOH_KEEP_BEFORE_OFF) == TINYSOH_OK && erases() == 1);
    feed_at_rest(120000, 2700000);
    feed_at_rest(180000, 2700000);
    CHECK(keep(TINYSOH_KEEP_RUNNING) == TINYSOH_OK && erases() == 2);
    CHECK(tinysoh_battery_keep(&battery, DAY_S / 2, TINYSOH_KEEP_RUNNING) == TINYSOH_OK &&
          erases() == 2);
    CHECK(tinysoh_battery_keep(&battery, DAY_S, TINYSOH_KEEP_RUNNING) == TINYSOH_OK &&
          erases() == 3);
}

/* Twenty years of runs. Prints the erases of the more worn slot, and the share of the charge moved
 * that the last state holds, in per cent. */
static void wear(const uint32_t *given) {
    const uint32_t runs_a_day = given[0], percent_a_run = given[1], runs = 7305 * runs_a_day;
    const bool is_warned = given[2], has_clock = given[3];
    config.flash_erases = given[4];
    new_chip(SLOT_BYTES, 8, 0xFF);
    boot();
    /* A boot without a save since the last finds the same, so only the store's own memory is lost.
     */
    tinysoh_battery booted = battery;
    for (uint32_t run = 0; run < runs; run++) {
        const long before = erases();
        const uint32_t clock_s = has_clock ? CLOCK_START_S + run * (DAY_S / runs_a_day) : 0;
        battery = booted;
        battery.load.rate = -(1 << 23);
        for (uint32_t percent = 1; percent <= percent_a_run; percent++) {
            battery.moved_q14 += 164;
            CHECK(tinysoh_battery_keep(&battery, clock_s + percent, TINYSOH_KEEP_RUNNING) ==
                  TINYSOH_OK);
        }
        CHECK(!is_warned || tinysoh_battery_keep(&battery, clock_s + percent_a_run,
                                                 TINYSOH_KEEP_BEFORE_OFF) == TINYSOH_OK);
        if (erases() != before) {
            boot();
            booted = battery;
        }
    }
    printf("%ld %u\n", chip.erases[0] > chip.erases[1] ? chip.erases[0] : chip.erases[1],
           booted.moved_q14 / 164 * 100 / (runs * percent_a_run));
}

int main(int argc, char **argv) {
    if (argc == 7 && strcmp(argv[1], "wear") == 0) {
        uint32_t given[5];
        for (int i = 0; i < 5; i++) {
            given[i] = (uint32_t)atol(argv[2 + i]);
        }
        wear(given);
        return 0;
    }
#define RUN_IF_NAMED(check)                                                                        \
    if (argc == 2 && strcmp(argv[1], #check) == 0) {                                               \
        check();                                                                                   \
        return 0;                                                                                  \
    }
    RUN_IF_NAMED(cut_power)
    RUN_IF_NAMED(a_failed_read_is_never_saved_over)
    RUN_IF_NAMED(a_refused_state_stays_until_it_is_replaced)
    RUN_IF_NAMED(faults_of_the_flash_are_reported)
    RUN_IF_NAMED(harm_and_time_are_worth_a_save_and_standing_is_not)
    return 2;
}
