/* A user's program, written against the headers of the first release. Never edit it to follow the
 * library. It reads samples from standard input, and prints all that the public calls give. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tinysoh.h"
#include "tinysoh_model.h"
#include "tinysoh_pack.h"
#include "tinysoh_spread.h"
#include "tinysoh_store.h"
#include "tinysoh_wire.h"

#define CELLS 2
#define FEATURES 97
#define SLOT_BYTES 1024

static const tinysoh_method METHODS[] = {TINYSOH_VDSI, TINYSOH_CV_REST, TINYSOH_CHARGE,
                                         TINYSOH_TRACKED};
static tinysoh_cell cells[CELLS];
static uint8_t slots[2][SLOT_BYTES];

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memcpy(unit, slots[slot] + offset, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    memcpy(slots[slot] + offset, unit, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    memset(slots[slot], 0xFF, SLOT_BYTES);
    return 0;
}

static const tinysoh_flash FLASH = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};

static void print_bytes(const uint8_t *bytes, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++) {
        printf("%02x", bytes[i]);
    }
}

static void print_estimate(const tinysoh_estimate *estimate) {
    printf(" %u %d %d %d", estimate->time_ms, estimate->soh_cpct, estimate->low_cpct,
           estimate->high_cpct);
}

static void print_cell(const tinysoh_cell *cell) {
    tinysoh_estimate estimate;
    tinysoh_usage usage;
    tinysoh_life life;
    for (size_t i = 0; i < 4; i++) {
        printf("method %d: %d", METHODS[i], tinysoh_read(cell, METHODS[i], &estimate));
        print_estimate(&estimate);
        printf("\n");
    }
    tinysoh_read_usage(cell, &usage);
    const tinysoh_status status = tinysoh_read_life(cell, 7000, &life);
    printf("usage: %llu %u %u; life: %d %u %u %u\n", (unsigned long long)usage.throughput_uah,
           usage.full_cycles_x100, usage.charges, status, life.cycles, life.low_cycles,
           life.high_cycles);
}

static void print_events(uint32_t events, long sample) {
    if (events == 0) {
        return;
    }
    printf("events %u at sample %ld\n", events, sample);
    print_cell(&cells[0]);
    if (events & TINYSOH_EVENT_CHARGE) {
        printf("features:");
        for (uint32_t index = 0; index < FEATURES; index++) {
            const int32_t value = tinysoh_feature(&cells[0], index);
            printf(value == TINYSOH_NO_VALUE ? " -" : " %d", value);
        }
        printf("\n");
    }
}

static void print_spread(int ended, const tinysoh_spread_cycle *cycle) {
    tinysoh_estimate estimate;
    if (ended) {
        printf("spread at %u: %d;", cycle->time_ms,
               tinysoh_spread_estimate(&tinysoh_trained_model, cycle, &estimate));
        for (int index = TINYSOH_SPREAD_CHARGE_END_UV; index <= TINYSOH_SPREAD_PERIOD_S; index++) {
            printf(" %d", cycle->features[index]);
        }
        print_estimate(&estimate);
        printf("\n");
    }
}

static void print_pack(void) {
    for (size_t i = 0; i < 4; i++) {
        tinysoh_pack_estimate pack;
        const tinysoh_status status = tinysoh_read_pack(cells, CELLS, METHODS[i], &pack);
        printf("pack %d: %d %u %u %u", METHODS[i], status, pack.weakest_cell, pack.answered,
               pack.silent_cell);
        print_estimate(&pack.weakest);
        print_estimate(&pack.mean);
        printf("\n");
    }
}

static void print_numbers(void) {
    static const long NUMBERS[] = {
        TINYSOH_OK,           TINYSOH_NO_CHARGE,       TINYSOH_NOT_TRAINED,
        TINYSOH_NOT_COVERED,  TINYSOH_INTERRUPTED,     TINYSOH_GAP,
        TINYSOH_SENSOR_FAULT, TINYSOH_OUTSIDE_CURRENT, TINYSOH_OUTSIDE_TEMPERATURE,
        TINYSOH_UNFAMILIAR,   TINYSOH_BAD_ARGUMENT,    TINYSOH_BAD_TABLE,
        TINYSOH_UNKNOWN,      TINYSOH_WRONG_VERSION,   TINYSOH_NO_RECORD,
        TINYSOH_FLASH_FAILED, TINYSOH_EVENT_CAPACITY,  TINYSOH_NO_TEMPERATURE,
        TINYSOH_RECORD_BYTES, TINYSOH_PACK_MAX_CELLS,  TINYSOH_MODEL_CHECKSUM};
    printf("numbers:");
    for (size_t i = 0; i < sizeof NUMBERS / sizeof *NUMBERS; i++) {
        printf(" %ld", NUMBERS[i]);
    }
    printf("\n");
}

static void start_cells(void) {
    for (size_t i = 0; i < CELLS; i++) {
        printf("init: %d\n", tinysoh_init(&cells[i], &tinysoh_trained_model, 0));
    }
}

static void replay(tinysoh_store *store) {
    tinysoh_spread spread;
    tinysoh_spread_cycle cycle;
    tinysoh_sample sample;
    long count = 0;
    printf("spread: %d\n", tinysoh_spread_init(&spread, 5000000));
    for (; scanf("%u,%d,%d,%hd", &sample.time_ms, &sample.voltage_uv, &sample.current_ua,
                 &sample.temperature_dc) == 4;
         count++) {
        const int32_t cells_uv[CELLS] = {sample.voltage_uv, sample.voltage_uv / 500 * 501};
        tinysoh_spread_sample extremes = {sample.time_ms, sample.current_ua, 0, 0};
        tinysoh_spread_extremes(&extremes, cells_uv, CELLS);
        print_spread(tinysoh_spread_feed(&spread, &extremes, &cycle), &cycle);
        print_events(tinysoh_feed(&cells[0], &sample), count);
        sample.voltage_uv = cells_uv[1];
        (void)tinysoh_feed(&cells[1], &sample);
        if (tinysoh_store_due(store, (uint32_t)count * 20)) {
            printf("saved at sample %ld: %d\n", count, tinysoh_store_save(store));
        }
    }
    print_events(tinysoh_flush(&cells[0]), count);
    print_spread(tinysoh_spread_flush(&spread, &cycle), &cycle);
}

/* With an argument, the flash starts as that file. */
int main(int argc, char **argv) {
    tinysoh_store store;
    tinysoh_model opened;
    uint8_t record[TINYSOH_RECORD_BYTES], message[2 + TINYSOH_WIRE_CRC_BYTES] = {1, 0};
    FILE *flash = argc > 1 ? fopen(argv[1], "rb") : NULL;
    if (flash != NULL && (fread(slots, 1, sizeof slots, flash) == 0 || fclose(flash) != 0)) {
        return EXIT_FAILURE;
    }
    print_numbers();
    printf("model: %d %u %d\n", tinysoh_model_check(&tinysoh_trained_model),
           tinysoh_model_checksum(&tinysoh_trained_model),
           tinysoh_model_open(&opened, slots, sizeof slots) != TINYSOH_OK);
    start_cells();
    printf("load: %d\n", tinysoh_store_load(&store, &FLASH, cells, CELLS));
    print_cell(&cells[0]);
    replay(&store);
    print_pack();

    printf("capacity: %d\n", tinysoh_set_capacity(&cells[1], 4100000));
    printf("save: %d\nslots: ", tinysoh_store_save(&store));
    print_bytes(slots[0], 144);
    printf(" ");
    print_bytes(slots[1], 144);
    tinysoh_save(&cells[1], record);
    printf("\nrecord: ");
    print_bytes(record, sizeof record);
    tinysoh_reset(&cells[0]);
    printf("\nrestore: %d\n", tinysoh_restore(&cells[0], record, sizeof record));
    print_cell(&cells[0]);
    printf("frame: ");
    tinysoh_wire_send(message, 2, print_bytes);
    printf("\n");
    return EXIT_SUCCESS;
}
