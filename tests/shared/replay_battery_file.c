/* Feeds a battery from stdin, and writes its answers. The input is a `head`, a profile or a model's
 * table, the rows to answer at, and then the columns of replay_battery_log in order, each after its
 * size in bytes. */
#include <stdio.h>
#include <stdlib.h>

#include "tinysoh_battery.h"

#include "replay_battery.h"

typedef struct {
    uint32_t samples, rows, rated_uah;
    int32_t full_uv, taper_ua, empty_uv;
    uint32_t cell_count;
    uint32_t table_bytes; /* if there is one, its methods are attached */
} head;

/* A block of exactly that size, so that ASan sees any overrun; NULL for a size of 0. */
static void *read_block(size_t size_bytes) {
    if (size_bytes == 0) {
        return NULL;
    }
    void *block = malloc(size_bytes);
    if (block == NULL || fread(block, size_bytes, 1, stdin) != 1) {
        abort();
    }
    return block;
}

static void *read_column(void) {
    return read_block(*(const uint32_t *)read_block(sizeof(uint32_t)));
}

int main(void) {
    const head *given = read_block(sizeof *given);
    const bool has_table = given->table_bytes != 0;
    const void *source = read_block(has_table ? given->table_bytes : sizeof(tinysoh_profile));
    tinysoh_battery_config config = {.profile = has_table ? NULL : source,
                                     .rated_uah = given->rated_uah,
                                     .full_uv = given->full_uv,
                                     .taper_ua = given->taper_ua,
                                     .empty_uv = given->empty_uv,
                                     .cell_count = given->cell_count};
    tinysoh_model model;
    tinysoh_battery_methods methods;
    if (has_table && tinysoh_model_open(&model, source, given->table_bytes) == TINYSOH_OK) {
        config.model = &model;
        config.methods = (tinysoh_methods_part)TINYSOH_METHODS(&methods);
    }
    const uint32_t *rows = read_block(given->rows * sizeof *rows);
    replay_battery_log log;
    log.time_ms = read_column();
    log.current_ua = read_column();
    log.voltage_uv = read_column();
    log.highest_uv = read_column();
    log.lowest_uv = read_column();
    log.cells_uv = read_column();
    log.balancing = read_column();
    log.charge_nc = read_column();
    log.temperature_dc = read_column();
    log.says = read_column();
    const size_t count = (size_t)given->rows * (TINYSOH_BATTERY_PROPERTY_COUNT +
                                                (has_table ? TINYSOH_METHODS_FIGURE_COUNT : 0u));
    replay_battery_answer *answers = malloc(count * sizeof *answers);
    tinysoh_battery battery;
    if (answers == NULL || tinysoh_battery_start(&battery, &config) != TINYSOH_OK) {
        return 1;
    }
    (has_table ? replay_methods : replay_battery)(&battery, &log, given->samples, rows, given->rows,
                                                  answers);
    return fwrite(answers, sizeof *answers, count, stdout) != count;
}
