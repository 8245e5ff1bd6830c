/* Remaining life. The table maps SOH to the share of life that the training cells had used on
 * reaching it, which holds the shape of their fade, knee included. This cell's pace along that
 * shape is a blend of its own so far and theirs, each weighted by its certainty. Age is throughput,
 * so that shallow and deep cycles compare. */
#include "track_life.h"

#include "math_bytes.h"
#include "model_table.h"
#include "units.h"

#define DEFAULT_END_CPCT 8000
#define END_MIN_CPCT 6500
#define END_MAX_CPCT 9500
#define CHARGE_LOSS_CPCT 300
#define PER_LAG_Q8 37 /* 1 / LIFE_LAG_CHARGES */
#define OTHER_USE_SIGMAS 3
#define INTERVAL_SIGMAS_SHIFT 2 /* an interval is four standard deviations long */
#define NEW_Q12 200             /* a cell first seen within this share of life of new was new */
#define FURTHEST_Q12 11000      /* keeps sums of squares in range */

/* One of the section's two curves, at an SOH. */
static int32_t curve_q12(const uint16_t *knots, int32_t soh_cpct) {
    const int32_t below =
        tinysoh_clamp(LIFE_TOP_CPCT - soh_cpct, 0, ((LIFE_KNOTS - 1) << LIFE_KNOT_SHIFT) - 1);
    knots += below >> LIFE_KNOT_SHIFT;
    return knots[0] +
           ((knots[1] - knots[0]) * (below & ((1 << LIFE_KNOT_SHIFT) - 1)) >> LIFE_KNOT_SHIFT);
}

tinysoh_status tinysoh_life_predict(const tinysoh_cell *cell, tinysoh_status status,
                                    const tinysoh_estimate *now, int32_t end_cpct,
                                    tinysoh_life *life) {
    const uint16_t *section = table_section(cell->model->table, SECTION_LIFE);
    const tinysoh_history *history = &cell->history;
    tinysoh_clear(life, sizeof *life);
    end_cpct = end_cpct != 0 ? end_cpct : DEFAULT_END_CPCT;
    if (end_cpct < END_MIN_CPCT || end_cpct > END_MAX_CPCT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (status == TINYSOH_NOT_TRAINED || section == NULL) {
        return TINYSOH_NOT_TRAINED;
    }
    if (status != TINYSOH_OK || history->charges <= LIFE_FIRST_CHARGES) {
        return TINYSOH_UNKNOWN;
    }
    const uint16_t *used = section + LIFE_USED_Q12, *scatter = section + LIFE_SCATTER_Q12;
    const int32_t usual_life = (int32_t)(table_u32(section + LIFE_THROUGHPUT) & INT32_MAX);
    const int32_t lag = (uint16_t)(history->charged - history->lagging_charged);
    int32_t age = (int32_t)(history->charged & INT32_MAX);

    /* Where on the shape the cell began, how far it has come, and how far a usual one would. */
    const int32_t first_age = tinysoh_min(lag * LIFE_FIRST_CHARGES * PER_LAG_Q8 >> Q8_BITS, age);
    int32_t start = curve_q12(used, history->first_cpct);
    if (start - tinysoh_muldiv(first_age, ONE_Q12, usual_life) <=
        NEW_Q12 + 2 * curve_q12(scatter, history->first_cpct)) {
        start = 0;
    } else {
        age -= first_age;
    }
    /* What a cycle puts in beyond the capacity came in pulses, which the usual cell never saw. */
    const int32_t deep_lag =
        tinysoh_min(lag, LIFE_LAG_CHARGES * throughput_of_cpct(now->soh_cpct + CHARGE_LOSS_CPCT));
    const int32_t usual = tinysoh_min(
        tinysoh_muldiv(tinysoh_muldiv(age, deep_lag + 1, lag + 1), ONE_Q12, usual_life), INT16_MAX);
    if (history->first_cpct == 0) {
        start =
            curve_q12(used, now->soh_cpct) - usual; /* its youth was not seen: assume the usual */
    }
    int32_t moved = curve_q12(used, now->soh_cpct) - start;
    const int32_t from_soh =
        (curve_q12(used, now->low_cpct) - curve_q12(used, now->high_cpct)) >> INTERVAL_SIGMAS_SHIFT;
    int32_t doubt =
        tinysoh_clamp(tinysoh_max(curve_q12(scatter, now->soh_cpct), from_soh), 1, FURTHEST_Q12);
    const int32_t usual_doubt =
        tinysoh_min(usual * section[LIFE_SPREAD_Q12] >> Q12_BITS, FURTHEST_Q12);
    const int32_t total = tinysoh_sqrt(doubt * doubt + usual_doubt * usual_doubt);
    /* A cell far from the training cells' pace is used differently: theirs is then no guide. */
    if (tinysoh_abs(moved - usual) <= OTHER_USE_SIGMAS * total) {
        /* Throughput alone may take only part of the life that the SOH leaves. */
        const int32_t furthest =
            moved + tinysoh_muldiv(tinysoh_max(curve_q12(used, end_cpct) - start - moved, 0), 2, 3);
        moved = tinysoh_min(
            usual + tinysoh_muldiv(moved - usual, usual_doubt * usual_doubt, total * total),
            furthest);
        doubt = tinysoh_muldiv(doubt, usual_doubt, total);
    }
    const int32_t margin = doubt * section[LIFE_WIDTH_Q8] >> Q8_BITS;
    if (moved <= margin || lag == 0) {
        return TINYSOH_UNKNOWN;
    }

    /* Cycles put in less as the capacity falls. */
    const int32_t future_lag = tinysoh_muldiv(lag, now->soh_cpct + end_cpct, 2 * now->soh_cpct);
    int32_t cycles[3];
    for (int32_t side = -1; side <= 1; side++) {
        const int32_t here = moved - side * margin;
        const int32_t left =
            curve_q12(used, end_cpct) + side * curve_q12(scatter, end_cpct) - start - here;
        cycles[side + 1] = tinysoh_muldiv(tinysoh_muldiv(age, tinysoh_max(left, 0), here),
                                          LIFE_LAG_CHARGES, future_lag);
    }
    if (now->soh_cpct > end_cpct) {
        life->low_cycles = (uint32_t)cycles[0];
        life->cycles = (uint32_t)cycles[1];
    }
    life->high_cycles = now->high_cpct > end_cpct ? (uint32_t)cycles[2] : 0;
    return TINYSOH_OK;
}
