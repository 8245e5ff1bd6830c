#include "check_span.h"

#include "check_count.h"
#include "check_temperature.h"
#include "check_worn.h"
#include "soh_learned.h"

#define MISFIT_PRIOR 3 /* one fit says little of its errors, so its misfit counts for a third */
#define SIGMA_MAX (12 * DEPTH_PER_PCT) /* a vaguer fit has learned nothing */
#define UNLIKE_Q8 (16 * ONE_Q8)        /* times the usual misfit, as is the next */
#define UNLIKE_VARIED_Q8 (64 * ONE_Q8)
#define FAR_BEYOND (10 * DEPTH_PER_PCT)
#define USUAL_RESISTANCE (5 * RESISTANCE_NUDGE) /* each further nudge may cost a point */
#define DOUBTS_MAX 16
#define HIDDEN_FADE (30 * DEPTH_PER_PCT)
#define MISCOUNT_COST 2 /* a path is about half as deep as the cell */
#define SPAN_ODD_UNIT_Q8 (8 * ONE_Q8)

static int32_t squared(int32_t depth) {
    depth = tinysoh_min(depth, CAPACITY_MOST);
    return depth * depth;
}

/* Training measured the errors of each kind of path apart. */
static const uint16_t *interval_of(const tinysoh_span *span, const uint16_t *section) {
    uint32_t kind = (span->full_marks_left != 0 ? SPAN_FROM_FULL : 0) |
                    (span_has_discharge(span) ? SPAN_WITH_DISCHARGE : 0);
    if (span_is_end_to_end(span)) {
        kind = SPAN_END_TO_END;
    }
    return section + SPAN_INTERVALS + kind * SPAN_INTERVAL_WORDS;
}

/* What the marks leave open, and more where they fit worse than usual. */
static int32_t fit_sigma(const span_solution *found, int32_t misfit_q8) {
    const int32_t widening_q8 =
        tinysoh_sqrt((misfit_q8 + (MISFIT_PRIOR - 1) * ONE_Q8) * (ONE_Q8 / MISFIT_PRIOR));
    return tinysoh_muldiv(widening_q8, NUDGE << (Q12_BITS / 2) >> Q8_BITS,
                          tinysoh_sqrt(found->weight_q12));
}

/* Outside the trained capacities, the curve only keeps its last shape. */
static int32_t beyond_training(const uint16_t *section, int32_t capacity) {
    return tinysoh_abs(
        capacity - tinysoh_clamp(capacity, section[SPAN_CAPACITY_MIN], section[SPAN_CAPACITY_MAX]));
}

/* A large added resistance may stand in for a wrong depth. */
static int32_t fitted_resistance_doubt(const span_solution *found) {
    return tinysoh_muldiv(tinysoh_max(tinysoh_abs(found->added_resistance) - USUAL_RESISTANCE, 0),
                          DEPTH_PER_PCT, RESISTANCE_NUDGE);
}

/* A count that did not come back to full was off along the path too. */
static int32_t miscount_doubt(const tinysoh_span *span) {
    return MISCOUNT_COST * span->miscount_pct * DEPTH_PER_PCT;
}

/* A model of one age only assumes how much of the fade lies beyond the deepest mark. It has seen
 * one cell, and another may differ there even if the marks show no fade at all. */
static int32_t guessed_fade(const uint16_t *section, const span_solution *found) {
    const int32_t capacity = found->capacity;
    const int32_t fade = tinysoh_abs(
        capacity - tinysoh_clamp(capacity, section[SPAN_KNOWN_MIN], section[SPAN_KNOWN_MAX]));
    /* Most of that lies at the very end, so the doubt lasts until the knee is seen. */
    const int32_t unseen_q8 =
        tinysoh_sqrt(tinysoh_muldiv(found->unseen, ONE_Q8 * ONE_Q8, capacity));
    return tinysoh_muldiv(tinysoh_hypot(fade, HIDDEN_FADE), section[SPAN_GUESS_Q8] * unseen_q8,
                          ONE_Q8 * ONE_Q8);
}

/* No cell of the trained type gives this path: it fits far worse than usual, or the search ran into
 * a limit, or it ended far outside training on a cell that is not known to be worn. */
static bool is_unlike_curve(const span_solution *found, int32_t sigma, int32_t beyond,
                            bool is_varying, bool is_worn) {
    return found->misfit_q8 >= (is_varying ? UNLIKE_VARIED_Q8 : UNLIKE_Q8) ||
           found->capacity == CAPACITY_LEAST || (found->is_cut_short && sigma <= SIGMA_MAX) ||
           (beyond > (is_varying ? 3 : 1) * FAR_BEYOND && !is_worn);
}

