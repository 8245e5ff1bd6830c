#include "check_count.h"

#include "check_history.h"
#include "model_ageing.h"
#include "signal_current.h"
#include "soh_charge.h"
#include "soh_span_path.h"

#define COUNT_SLACK_CPCT 800 /* between a charge counted and the capacity */
#define SHORT_COUNT_CPCT 400
#define COLD_SIGMA_CPCT_PER_DC 2
#define WARM_DC 200
#define COUNT_SIGMA_CPCT 150                /* of a charge from empty to full, as a capacity */
#define HEAVIEST_LOAD_Q12 (ONE_Q12 * 5 / 4) /* of the trained discharge current */
#define RATE_SIGMA_CPCT 300 /* of a capacity, between the trained discharge current and none */
#define ZERO_SIGMA_RATE (RATE_1C / 2048)
#define COUNTS_PER_CPCT 23040 /* of rate times the clock's counts */
#define DOUBT_MAX_CPCT 5000

NEVER_INLINE int32_t tinysoh_check_put_in_cpct(const tinysoh_cell *cell) {
    return tinysoh_muldiv(cell->stages.charge, CPCT_PER_PCT, CHARGE_PER_PCT);
}

bool tinysoh_check_is_trained_charge(const tinysoh_cell *cell) {
    const int32_t rate_q12 = charge_rate_q12(cell);
    return tinysoh_is_trained_temperature(cell) &&
           tinysoh_stray_q12(cell->model->table,
                             rate_q12 != TINYSOH_NO_VALUE ? rate_q12 : step_cc_rate_q12(cell)) <=
               STRAY_LIMIT_Q12;
}

/* An empty cell rests higher as it ages, and a model of one age cannot say by how much. But a
 * charge that put in about the tracked capacity can only have begun empty. Unless the discharge was
 * seen too, that must hold for all that the cell may hold, or a vague SOH would confirm itself. */
static bool fills_tracked_capacity(const tinysoh_cell *cell, int32_t counted_cpct) {
    const tinysoh_history *history = &cell->history;
    const int32_t vague_cpct =
        cell->span != NULL && span_has_discharge(cell->span)
            ? 0
            : tinysoh_max(2 * filter_sigma_cpct(history) - SHORT_COUNT_CPCT, 0);
    return history->has_level &&
           counted_cpct > filter_level_cpct(history) + vague_cpct - SHORT_COUNT_CPCT;
}

/* A charge that spans the path from the knee of the curve to full began empty too. */
static bool began_on_knee(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return span != NULL && span_is_end_to_end(span) &&
           is_near(span_depth_cpct(deeper_by(span->empty_depth, span->full_depth)),
                   tinysoh_check_put_in_cpct(cell), SHORT_COUNT_CPCT);
}

/* By how much the profiled cell's charge from empty exceeded its capacity. */
static int32_t usual_surplus_cpct(const tinysoh_cell *cell) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return tinysoh_model_ageing(cell->model->table)->has_surplus
               ? span_depth_cpct(span[SPAN_EMPTY_DEPTH] - span[SPAN_EMPTY_CAPACITY])
               : 0;
}

int32_t tinysoh_check_as_capacity_cpct(const tinysoh_cell *cell) {
    return tinysoh_clamp(tinysoh_check_put_in_cpct(cell) - usual_surplus_cpct(cell), 0, INT16_MAX);
}

int32_t tinysoh_check_counted_cpct(const tinysoh_cell *cell, bool rested_empty) {
    const int32_t counted_cpct = tinysoh_check_as_capacity_cpct(cell);
    const bool infers_empty = tinysoh_model_ageing(cell->model->table)->infers_empty;
    const bool began_empty =
        (infers_empty && began_on_knee(cell)) ||
        (!cell->history.stopped_above_empty &&
         (rested_empty || (infers_empty && fills_tracked_capacity(cell, counted_cpct))));
    /* With nothing else known, an odd current may as well mean another size of cell. */
    const bool is_expected = cell->history.has_level || tinysoh_check_is_trained_charge(cell);
    return began_empty && cell->history.full_dmv != 0 && is_expected ? counted_cpct : 0;
}

