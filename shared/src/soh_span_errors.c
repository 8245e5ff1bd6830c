#include "soh_span_errors.h"

#define UNTRAINED_LOAD_SIGMA 1250 /* 20 mV for each C beyond the trained currents */
#define PLACE_SIGMA_SHIFT 3       /* a mark's depth is good to 1/8 of a nudge */
#define TOP_TO_Q12 (ONE_Q12 / (SPAN_KNOTS - 1))
#define KNEE_Q12 (ONE_Q12 - SPAN_KNEE_FROM_Q12)
#define INVERSE_KNEE_Q12 (ONE_Q12 * ONE_Q12 / KNEE_Q12)
#define DIAGONAL_BITS 21
#define DIAGONAL_LEAST 33 /* so that its inverse fits 16 bits */

/* No error is taken as larger, so that the fourteen variances of a mark sum within 31 bits. */
#define ERROR_MAX 12000

static NEVER_INLINE int32_t error_size(int32_t value) {
    return tinysoh_min(tinysoh_max(value, -ERROR_MAX), ERROR_MAX);
}

static inline ALWAYS_INLINE int32_t error_variance(int32_t size) {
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
static int32_t own_variance(const span_problem *fit, uint32_t index,
                            const span_equation *equation) {
    const uint16_t *section = fit->section;
    const tinysoh_span_mark *mark = &fit->span->marks[index];
    int32_t variance =
        error_variance(section[SPAN_WHITE_SIGMA]) +
        error_variance(equation->row[LAST_DEPTH] >> PLACE_SIGMA_SHIFT) +
        error_variance(at_rate(section[SPAN_CHANGE_SIGMA], mark->rate - mark->slow_rate));
    if (equation->place_q12 < TOP_TO_Q12) {
        variance += error_variance(section[SPAN_TOP_SIGMA]);
    } else if (equation->place_q12 > SPAN_KNEE_FROM_Q12) {
        const int32_t knee_q12 =
            tinysoh_min(equation->place_q12 - SPAN_KNEE_FROM_Q12, KNEE_Q12) * INVERSE_KNEE_Q12 >>
            Q12_BITS;
        variance += error_variance(section[SPAN_KNEE_SIGMA] * (knee_q12 * knee_q12 >> Q12_BITS) >>
                                   Q12_BITS);
    }
    const int32_t unseen_q12 = tinysoh_max(section[SPAN_SEEN_FROM_Q12] - equation->place_q12,
                                           equation->place_q12 - section[SPAN_SEEN_TO_Q12]);
    if (unseen_q12 > 0) {
        variance += error_variance(unseen_q12 * fit->hints->ageing->unseen_curve_sigma);
    }
    if (mark_is_rest(mark)) {
        variance += error_variance(section[SPAN_REST_SIGMA]);
    } else if (fit->span->began_loaded) {
        /* How long the load had run before is unknown. That fades within a mark or two. */
        variance += error_variance(equation->lagging >> (index + 1) >> index);
    }
    if (mark->rate > 0 && fit->span->empty_marks_left == 0 && span_has_discharge(fit->span)) {
        /* Training turns from discharge to charge only at empty, so how fast the lag turns
         * elsewhere is not known. Any part of what the model still expects may have come. */
        variance += error_variance(
            at_rate(equation->lag_at_1c, tinysoh_max(mark->rate - mark->slow_rate, 0)));
    }
    return variance;
}

/* The size of the error that comes with a mark's load: more so beyond the trained currents. */
static int32_t load_error(const span_problem *fit, const tinysoh_span_mark *mark) {
    const uint16_t *section = fit->section;
    const int32_t load = (mark->rate + mark->slow_rate) / 2;
    const int32_t beyond = tinysoh_max(
        tinysoh_max((int16_t)section[SPAN_RATE_MIN] - load, load - (int16_t)section[SPAN_RATE_MAX]),
        0);
    const int32_t size =
        at_rate(section[SPAN_LOAD_SIGMA], tinysoh_abs(load) * fit->slow_scale_q8 >> Q8_BITS) +
        at_rate(UNTRAINED_LOAD_SIGMA, beyond);
    return load < 0 ? -size : size;
}

/* Within 16 bits. */
static inline ALWAYS_INLINE int16_t over_diagonal(uint32_t value, uint16_t inverse) {
    const int32_t quotient =
        (int32_t)((tinysoh_mul((int32_t)value, inverse) + (1 << (DIAGONAL_BITS - 1))) >>
                  DIAGONAL_BITS);
    return (int16_t)tinysoh_min(tinysoh_max(quotient, -INT16_MAX), INT16_MAX);
}

/* Sums here and below are unsigned: one wraps only where the marks are nothing like the curve. */
void tinysoh_span_factor(span_errors *errors, const span_problem *fit, uint32_t index,
                         const span_equation *equation) {
    const uint16_t *section = fit->section;
    const tinysoh_span_mark *marks = fit->span->marks;
    const int32_t cold_q8 = fit->slow_scale_q8 - ONE_Q8;
    /* cppcheck-suppress ctuuninitvar ; written before it is read */
    int16_t *mine = errors->shared[index];
    mine[WITH_LOAD] = (int16_t)error_size(load_error(fit, &marks[index]));
    mine[WITH_HYSTERESIS] =
        (int16_t)error_size(section[SPAN_HYSTERESIS_SIGMA] * fit->directions[index]);
    mine[WITH_KINETICS] = (int16_t)error_size(
        section[SPAN_KINETIC_SIGMA] * fit->saturations_q7[index] >> SATURATION_BITS);
    mine[WITH_COLD] =
        (int16_t)(cold_q8 != 0
                      ? error_size(tinysoh_muldiv(equation->lagging, cold_q8, fit->slow_scale_q8))
                      : 0);
    const int32_t along = error_variance(section[SPAN_CURVE_SIGMA]);
    const int32_t offset = error_variance(section[SPAN_OFFSET_SIGMA]);
    int16_t *own = errors->factor + index * (index - 1) / 2;
    const int16_t *other = errors->factor;
    for (uint32_t j = 0; j <= index; j++) {
        const int16_t *theirs = errors->shared[j];
        const int32_t near_q8 = correlation_q8(deeper_by(marks[index].depth, marks[j].depth));
        uint32_t left =
            (uint32_t)(offset + mine[WITH_HYSTERESIS] * theirs[WITH_HYSTERESIS] +
                       mine[WITH_KINETICS] * theirs[WITH_KINETICS] +
                       mine[WITH_COLD] * theirs[WITH_COLD] +
                       (int32_t)(tinysoh_mul(along + mine[WITH_LOAD] * theirs[WITH_LOAD],
                                             near_q8) >>
                                 Q8_BITS));
        for (const int16_t *at = own; at != own + j;) {
            left -= (uint32_t)(*at++ * *other++);
        }
        if (j < index) {
            own[j] = over_diagonal(left, errors->inverse_diagonal[j]);
        } else {
            /* Something is always left, but for rounding. */
            const int32_t variance =
                tinysoh_clamp((int32_t)left, 0, INT32_MAX / 2) + own_variance(fit, index, equation);
            errors->inverse_diagonal[j] = (uint16_t)tinysoh_muldiv(
                1 << DIAGONAL_BITS, 1, tinysoh_max(tinysoh_sqrt(variance), DIAGONAL_LEAST));
        }
    }
}

void tinysoh_span_whiten(span_errors *errors, uint32_t index, int32_t *row) {
    const int16_t *factor = errors->factor + index * (index - 1) / 2;
    uint32_t resistance = (uint32_t)row[ADDED_RESISTANCE] << Q8_BITS,
             depth = (uint32_t)row[LAST_DEPTH] << Q8_BITS;
    uint32_t capacity = (uint32_t)row[CAPACITY] << Q8_BITS,
             residual = (uint32_t)row[RESIDUAL] << Q8_BITS;
    for (uint32_t j = 0; j < index; j++) {
        const int16_t *earlier = errors->whitened[j];
        resistance -= (uint32_t)(factor[j] * earlier[ADDED_RESISTANCE]);
        depth -= (uint32_t)(factor[j] * earlier[LAST_DEPTH]);
        capacity -= (uint32_t)(factor[j] * earlier[CAPACITY]);
        residual -= (uint32_t)(factor[j] * earlier[RESIDUAL]);
    }
    const uint32_t left[COLUMNS] = {resistance, depth, capacity, residual};
    for (uint32_t column = 0; column < COLUMNS; column++) {
        errors->whitened[index][column] =
            over_diagonal(left[column], errors->inverse_diagonal[index]);
        row[column] = errors->whitened[index][column];
    }
}
