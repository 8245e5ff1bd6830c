#include "check_estimates.h"

#include "check_start.h"
#include "model_table.h"
#include "signal_current.h"
#include "soh_learned.h"
#include "soh_span_fit.h"
#include "track_filter.h"
#include "track_worn.h"

#define EMPTY_SIGMAS_Q8 (3 * ONE_Q8)
#define COUNT_SLACK_CPCT 800 /* between a charge counted and the capacity */
#define SHORT_COUNT_CPCT 400
#define ODD_DECLINED_Q8 (4 * ONE_Q8)
#define ODD_MAX_Q8 (16 * ONE_Q8)
#define SPAN_ODD_UNIT_Q8 (8 * ONE_Q8)
#define TRAINED_RIPPLE_SHIFT 10
#define RIPPLE_COST 7
#define DECLINED_CPCT 1500
#define NO_TEMPERATURE_Q8 (3 * ONE_Q8 / 8) /* of the half-width */
#define UNSEEN_FADE_Q8 (ONE_Q8 / 4)
#define UNSEEN_FADE_MOST_CPCT 280
#define SHARP_CPCT 1000
#define ONE_CURRENT_SHIFT 4
#define ROOM_DC 200
#define COLD_SIGMA_CPCT_PER_DC 2

NEVER_INLINE int32_t tinysoh_check_put_in_cpct(const tinysoh_cell *cell) {
    return tinysoh_muldiv(cell->stages.charge, CPCT_PER_PCT, CHARGE_PER_PCT);
}

static bool is_trained_charge(const tinysoh_cell *cell) {
    const int32_t rate_q12 = tinysoh_feature(cell, FEATURE_BAND_RATE_Q12);
    return tinysoh_is_trained_temperature(cell) &&
           tinysoh_stray_q12(cell->model->table,
                             rate_q12 != TINYSOH_NO_VALUE ? rate_q12 : step_cc_rate_q12(cell)) <=
               STRAY_LIMIT_Q12;
}

bool tinysoh_check_assumes_ageing(const tinysoh_cell *cell) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return span != NULL && span[SPAN_GUESS_Q8] != 0;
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
    return tinysoh_check_assumes_ageing(cell) && history->has_level &&
           counted_cpct > filter_level_cpct(history) + vague_cpct - SHORT_COUNT_CPCT;
}

static bool began_on_knee(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return tinysoh_check_assumes_ageing(cell) && span != NULL && span_is_end_to_end(span) &&
           is_near(span_depth_cpct(deeper_by(span->empty_depth, span->full_depth)),
                   tinysoh_check_put_in_cpct(cell), SHORT_COUNT_CPCT);
}

/* By how much the profiled cell's charge from empty exceeded its capacity. */
static int32_t usual_surplus_cpct(const tinysoh_cell *cell) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return tinysoh_check_assumes_ageing(cell)
               ? span_depth_cpct(span[SPAN_EMPTY_DEPTH] - span[SPAN_EMPTY_CAPACITY])
               : 0;
}

int32_t tinysoh_check_counted_cpct(const tinysoh_cell *cell) {
    const int32_t counted_cpct =
        tinysoh_clamp(tinysoh_check_put_in_cpct(cell) - usual_surplus_cpct(cell), 0, INT16_MAX);
    const bool began_empty =
        began_on_knee(cell) ||
        (!cell->history.stopped_above_empty &&
         (is_near(tinysoh_start_above_empty_q8(cell, counted_cpct), 0, EMPTY_SIGMAS_Q8) ||
          fills_tracked_capacity(cell, counted_cpct)));
    /* With nothing else known, an odd current may as well mean another size of cell. */
    const bool is_expected = cell->history.has_level || is_trained_charge(cell);
    return began_empty && cell->history.full_dmv != 0 && is_expected ? counted_cpct : 0;
}

static bool has_one_current(const uint16_t *table) {
    return table[TABLE_RATE_MAX_Q12] - table[TABLE_RATE_MIN_Q12] < table[TABLE_RATE_MIN_Q12] >>
           ONE_CURRENT_SHIFT;
}

