/* Finds the capacity at which the trained curve best explains the marks. A cell's own curve differs
 * smoothly from the trained one, so errors are correlated along it: this is generalised least
 * squares, by two Gauss-Newton steps; and where that fits badly, by two more from another start. */
#include "math_bytes.h"
#include "soh_span_errors.h"

#define STEPS 2
#define STRIDE_MAX (15 * DEPTH_PER_PCT)
#define RESISTANCE_STRIDE_MAX (64 * RESISTANCE_NUDGE)

/* What is known beforehand, as standard deviations. */
#define CAPACITY_SIGMA (30 * DEPTH_PER_PCT)
#define FULL_SIGMA (DEPTH_PER_PCT / 2)
#define DEPTH_SIGMA (100 * DEPTH_PER_PCT)
#define RESISTANCE_SIGMA (12 * RESISTANCE_NUDGE)

#define START_TO_FINE (1 << (START_VOLTAGE_SHIFT - STORED_UV_SHIFT))

#define MISFIT_PRIOR 3 /* one fit says little of its errors, so its misfit counts for a third */
#define SIGMA_MAX (12 * DEPTH_PER_PCT) /* a vaguer fit has learned nothing */
/* Times the usual misfit. */
#define ODD_Q8 (4 * ONE_Q8)
#define UNLIKE_Q8 (16 * ONE_Q8)
#define UNLIKE_VARIED_Q8 (64 * ONE_Q8)
#define FAR_BEYOND (10 * DEPTH_PER_PCT)
#define USUAL_RESISTANCE (5 * RESISTANCE_NUDGE) /* each further nudge may cost a point */
#define DOUBTS_MAX 16
#define CLEARLY_BETTER 2
#define HIDDEN_FADE (30 * DEPTH_PER_PCT)
#define MISCOUNT_COST 2 /* a path is about half as deep as the cell */

/* Equations are weighed in 1/256 of their errors, and their products kept in 1/4096. */
#define PRODUCT_SHIFT (2 * Q8_BITS - Q12_BITS)
#define PRODUCT_MAX (INT32_MAX / 2)

static void add_equation(int32_t products[COLUMNS][COLUMNS], const int32_t *row) {
    for (uint32_t i = 0; i < COLUMNS; i++) {
        for (uint32_t j = i; j < COLUMNS; j++) {
            products[i][j] += row[i] * row[j] >> PRODUCT_SHIFT;
        }
    }
}

static int32_t nudge_of(uint32_t unknown) {
    return unknown == ADDED_RESISTANCE ? RESISTANCE_NUDGE : NUDGE;
}

/* value - a * b / c */
static NEVER_INLINE int32_t less_share(int32_t value, int32_t a, int32_t b, int32_t c) {
    return tinysoh_clamp(value, -PRODUCT_MAX, PRODUCT_MAX) -
           tinysoh_clamp(tinysoh_muldiv(a, b, c), -PRODUCT_MAX, PRODUCT_MAX);
}

/* That an unknown should be `off` higher, give or take `sigma`. `with_depth` is how far a nudge of
 * the depth moves it too. */
static NEVER_INLINE void add_belief(int32_t products[COLUMNS][COLUMNS], uint32_t unknown,
                                    int32_t off, int32_t sigma, int32_t with_depth) {
    int32_t row[COLUMNS];
    tinysoh_clear(row, sizeof row);
    row[LAST_DEPTH] = with_depth;
    row[unknown] = nudge_of(unknown);
    row[RESIDUAL] = off;
    for (uint32_t column = 0; column < COLUMNS; column++) {
        row[column] =
            row[column] != 0 ? tinysoh_clamp_i16(tinysoh_muldiv(row[column], ONE_Q8, sigma)) : 0;
    }
    add_equation(products, row);
}