/* A bad fit is not held against later ones where its cause is known. */
static bool is_misfit_excused(const tinysoh_span *span, const span_hints *hints) {
    return hints->worn_capacity != 0 || span->was_measured ||
           (!hints->ageing->knows_aged_charge && !span_has_discharge(span));
}

/* On a cell that is mostly unlike the curve, a path that happens to fit is no more to be trusted.
 */
static tinysoh_status weigh_doubts(tinysoh_span *span, bool is_unlike, bool is_odd,
                                   bool is_excused) {
    const int32_t doubts = span->doubts + (is_unlike && !span_has_varying_load(span) ? 2
                                           : is_odd                                  ? 1
                                                                                     : -1);
    if (!is_excused || !is_odd) {
        span->doubts = (uint8_t)tinysoh_clamp(doubts, 0, DOUBTS_MAX);
    }
    return is_unlike || doubts > (is_odd ? 2 : 0) ? TINYSOH_UNFAMILIAR : TINYSOH_OK;
}

void tinysoh_check_span_fit(tinysoh_span *span, const uint16_t *section, const span_hints *hints,
                            const span_solution *found) {
    tinysoh_result *result = &span->result;
    const int32_t sigma = fit_sigma(found, tinysoh_clamp(found->misfit_q8, 0, UNLIKE_VARIED_Q8));
    const uint16_t *interval = interval_of(span, section);
    const int32_t open =
        tinysoh_min(sigma, SIGMA_MAX) * interval[SPAN_INTERVAL_WIDTH_Q8] >> Q8_BITS;
    const int32_t beyond = beyond_training(section, found->capacity);
    const bool is_worn = hints->worn_capacity != 0;
    const int32_t half_width =
        tinysoh_sqrt(squared(open) + squared(interval[SPAN_INTERVAL_LEAST]) +
                     squared(fitted_resistance_doubt(found)) +
                     squared(guessed_fade(section, found)) + squared(miscount_doubt(span))) +
        (is_worn ? beyond / 2 : beyond);
    result->soh_cpct = (int16_t)span_depth_cpct(found->capacity);
    result->half_width_cpct = tinysoh_to_u16(span_depth_cpct(half_width));
    const bool is_varying = span_has_varying_load(span);
    const bool is_unlike = is_unlike_curve(found, sigma, beyond, is_varying, is_worn);
    const bool is_odd = is_unlike || (found->misfit_q8 > ODD_Q8 && !is_varying);
    result->status =
        (uint8_t)(sigma > SIGMA_MAX && !is_unlike
                      ? TINYSOH_NOT_COVERED
                      : weigh_doubts(span, is_unlike, is_odd, is_misfit_excused(span, hints)));
}

/* A charge alone cannot tell capacity from temperature, nor part of one from the current. */
static bool is_untrained_charge_alone(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return !span_has_discharge(span) &&
           !(span_is_end_to_end(span) ? tinysoh_is_trained_temperature(cell)
                                      : tinysoh_check_is_trained_charge(cell));
}

/* An error of the sensor's gain scales every depth. */
static int32_t gain_doubt_cpct(const tinysoh_cell *cell, int32_t soh_cpct) {
    return 3 * soh_cpct * tinysoh_check_gain_q12(cell) >> Q12_BITS;
}

/* The fit allows for an odd resistance, but as a plain one. */
static int32_t start_resistance_doubt_cpct(const start_findings *start, int32_t half_width_cpct) {
    return half_width_cpct * start->odd_resistance_q8 / SPAN_ODD_UNIT_Q8;
}

void tinysoh_check_span(tinysoh_cell *cell, const start_findings *start, bool ends_charge) {
    tinysoh_result *result = &cell->span->result;
    if (tinysoh_worn_rules_out(cell, result->soh_cpct) ||
        (ends_charge && tinysoh_check_contradicts_count(
                            cell, tinysoh_check_counted_cpct(cell, start->rested_empty), result))) {
        result->status = TINYSOH_UNFAMILIAR;
    }
    int32_t half_width_cpct =
        tinysoh_hypot(result->half_width_cpct, gain_doubt_cpct(cell, result->soh_cpct));
    half_width_cpct <<= is_untrained_charge_alone(cell);
    half_width_cpct =
        tinysoh_hypot(half_width_cpct, start_resistance_doubt_cpct(start, half_width_cpct));
    if (cell->stages.temperature_dc == TINYSOH_NO_TEMPERATURE) {
        half_width_cpct =
            tinysoh_hypot(half_width_cpct, check_no_temperature_doubt_cpct(half_width_cpct));
    }
    result->half_width_cpct = tinysoh_to_u16(half_width_cpct);
}
