/* A campaign measures how its type of cell ages. A day's test sees one age, and assumes the rest.
 * All that follows from that difference is in these two rows. */
#ifndef TINYSOH_MODEL_AGEING_H
#define TINYSOH_MODEL_AGEING_H

#include <stdbool.h>

#include "model_table.h"

typedef struct {
    /* The voltage's error, in 16 uV, for each 1/4096 of the curve beyond what training saw. */
    uint8_t unseen_curve_sigma;
    /* The share of an estimate's bias that changes in a count of idle time. */
    uint8_t bias_lost_idle_q12;
    /* The voltage of an aged, empty cell is not known, so the count and the knee must show it. */
    bool infers_empty;
    /* The table's empty depth is that of one profiled cell, whose charge exceeded its capacity. */
    bool has_surplus;
    /* A charge counted from empty to full is surer than any estimate. */
    bool prefers_count;
    /* It knows how an old cell's CV stage drags on, so a charge that fits badly is suspect. */
    bool knows_aged_charge;
    /* Its estimates tell the gauge something that the gauge does not assume already. */
    bool informs_gauge;
} model_ageing;

/* A table without `span` is a campaign's. */
const model_ageing *tinysoh_model_ageing(const uint16_t *table);

#endif