int32_t tinysoh_check_gain_q12(const tinysoh_cell *cell) {
    const int32_t stray_q12 = tinysoh_stray_q12(cell->model->table, cell->charge.rate_q12);
    return stray_q12 <= STRAY_LIMIT_Q12 ? stray_q12 : 0;
}

int32_t tinysoh_check_cold_doubt_cpct(const tinysoh_cell *cell) {
    const int32_t temperature_dc = cell->stages.temperature_dc;
    const int32_t warm_dc = tinysoh_min((int16_t)cell->model->table[TABLE_HOTTEST_DC], ROOM_DC);
    return temperature_dc >= TEMPERATURE_MIN_DC
               ? tinysoh_max(warm_dc - temperature_dc, 0) * COLD_SIGMA_CPCT_PER_DC
               : 0;
}

/* How far the resistance lies beyond the training cells', in units of their differences. */
static int32_t odd_resistance_q8(const tinysoh_cell *cell) {
    const uint16_t *section = table_section(cell->model->table, SECTION_CHECKS);
    start_resistance resistance;
    tinysoh_start_resistance(cell, &resistance);
    const int32_t beyond = tinysoh_abs(resistance.added) - 3 * resistance.sigma / 2;
    return beyond > 0
               ? tinysoh_min(tinysoh_muldiv(beyond, ONE_Q8, section[CHECK_RISE_UNIT]), ODD_MAX_Q8)
               : 0;
}

/* The half-width is what those differences cost, and each further unit is taken to cost twice that.
 */
