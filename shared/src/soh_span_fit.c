/* Finds the capacity at which the trained curve best explains the marks. A cell's own curve differs
 * smoothly from the trained one, so errors are correlated along it: this is generalised least
 * squares, by a few Gauss-Newton steps. */
#include "math_bytes.h"
#include "soh_span_curve.h"

#define MARKS TINYSOH_SPAN_MARKS
#define STEPS 3
#define STRIDE_MAX (15 * DEPTH_PER_PCT)
#define RESISTANCE_STRIDE_MAX (64 * RESISTANCE_NUDGE)

/* What is known beforehand, as standard deviations. */
#define CAPACITY_SIGMA (30 * DEPTH_PER_PCT)
#define FULL_SIGMA (DEPTH_PER_PCT / 2)
#define DEPTH_SIGMA (100 * DEPTH_PER_PCT)
#define RESISTANCE_SIGMA (12 * RESISTANCE_NUDGE)
#define UNTRAINED_LOAD_SIGMA 1250 /* 20 mV for each C beyond the trained currents */
#define PLACE_SIGMA_SHIFT 3       /* a mark's depth is good to 1/8 of a nudge */

#define SIGMA_MAX (12 * DEPTH_PER_PCT) /* a vaguer fit has learned nothing */
#define UNFAMILIAR_Q8 (100 * ONE_Q8)   /* times the usual misfit */

/* No error is taken as larger, so that the ten variances of a mark sum within 31 bits. */
#define ERROR_MAX 12000

/* Equations are weighed in 1/256 of their errors, and their products kept in 1/4096. */
#define PRODUCT_SHIFT (2 * Q8_BITS - Q12_BITS)
#define PRODUCT_MAX (INT32_MAX / 2)

static NEVER_INLINE int32_t error_size(int32_t value) {
    return tinysoh_clamp(value, -ERROR_MAX, ERROR_MAX);
}

static NEVER_INLINE int32_t error_variance(int32_t size) {
    size = error_size(size);
    return size * size;
}

/* Matern's (1 + x) exp(-x). The table has what it has lost, at every half of a length. */
static int32_t correlation_q8(int32_t apart) {
    static const uint8_t CURVE[] = {0,   23,  68,  113, 152, 182, 205, 221,
                                    233, 240, 246, 249, 252, 254, 255};
    const int32_t place_q8 = tinysoh_min(tinysoh_abs(apart) * (2 * ONE_Q8) / SPAN_ERROR_LENGTH,
                                         ((int32_t)sizeof CURVE - 1) * ONE_Q8 - 1);
    const uint8_t *lost = &CURVE[place_q8 >> Q8_BITS];
    return ONE_Q8 - lost[0] - ((lost[1] - lost[0]) * (place_q8 & (ONE_Q8 - 1)) >> Q8_BITS);
}

/* The variance of a mark's own error, which no other shares. */
static int32_t own_variance(const span_problem *fit, uint32_t index, const int32_t *row,
                            int32_t slow) {
    const uint16_t *section = fit->section;
    const int32_t place_q8 = tinysoh_muldiv(depth_at(fit, fit->span->marks[index].depth), ONE_Q8,
                                            fit->unknowns[CAPACITY]);
    const int32_t knee = tinysoh_clamp(place_q8 - SPAN_KNEE_FROM_Q8, 0, ONE_Q8 - SPAN_KNEE_FROM_Q8);
    /* How long a load had run before the first sample is unknown. That fades within a mark or two.
     */
    const int32_t start = fit->span->began_loaded ? slow >> (2 * index + 1) : 0;
    return error_variance(section[SPAN_WHITE_SIGMA]) +
           error_variance(row[LAST_DEPTH] >> PLACE_SIGMA_SHIFT) +
           error_variance(
               tinysoh_muldiv(section[SPAN_KNEE_SIGMA], knee * knee,
                              (ONE_Q8 - SPAN_KNEE_FROM_Q8) * (ONE_Q8 - SPAN_KNEE_FROM_Q8))) +
           error_variance(start) +
           error_variance(mark_is_rest(&fit->span->marks[index]) ? section[SPAN_REST_SIGMA] : 0);
}

