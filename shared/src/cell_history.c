/* The public calls on a cell's past: a measured capacity, its use, and its remaining life. */
#include "model_table.h"
#include "track_feed.h"
#include "track_life.h"

#define KNOWN_MIN_CPCT 100
#define KNOWN_MAX_CPCT 20000

tinysoh_status tinysoh_set_capacity(tinysoh_cell *cell, uint32_t capacity_uah) {
    if (table_start(cell->model->table, SECTION_TRACKER) == 0) {
        return TINYSOH_NOT_TRAINED;
    }
    /* Halved, to fit a signed number. */
    const int32_t soh_cpct = tinysoh_muldiv((int32_t)(capacity_uah / 2), 2 * 100 * CPCT_PER_PCT,
                                            (int32_t)cell->rated_uah);
    if (soh_cpct < KNOWN_MIN_CPCT || soh_cpct > KNOWN_MAX_CPCT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_tracked_set(cell, soh_cpct);
    return TINYSOH_OK;
}

void tinysoh_read_usage(const tinysoh_cell *cell, tinysoh_usage *usage) {
    const int32_t charged = (int32_t)(cell->history.charged & INT32_MAX);
    const int32_t cycles_x100 = tinysoh_muldiv(charged, 1 << THROUGHPUT_SHIFT, CHARGE_PER_PCT);
    const int32_t count_uah_q8 =
        tinysoh_muldiv((int32_t)cell->rated_uah, ONE_Q8 << THROUGHPUT_SHIFT, 100 * CHARGE_PER_PCT);
    usage->throughput_uah = (uint64_t)tinysoh_mul(charged, count_uah_q8) >> Q8_BITS;
    usage->full_cycles_x100 = (uint32_t)cycles_x100;
    usage->charges = cell->history.charges;
}

tinysoh_status tinysoh_read_life(const tinysoh_cell *cell, int32_t end_cpct, tinysoh_life *life) {
    tinysoh_estimate now;
    const tinysoh_status status = tinysoh_read(cell, TINYSOH_TRACKED, &now);
    return tinysoh_life_predict(cell, status, &now, end_cpct, life);
}