static int32_t resistance_doubt_cpct(const tinysoh_cell *cell, const tinysoh_result *result) {
    const int32_t half_width_cpct = result->half_width_cpct;
    int32_t odd_q8 = odd_resistance_q8(cell);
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
static int32_t span_doubt_cpct(const tinysoh_cell *cell, const tinysoh_result *result) {
    const tinysoh_span *span = cell->span;
    if (span == NULL || span->result.status != TINYSOH_OK) {
        return span != NULL && span->result.status == TINYSOH_UNFAMILIAR
                   ? result->half_width_cpct * 3 / 4
                   : 0;
    }
    const int32_t apart_cpct = tinysoh_abs(result->soh_cpct - span->result.soh_cpct);
    return apart_cpct > result->half_width_cpct + span->result.half_width_cpct &&
                   tinysoh_check_counted_cpct(cell) == 0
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

static bool contradicts_count(const tinysoh_cell *cell, const tinysoh_result *result) {
    const int32_t counted_cpct = tinysoh_check_counted_cpct(cell);
    const int32_t slack_cpct = result->half_width_cpct + COUNT_SLACK_CPCT;
    return result->soh_cpct + slack_cpct < tinysoh_check_put_in_cpct(cell) ||
           (counted_cpct != 0 && result->soh_cpct - slack_cpct > counted_cpct);
}

/* `rate_feature` gives the current that the result was made at. */
static int32_t check_learned(const tinysoh_cell *cell, uint32_t rate_feature,
                             tinysoh_result *result) {
    const uint16_t *table = cell->model->table;
    const uint16_t *section = table_section(table, SECTION_CHECKS);
    if (result->status != TINYSOH_OK) {
        return 0;
    }
    if (cell->history.is_worn || tinysoh_worn_rules_out(cell, result->soh_cpct) ||
        contradicts_count(cell, result)) {
        result->status = TINYSOH_UNFAMILIAR;
    }
    if (section == NULL) {
        return 0;
    }
    const int32_t rate_q12 = tinysoh_feature(cell, rate_feature);
    const int32_t stray_cpct =
        rate_q12 != TINYSOH_NO_VALUE
            ? result->soh_cpct * tinysoh_min(tinysoh_stray_q12(table, rate_q12), STRAY_LIMIT_Q12) >>
                  Q12_BITS
            : 0;
    /* The model takes all of a stray current for the sensor's gain. It is as likely the charger. */
    if (has_one_current(table)) {
        result->soh_cpct = (int16_t)tinysoh_clamp_i16(
            result->soh_cpct +
            (rate_q12 > table[TABLE_RATE_MAX_Q12] ? stray_cpct : -stray_cpct) / 2);
    }
    int32_t doubt_cpct =
        tinysoh_max(resistance_doubt_cpct(cell, result), span_doubt_cpct(cell, result));
    if (doubt_cpct >= DECLINED_CPCT) {
        result->status = TINYSOH_UNFAMILIAR;
    }
    doubt_cpct = tinysoh_hypot(doubt_cpct, ripple_doubt_cpct(cell, result->soh_cpct));
    doubt_cpct = tinysoh_hypot(doubt_cpct, unseen_fade_doubt_cpct(cell, result));
    /* Cells drift apart as they age. */
    const int32_t growth_q8 = tinysoh_muldiv(section[CHECK_FADE_FROM_CPCT] - result->soh_cpct,
                                             section[CHECK_FADE_SLOPE], 1 << CHECK_FADE_SHIFT);
    const int32_t fade_q8 =
        tinysoh_clamp(ONE_Q8 + growth_q8, CHECK_FADE_LEAST_Q8, CHECK_FADE_MOST_Q8);
    const int32_t own_cpct = (result->half_width_cpct - 2 * stray_cpct) * fade_q8 >> Q8_BITS;
    if (cell->stages.hottest_dc == TINYSOH_NO_TEMPERATURE) {
        doubt_cpct = tinysoh_hypot(doubt_cpct, own_cpct * NO_TEMPERATURE_Q8 >> Q8_BITS);
    }
    result->half_width_cpct = tinysoh_to_u16(tinysoh_hypot(own_cpct + 2 * stray_cpct, doubt_cpct));
    return tinysoh_hypot(doubt_cpct, 2 * stray_cpct);
}

/* A charge alone cannot tell capacity from temperature, nor part of one from the current. */
static bool is_untrained_charge_alone(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return !span_has_discharge(span) &&
           !(span_is_end_to_end(span) ? tinysoh_is_trained_temperature(cell)
                                      : is_trained_charge(cell));
}

void tinysoh_check_span(tinysoh_cell *cell, bool ends_charge) {
    tinysoh_result *result = &cell->span->result;
    if (result->status != TINYSOH_OK) {
        return;
    }
    if (result->half_width_cpct <= SHARP_CPCT) {
        tinysoh_worn_review(cell, result->soh_cpct - result->half_width_cpct);
    }
    if (tinysoh_worn_rules_out(cell, result->soh_cpct) ||
        (ends_charge && contradicts_count(cell, result))) {
        result->status = TINYSOH_UNFAMILIAR;
    }
    int32_t half_width_cpct = tinysoh_hypot(
        result->half_width_cpct, 3 * result->soh_cpct * tinysoh_check_gain_q12(cell) >> Q12_BITS);
    half_width_cpct <<= is_untrained_charge_alone(cell);
    /* It fits the resistance, but as a plain one. */
    half_width_cpct = tinysoh_hypot(half_width_cpct,
                                    half_width_cpct * odd_resistance_q8(cell) / SPAN_ODD_UNIT_Q8);
    if (cell->stages.temperature_dc == TINYSOH_NO_TEMPERATURE) {
        half_width_cpct =
            tinysoh_hypot(half_width_cpct, half_width_cpct * NO_TEMPERATURE_Q8 >> Q8_BITS);
    }
    result->half_width_cpct = tinysoh_to_u16(half_width_cpct);
}

int32_t tinysoh_check_charge(tinysoh_cell *cell) {
    tinysoh_worn_review(cell, tinysoh_check_put_in_cpct(cell));
    (void)check_learned(cell, FEATURE_VDSI_RATE_Q12, &cell->vdsi.result);
    (void)check_learned(cell, FEATURE_CV_CC_RATE_Q12, &cell->cv_rest.result);
    return check_learned(cell, FEATURE_BAND_RATE_Q12, &cell->charge.result);
}