/* The size of the error that comes with a mark's load: more so beyond the trained currents. */
static int32_t load_error(const span_problem *fit, const tinysoh_span_mark *mark) {
    const uint16_t *section = fit->section;
    const int32_t load = (mark->rate + mark->slow_rate) / 2;
    const int32_t beyond = tinysoh_abs(load - tinysoh_clamp(load, (int16_t)section[SPAN_RATE_MIN],
                                                            (int16_t)section[SPAN_RATE_MAX]));
    const int32_t size = tinysoh_span_at_rate(section[SPAN_LOAD_SIGMA],
                                              tinysoh_abs(load) * fit->slow_scale_q8 >> Q8_BITS) +
                         tinysoh_span_at_rate(UNTRAINED_LOAD_SIGMA, beyond);
    return error_size(load < 0 ? -size : size);
}

/* `value` less the products of two rows of `count`. */
static NEVER_INLINE int32_t less_products(int32_t value, const int16_t *a, const int16_t *b,
                                          uint32_t count) {
    int64_t rest = value;
    while (count-- != 0) {
        rest -= *a++ * *b++;
    }
    return rest > INT32_MAX ? INT32_MAX : rest < -INT32_MAX ? -INT32_MAX : (int32_t)rest;
}

static NEVER_INLINE void factor_errors(span_problem *fit) {
    const tinysoh_span *span = fit->span;
    const uint16_t *section = fit->section;
    int16_t with_load[MARKS], with_cold[MARKS];
    int16_t *own = fit->factor;
    for (uint32_t i = 0; i < span->count; own += ++i) {
        int32_t row[COLUMNS];
        const int32_t slow = tinysoh_span_compare(fit, i, row);
        with_load[i] = (int16_t)load_error(fit, &span->marks[i]);
        with_cold[i] = (int16_t)error_size(
            tinysoh_muldiv(slow, fit->slow_scale_q8 - ONE_Q8, fit->slow_scale_q8));
        const int32_t alone = own_variance(fit, i, row, slow);
        const int32_t along = error_variance(section[SPAN_CURVE_SIGMA]);
        const int32_t offset = error_variance(section[SPAN_OFFSET_SIGMA]);
        const int32_t hysteresis = error_variance(section[SPAN_HYSTERESIS_SIGMA]);
        const int16_t *other = fit->factor;
        for (uint32_t j = 0; j <= i; other += ++j) {
            const int32_t near_q8 =
                correlation_q8(deeper_by(span->marks[i].depth, span->marks[j].depth));
            const int32_t shared =
                offset + hysteresis * fit->directions[i] * fit->directions[j] +
                with_cold[i] * with_cold[j] +
                (int32_t)(tinysoh_mul(along + with_load[i] * with_load[j], near_q8) >> Q8_BITS);
            const int32_t left = less_products(shared + (i == j ? alone : 0), own, other, j);
            /* What is left is never less than the mark's own part, but for rounding. */
            own[j] = (int16_t)tinysoh_clamp_i16(i == j ? tinysoh_sqrt(tinysoh_max(left, alone + 1))
                                                       : tinysoh_muldiv(left, 1, other[j]));
        }
    }
}

static void add_equation(int32_t products[COLUMNS][COLUMNS], const int32_t *row) {
    for (uint32_t i = 0; i < COLUMNS; i++) {
        for (uint32_t j = i; j < COLUMNS; j++) {
            products[i][j] += row[i] * row[j] >> PRODUCT_SHIFT;
        }
    }
}