static void add_beliefs(const span_problem *fit, int32_t products[COLUMNS][COLUMNS]) {
    const uint16_t *section = fit->section;
    const int32_t *unknowns = fit->unknowns;
    const start_resistance *measured = &fit->hints->resistance;
    add_belief(products, ADDED_RESISTANCE,
               measured->added * START_TO_FINE - unknowns[ADDED_RESISTANCE],
               measured->sigma != 0 ? 3 * measured->sigma * START_TO_FINE : RESISTANCE_SIGMA, 0);
    add_belief(products, CAPACITY, section[SPAN_CAPACITY_MEAN] - unknowns[CAPACITY], CAPACITY_SIGMA,
               0);
    if (fit->span->full_marks_left != 0) {
        add_belief(products, LAST_DEPTH, -depth_at(fit, fit->span->full_depth), FULL_SIGMA, 0);
    } else {
        add_belief(products, LAST_DEPTH, 0, DEPTH_SIGMA, 0);
    }
    if (fit->span->empty_marks_left != 0) {
        add_belief(products, CAPACITY, tinysoh_span_capacity_from_empty(fit) - unknowns[CAPACITY],
                   section[SPAN_EMPTY_SIGMA], -(section[SPAN_EMPTY_SLOPE_Q12] * NUDGE >> Q12_BITS));
    }
}

/* Where a search has ended. */
typedef struct {
    int32_t capacity;
    int32_t added_resistance;
    int32_t unseen;     /* the capacity beyond the deepest point of the path */
    int32_t weight_q12; /* of the capacity */
    int32_t misfit_q8;  /* times the usual */
    bool is_cut_short;  /* its last step was as long as a step may be */
} span_solution;

/* One step of the unknowns. */
static void improve(span_problem *fit, span_errors *errors, bool is_first, span_solution *found) {
    int32_t products[COLUMNS][COLUMNS];
    tinysoh_clear(products, sizeof products);
    for (uint32_t index = 0; index < fit->span->count; index++) {
        span_equation equation;
        tinysoh_span_compare(fit, index, &equation);
        if (is_first) {
            tinysoh_span_factor(errors, fit, index, &equation);
        }
        tinysoh_span_whiten(errors, index, equation.row);
        add_equation(products, equation.row);
    }
    add_beliefs(fit, products);
    for (uint32_t pivot = 0; pivot < UNKNOWNS; pivot++) {
        products[pivot][pivot] = tinysoh_max(products[pivot][pivot], 1);
        for (uint32_t i = pivot + 1; i < COLUMNS; i++) {
            for (uint32_t j = i; j < COLUMNS; j++) {
                products[i][j] = less_share(products[i][j], products[pivot][i], products[pivot][j],
                                            products[pivot][pivot]);
            }
        }
    }
    for (uint32_t i = UNKNOWNS; i-- != 0;) {
        const int32_t limit = i == ADDED_RESISTANCE ? RESISTANCE_STRIDE_MAX : STRIDE_MAX;
        const int32_t stride = tinysoh_clamp(
            tinysoh_muldiv(products[i][RESIDUAL], nudge_of(i), products[i][i]), -limit, limit);
        for (uint32_t above = 0; above < i; above++) {
            products[above][RESIDUAL] =
                less_share(products[above][RESIDUAL], products[above][i], stride, nudge_of(i));
        }
        fit->unknowns[i] += stride;
        if (i == CAPACITY) {
            found->is_cut_short = tinysoh_abs(stride) == limit;
        }
    }
    tinysoh_span_set_capacity(fit, fit->unknowns[CAPACITY]);
    found->weight_q12 = products[CAPACITY][CAPACITY];
    found->misfit_q8 = tinysoh_muldiv(products[RESIDUAL][RESIDUAL], ONE_Q8,
                                      fit->section[SPAN_MISFIT_Q12] * fit->span->count);
}

/* Both searches weigh the marks as the first did, so that their misfits compare. */
static NEVER_INLINE void search(span_problem *fit, span_errors *errors, bool is_second,
                                span_solution *found) {
    tinysoh_span_pose(fit, is_second);
    const tinysoh_span *span = fit->span;
    for (uint32_t step = 0; step < STEPS; step++) {
        improve(fit, errors, step == 0 && !is_second, found);
    }
    int32_t deepest = span->empty_marks_left != 0 ? depth_at(fit, span->empty_depth) : 0;
    for (uint32_t i = 0; i < span->count; i++) {
        deepest = tinysoh_max(deepest, depth_at(fit, span->marks[i].depth));
    }
    found->capacity = fit->unknowns[CAPACITY];
    found->added_resistance = fit->unknowns[ADDED_RESISTANCE];
    found->unseen = tinysoh_max(found->capacity - deepest, 0);
}

static int32_t squared(int32_t depth) {
    depth = tinysoh_min(depth, CAPACITY_MOST);
    return depth * depth;
}

