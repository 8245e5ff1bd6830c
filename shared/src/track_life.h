#ifndef TINYSOH_TRACK_LIFE_H
#define TINYSOH_TRACK_LIFE_H

#include "math_wide.h"
#include "model_layout.h"
#include "units.h"

/* The tracker has found the cell's starting SOH after this many charges. */
#define LIFE_FIRST_CHARGES 8

/* Closing an eighth of the lag each charge keeps it at 7 times the recent charges' mean. */
#define LIFE_LAG_CHARGES 7

/* A smaller charge is no cycle, and its throughput goes with the next that is. Where none comes,
 * twice the rated capacity makes one. */
#define LEAST_CYCLE_CHARGE (10 * CHARGE_PER_PCT)
#define LONGEST_CYCLE (200 * CHARGE_PER_PCT >> THROUGHPUT_SHIFT)

static inline int32_t throughput_of_cpct(int32_t soh_cpct) {
    return tinysoh_muldiv(soh_cpct, CHARGE_PER_PCT, CPCT_PER_PCT << THROUGHPUT_SHIFT);
}

/* What remaining life needs to remember, after each charge has been counted and tracked. */
static inline void life_note_charge(tinysoh_history *history, int32_t charge) {
    const uint32_t gap = (uint16_t)(history->charged - history->lagging_charged);
    if (charge >= LEAST_CYCLE_CHARGE || gap > (LIFE_LAG_CHARGES + 1) * LONGEST_CYCLE) {
        const bool is_first = gap == history->charged && gap <= LONGEST_CYCLE;
        history->lagging_charged =
            (uint16_t)(history->charged -
                       (is_first ? LIFE_LAG_CHARGES * gap : gap - gap / (LIFE_LAG_CHARGES + 1)));
    }
    if (history->charges <= LIFE_FIRST_CHARGES && history->has_level) {
        history->first_cpct = (uint16_t)(history->level >> TRACKER_LEVEL_SHIFT);
    }
}

/* As tinysoh_read_life, from the cell's present SOH and its status. */
tinysoh_status tinysoh_life_predict(const tinysoh_cell *cell, tinysoh_status status,
                                    const tinysoh_estimate *now, int32_t end_cpct,
                                    tinysoh_life *life);

#endif
