/* Finds the capacity at which the trained curve best explains the marks. A cell's own curve differs
 * smoothly from the trained one, so errors are correlated along it: this is generalised least
 * squares, by two Gauss-Newton steps; and where that fits badly, by two more from another start. */
#include "soh_span_fit.h"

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

#define CLEARLY_BETTER_SHIFT 1 /* half the misfit */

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
    const start_resistance *measured = fit->hints->resistance;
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

/* One step of the unknowns. */
static NEVER_INLINE void improve(span_problem *fit, span_errors *errors, bool is_first,
                                 span_solution *found) {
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

/* From the unknowns as they stand. With `weighs`, the marks' errors are worked out there too. */
static NEVER_INLINE void search(span_problem *fit, span_errors *errors, bool weighs,
                                span_solution *found) {
    const tinysoh_span *span = fit->span;
    for (uint32_t step = 0; step < STEPS; step++) {
        improve(fit, errors, step == 0 && weighs, found);
    }
    int32_t deepest = span->empty_marks_left != 0 ? depth_at(fit, span->empty_depth) : 0;
    for (uint32_t i = 0; i < span->count; i++) {
        deepest = tinysoh_max(deepest, depth_at(fit, span->marks[i].depth));
    }
    found->capacity = fit->unknowns[CAPACITY];
    found->added_resistance = fit->unknowns[ADDED_RESISTANCE];
    found->unseen = tinysoh_max(found->capacity - deepest, 0);
}

void tinysoh_span_fit(const tinysoh_span *span, const uint16_t *section, const span_hints *hints,
                      span_solution *found) {
    span_problem fit;
    span_errors errors;
    span_solution second;
    fit.span = span;
    fit.section = section;
    fit.hints = hints;
    tinysoh_span_pose(&fit, false);
    search(&fit, &errors, true, found);
    /* From the usual capacity, a much smaller one is out of reach, or lies beyond a plateau. It
     * takes a known depth to tell them apart. */
    if (span->full_marks_left != 0 && (found->is_cut_short || found->misfit_q8 > ODD_Q8)) {
        tinysoh_span_pose(&fit, true);
        search(&fit, &errors, false, &second); /* weighed alike, so that the misfits compare */
        if (found->is_cut_short ? second.misfit_q8 >> CLEARLY_BETTER_SHIFT <= found->misfit_q8
                                : second.misfit_q8 < found->misfit_q8 >> CLEARLY_BETTER_SHIFT) {
            tinysoh_copy(found, &second, sizeof second);
            /* A mark's error is larger on the knee, where the first start did not put it. So the
             * misfit is judged again, with the errors as they lie now. */
            improve(&fit, &errors, true, &second);
            found->misfit_q8 = second.misfit_q8;
        }
    }
}