bool tinysoh_check_contradicts_count(const tinysoh_cell *cell, int32_t counted_cpct,
                                     const tinysoh_result *result) {
    const int32_t slack_cpct = result->half_width_cpct + COUNT_SLACK_CPCT;
    return result->soh_cpct + slack_cpct < tinysoh_check_put_in_cpct(cell) ||
           (counted_cpct != 0 && result->soh_cpct - slack_cpct > counted_cpct);
}

int32_t tinysoh_check_gain_q12(const tinysoh_cell *cell) {
    const int32_t stray_q12 = tinysoh_stray_q12(cell->model->table, cell->charge.rate_q12);
    return stray_q12 <= STRAY_LIMIT_Q12 ? stray_q12 : 0;
}

/* A cold cell gives less. This is the deviation that a capacity gains below the temperature of a
 * room, or of training if that was colder. */
static int32_t cold_doubt_cpct(const tinysoh_cell *cell) {
    const int32_t temperature_dc = cell->stages.temperature_dc;
    const int32_t warm_dc = tinysoh_min((int16_t)cell->model->table[TABLE_HOTTEST_DC], WARM_DC);
    return temperature_dc >= TEMPERATURE_MIN_DC
               ? tinysoh_max(warm_dc - temperature_dc, 0) * COLD_SIGMA_CPCT_PER_DC
               : 0;
}

int32_t tinysoh_check_count_sigma_cpct(const tinysoh_cell *cell) {
    return COUNT_SIGMA_CPCT << (cell->span != NULL && span_has_varying_load(cell->span));
}

int32_t tinysoh_check_count_doubt_cpct(const tinysoh_cell *cell) {
    return tinysoh_is_trained_temperature(cell) ? cold_doubt_cpct(cell) : COUNT_SIGMA_CPCT;
}

/* As a share of the trained discharge current. */
static NEVER_INLINE int32_t load_q12_of(const tinysoh_cell *cell, const uint16_t *section) {
    return tinysoh_muldiv(-step_to(cell)->rate, ONE_Q12 / RATE_PER_Q12,
                          section[TRACKER_DISCHARGE_Q12]);
}

bool tinysoh_check_leaves_charge(const tinysoh_cell *cell, const uint16_t *section) {
    const int32_t temperature_dc = cell->stages.temperature_dc;
    return load_q12_of(cell, section) > HEAVIEST_LOAD_Q12 ||
           (temperature_dc >= TEMPERATURE_MIN_DC &&
            temperature_dc < (int16_t)cell->model->table[TABLE_COLDEST_DC] - TEMPERATURE_MARGIN_DC);
}

/* An error in the sensor's zero adds up for as long as the count runs. */
static int32_t zero_doubt_cpct(const tinysoh_cell *cell, int32_t clock_counts) {
    return tinysoh_min(tinysoh_muldiv(current_doubt(&cell->current) + ZERO_SIGMA_RATE, clock_counts,
                                      COUNTS_PER_CPCT),
                       DOUBT_MAX_CPCT);
}

/* A cell gives more under a lighter load than training's, and less under a heavier one. */
static int32_t load_doubt_cpct_q12(const tinysoh_cell *cell, const uint16_t *section) {
    return RATE_SIGMA_CPCT * tinysoh_abs(ONE_Q12 - load_q12_of(cell, section));
}

int32_t tinysoh_check_discharge_doubt_cpct(const tinysoh_cell *cell, const uint16_t *section,
                                           int32_t soh_cpct, int32_t clock_counts) {
    return zero_doubt_cpct(cell, clock_counts) + cold_doubt_cpct(cell) +
           ((load_doubt_cpct_q12(cell, section) + soh_cpct * tinysoh_check_gain_q12(cell)) >>
            Q12_BITS);
}