/* Takes from each mark's equation what the earlier ones foretell of its error. */
static NEVER_INLINE void add_marks(const span_problem *fit, int32_t products[COLUMNS][COLUMNS]) {
    int16_t whitened[COLUMNS][MARKS];
    const int16_t *factor = fit->factor;
    for (uint32_t i = 0; i < fit->span->count; factor += ++i) {
        int32_t row[COLUMNS];
        (void)tinysoh_span_compare(fit, i, row);
        for (uint32_t column = 0; column < COLUMNS; column++) {
            const int32_t left = less_products(row[column] * ONE_Q8, factor, whitened[column], i);
            row[column] = tinysoh_clamp_i16(tinysoh_muldiv(left, 1, factor[i]));
            whitened[column][i] = (int16_t)row[column];
        }
        add_equation(products, row);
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
        row[column] = tinysoh_clamp_i16(tinysoh_muldiv(row[column], ONE_Q8, sigma));
    }
    add_equation(products, row);
}

static void add_beliefs(const span_problem *fit, int32_t products[COLUMNS][COLUMNS]) {
    const uint16_t *section = fit->section;
    const int32_t *unknowns = fit->unknowns;
    add_belief(products, ADDED_RESISTANCE, -unknowns[ADDED_RESISTANCE], RESISTANCE_SIGMA, 0);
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

/* One step of the unknowns. It leaves the capacity's weight, and the sum of the squared residuals,
 * on the diagonal of `products`. */
static void improve(span_problem *fit, int32_t products[COLUMNS][COLUMNS]) {
    tinysoh_clear(products, sizeof(int32_t) * COLUMNS * COLUMNS);
    add_marks(fit, products);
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
    }
    fit->unknowns[CAPACITY] = tinysoh_clamp(fit->unknowns[CAPACITY], CAPACITY_LEAST, CAPACITY_MOST);
}

static int32_t to_cpct(int32_t depth) {
    return tinysoh_muldiv(depth, CPCT_PER_PCT << SPAN_DEPTH_SHIFT, CHARGE_PER_PCT);
}

/* The interval is what the marks leave open, wider where they fit worse than usual, and where the
 * capacity lies beyond the trained range. */
static void conclude(const span_problem *fit, int32_t weight_q12, int32_t squares_q12,
                     tinysoh_result *result) {
    const uint16_t *section = fit->section;
    const int32_t capacity = fit->unknowns[CAPACITY];
    const int32_t misfit_q8 = tinysoh_clamp(
        tinysoh_muldiv(squares_q12, ONE_Q8, section[SPAN_MISFIT_Q12] * fit->span->count), 0,
        UNFAMILIAR_Q8);
    const int32_t widening_q8 = tinysoh_sqrt((misfit_q8 + ONE_Q8) * (ONE_Q8 / 2));
    const int32_t sigma =
        tinysoh_muldiv(widening_q8, NUDGE << (Q12_BITS / 2) >> Q8_BITS, tinysoh_sqrt(weight_q12));
    const int32_t open = tinysoh_muldiv(sigma, section[SPAN_WIDTH_Q8], ONE_Q8);
    const int32_t half_width =
        tinysoh_sqrt(error_variance(open) + error_variance(section[SPAN_LEAST_HALF_WIDTH])) +
        tinysoh_abs(capacity - trained_capacity(section, capacity)) / 2;
    result->soh_cpct = (int16_t)to_cpct(capacity);
    result->half_width_cpct = (uint16_t)to_cpct(half_width);
    if (misfit_q8 == UNFAMILIAR_Q8 || capacity == CAPACITY_LEAST || capacity == CAPACITY_MOST) {
        result->status = TINYSOH_UNFAMILIAR;
    } else {
        result->status = sigma > SIGMA_MAX ? TINYSOH_NOT_COVERED : TINYSOH_OK;
    }
}

void tinysoh_span_fit(tinysoh_span *span, const uint16_t *section) {
    span_problem fit;
    int32_t products[COLUMNS][COLUMNS];
    tinysoh_span_pose(&fit, span, section);
    factor_errors(&fit);
    for (uint32_t step = 0; step < STEPS; step++) {
        improve(&fit, products);
    }
    conclude(&fit, products[CAPACITY][CAPACITY], products[RESIDUAL][RESIDUAL], &span->result);
}
