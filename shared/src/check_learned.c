#include "check_learned.h"

#include "check_count.h"
#include "check_temperature.h"
#include "check_worn.h"
#include "model_table.h"
#include "signal_current.h"
#include "soh_learned.h"

#define ODD_DECLINED_Q8 (4 * ONE_Q8)
#define TRAINED_RIPPLE_SHIFT 10
#define RIPPLE_COST 7
#define DECLINED_CPCT 1500
#define UNSEEN_FADE_Q8 (ONE_Q8 / 4)
#define UNSEEN_FADE_MOST_CPCT 280
#define ONE_CURRENT_SHIFT 4

static bool has_one_current(const uint16_t *table) {
    return table[TABLE_RATE_MAX_Q12] - table[TABLE_RATE_MIN_Q12] < table[TABLE_RATE_MIN_Q12] >>
           ONE_CURRENT_SHIFT;
}

/* A current outside the trained range moves timed features by the same share. */
static int32_t stray_current_cpct(const uint16_t *table, int32_t rate_q12, int32_t soh_cpct) {
    return rate_q12 != TINYSOH_NO_VALUE
               ? soh_cpct * tinysoh_min(tinysoh_stray_q12(table, rate_q12), STRAY_LIMIT_Q12) >>
                     Q12_BITS
               : 0;
}

/* The half-width is what the training cells' differences in resistance cost, and each further unit
 * is taken to cost twice that. Where `charge` has allowed for the resistance, it costs far less. */
static int32_t resistance_doubt_cpct(const tinysoh_cell *cell, int32_t odd_q8,
                                     const tinysoh_result *result) {
    const int32_t half_width_cpct = result->half_width_cpct;
    if (result == &cell->charge.result && cell->stages.drop != 0) {
        odd_q8 = ONE_Q8 / 2 + tinysoh_muldiv(odd_q8, 1, 6);
    }
    return odd_q8 <= ODD_DECLINED_Q8 ? 2 * half_width_cpct * odd_q8 >> Q8_BITS : DECLINED_CPCT;
}

/* Ripple blurs where a band or a stage ends, and not evenly to both sides. */
static int32_t ripple_doubt_cpct(const tinysoh_cell *cell, int32_t soh_cpct) {
    const int32_t level = tinysoh_max(cell->stages.level_q4 >> LEVEL_BITS, RATE_1C / 2);
    return tinysoh_muldiv(
        soh_cpct,
        tinysoh_max(current_ripple(&cell->current) - (level >> TRAINED_RIPPLE_SHIFT), 0) *
            RIPPLE_COST,
        level);
}

/* Where two intervals do not meet, either may be the wrong one, unless the count bears this one
 * out. A path that is unlike the curve is a warning too. */
static int32_t span_doubt_cpct(const tinysoh_cell *cell, int32_t counted_cpct,
                               const tinysoh_result *result) {
    const tinysoh_span *span = cell->span;
    if (span == NULL || span->result.status != TINYSOH_OK) {
        return span != NULL && span->result.status == TINYSOH_UNFAMILIAR
                   ? result->half_width_cpct * 3 / 4
                   : 0;
    }
    const int32_t apart_cpct = tinysoh_abs(result->soh_cpct - span->result.soh_cpct);
    return apart_cpct > result->half_width_cpct + span->result.half_width_cpct && counted_cpct == 0
               ? apart_cpct
               : 0;
}

/* Most capacity is lost at the empty end, by a share that differs between batches. The training
 * cells' errors may not show that. */
static int32_t unseen_fade_doubt_cpct(const tinysoh_cell *cell, const tinysoh_result *result) {
    const uint16_t *predictor = table_section(cell->model->table, SECTION_CHARGE_PREDICTOR);
    if (result != &cell->charge.result || predictor == NULL || cell->stages.from_empty) {
        return 0;
    }
    const int32_t least_cpct =
        tinysoh_clamp((predictor[PREDICTOR_SOH_MAX] - result->soh_cpct) * UNSEEN_FADE_Q8 >> Q8_BITS,
                      0, UNSEEN_FADE_MOST_CPCT);
    const int32_t shown_cpct = tinysoh_min(result->half_width_cpct * 3 / 4, least_cpct);
    return tinysoh_sqrt(least_cpct * least_cpct - shown_cpct * shown_cpct);
}

/* Cells drift apart as they age, so the half-width grows by this factor. */
static int32_t fade_growth_q8(const uint16_t *section, int32_t soh_cpct) {
    const int32_t growth_q8 = tinysoh_muldiv(section[CHECK_FADE_FROM_CPCT] - soh_cpct,
                                             section[CHECK_FADE_SLOPE], 1 << CHECK_FADE_SHIFT);
    return tinysoh_clamp(ONE_Q8 + growth_q8, CHECK_FADE_LEAST_Q8, CHECK_FADE_MOST_Q8);
}

void tinysoh_check_plausible(const tinysoh_cell *cell, int32_t counted_cpct,
                             tinysoh_result *result) {
    if (cell->history.is_worn || tinysoh_worn_rules_out(cell, result->soh_cpct) ||
        tinysoh_check_contradicts_count(cell, counted_cpct, result)) {
        result->status = TINYSOH_UNFAMILIAR;
    }
}

int32_t tinysoh_check_learned(const tinysoh_cell *cell, const charge_evidence *evidence,
                              int32_t rate_q12, tinysoh_result *result) {
    const uint16_t *table = cell->model->table;
    const uint16_t *section = table_section(table, SECTION_CHECKS);
    if (result->status != TINYSOH_OK) {
        return 0;
    }
    tinysoh_check_plausible(cell, evidence->counted_cpct, result);
    if (section == NULL) {
        return 0;
    }
    const int32_t stray_cpct = stray_current_cpct(table, rate_q12, result->soh_cpct);
    /* The model takes all of a stray current for the sensor's gain. It is as likely the charger. */
    if (has_one_current(table)) {
        result->soh_cpct = (int16_t)tinysoh_clamp_i16(
            result->soh_cpct +
            (rate_q12 > table[TABLE_RATE_MAX_Q12] ? stray_cpct : -stray_cpct) / 2);
    }
    int32_t doubt_cpct =
        tinysoh_max(resistance_doubt_cpct(cell, evidence->odd_resistance_q8, result),
                    span_doubt_cpct(cell, evidence->counted_cpct, result));
    if (doubt_cpct >= DECLINED_CPCT) {
        result->status = TINYSOH_UNFAMILIAR;
    }
    doubt_cpct = tinysoh_hypot(doubt_cpct, ripple_doubt_cpct(cell, result->soh_cpct));
    doubt_cpct = tinysoh_hypot(doubt_cpct, unseen_fade_doubt_cpct(cell, result));
    const int32_t own_cpct =
        (result->half_width_cpct - 2 * stray_cpct) * fade_growth_q8(section, result->soh_cpct) >>
        Q8_BITS;
    if (cell->stages.hottest_dc == TINYSOH_NO_TEMPERATURE) {
        doubt_cpct = tinysoh_hypot(doubt_cpct, check_no_temperature_doubt_cpct(own_cpct));
    }
    result->half_width_cpct = tinysoh_to_u16(tinysoh_hypot(own_cpct + 2 * stray_cpct, doubt_cpct));
    return tinysoh_hypot(doubt_cpct, 2 * stray_cpct);
}
