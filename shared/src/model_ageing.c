#include "model_ageing.h"

static const model_ageing MEASURED = {.knows_aged_charge = true, .informs_gauge = true};

static const model_ageing ASSUMED = {
    .unseen_curve_sigma = 16, /* 10 mV for each 1 % */
    .bias_lost_idle_q12 = 4,  /* most of it in 200 days */
    .infers_empty = true,
    .has_surplus = true,
    .prefers_count = true,
};

/* Only assumed ageing leaves a share of the fade in doubt. */
const model_ageing *tinysoh_model_ageing(const uint16_t *table) {
    const uint16_t *span = table_section(table, SECTION_SPAN);
    return span != NULL && span[SPAN_GUESS_Q8] != 0 ? &ASSUMED : &MEASURED;
}