static const uint16_t *interval_of(const span_problem *fit) {
    uint32_t kind = (fit->span->full_marks_left != 0 ? SPAN_FROM_FULL : 0) |
                    (span_has_discharge(fit->span) ? SPAN_WITH_DISCHARGE : 0);
    if (span_is_end_to_end(fit->span)) {
        kind = SPAN_END_TO_END;
    }
    return fit->section + SPAN_INTERVALS + kind * SPAN_INTERVAL_WORDS;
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

/* The interval is what the marks leave open, wider where they fit worse than usual, and where the
 * capacity lies beyond the trained range. */
static void conclude(const span_problem *fit, const span_solution *found, tinysoh_span *span) {
    tinysoh_result *result = &span->result;
    const uint16_t *section = fit->section;
    const int32_t capacity = found->capacity;
    const int32_t misfit_q8 = tinysoh_clamp(found->misfit_q8, 0, UNLIKE_VARIED_Q8);
    const int32_t widening_q8 =
        tinysoh_sqrt((misfit_q8 + (MISFIT_PRIOR - 1) * ONE_Q8) * (ONE_Q8 / MISFIT_PRIOR));
    const int32_t sigma = tinysoh_muldiv(widening_q8, NUDGE << (Q12_BITS / 2) >> Q8_BITS,
                                         tinysoh_sqrt(found->weight_q12));
    const uint16_t *interval = interval_of(fit);
    const int32_t open =
        tinysoh_min(sigma, SIGMA_MAX) * interval[SPAN_INTERVAL_WIDTH_Q8] >> Q8_BITS;
    const int32_t beyond = tinysoh_abs(
        capacity - tinysoh_clamp(capacity, section[SPAN_CAPACITY_MIN], section[SPAN_CAPACITY_MAX]));
    const int32_t odd_resistance =
        tinysoh_muldiv(tinysoh_max(tinysoh_abs(found->added_resistance) - USUAL_RESISTANCE, 0),
                       DEPTH_PER_PCT, RESISTANCE_NUDGE);
    const bool is_worn = fit->hints->worn_capacity != 0;
    const int32_t half_width =
        tinysoh_sqrt(squared(open) + squared(interval[SPAN_INTERVAL_LEAST]) +
                     squared(odd_resistance) + squared(guessed_fade(section, found)) +
                     squared(MISCOUNT_COST * span->miscount_pct * DEPTH_PER_PCT)) +
        (is_worn ? beyond / 2 : beyond);
    result->soh_cpct = (int16_t)span_depth_cpct(capacity);
    result->half_width_cpct = tinysoh_to_u16(span_depth_cpct(half_width));
    const bool is_varying = span_has_varying_load(span);
    const bool is_unlike = misfit_q8 >= (is_varying ? UNLIKE_VARIED_Q8 : UNLIKE_Q8) ||
                           capacity == CAPACITY_LEAST ||
                           (found->is_cut_short && sigma <= SIGMA_MAX) ||
                           (beyond > (is_varying ? 3 : 1) * FAR_BEYOND && !is_worn);
    const bool is_odd = is_unlike || (misfit_q8 > ODD_Q8 && !is_varying);
    /* A model of one age cannot know how an old cell's CV stage drags on. */
    const bool is_excused =
        is_worn || span->was_measured || (section[SPAN_GUESS_Q8] != 0 && !span_has_discharge(span));
    result->status = (uint8_t)(sigma > SIGMA_MAX && !is_unlike
                                   ? TINYSOH_NOT_COVERED
                                   : weigh_doubts(span, is_unlike, is_odd, is_excused));
}

void tinysoh_span_fit(tinysoh_span *span, const uint16_t *section, const span_hints *hints) {
    span_problem fit;
    span_errors errors;
    span_solution first, second;
    const span_solution *best = &first;
    fit.span = span;
    fit.section = section;
    fit.hints = hints;
    search(&fit, &errors, false, &first);
    /* From the usual capacity, a much smaller one is out of reach, or lies beyond a plateau. It
     * takes a known depth to tell them apart. */
    if (span->full_marks_left != 0 && (first.is_cut_short || first.misfit_q8 > ODD_Q8)) {
        search(&fit, &errors, true, &second);
        if (first.is_cut_short ? second.misfit_q8 / CLEARLY_BETTER <= first.misfit_q8
                               : second.misfit_q8 < first.misfit_q8 / CLEARLY_BETTER) {
            best = &second;
        }
    }
    conclude(&fit, best, span);
}
