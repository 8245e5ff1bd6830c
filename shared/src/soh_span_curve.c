#include "soh_span_curve.h"

#include "math_bytes.h"

#define FINE_BITS (SPAN_VOLTAGE_SHIFT - STORED_UV_SHIFT)
#define VOLTAGE_LIMIT (1 << 19) /* 8 V: keeps a crafted curve from overflowing */
#define SEARCH_POINTS 10
#define SEARCH_MARKS 3

/* Each degree below the trained range adds 2.5 % to the slow polarisation, and as much doubt. */
#define COLD_DOUBLING_DC 400
#define WARM_LIMIT_DC (-160)

int32_t tinysoh_span_at_rate(int32_t voltage, int32_t rate) {
    return tinysoh_clamp((int32_t)(tinysoh_mul(voltage, rate) >> SPAN_RATE_BITS), -VOLTAGE_LIMIT,
                         VOLTAGE_LIMIT);
}

int32_t tinysoh_span_capacity_from_empty(const span_problem *fit) {
    const int32_t beyond = depth_at(fit, fit->span->empty_depth) - fit->section[SPAN_EMPTY_DEPTH];
    return fit->section[SPAN_EMPTY_CAPACITY] +
           tinysoh_muldiv(beyond, fit->section[SPAN_EMPTY_SLOPE_Q12], ONE_Q12);
}

static inline ALWAYS_INLINE int32_t knot_at(const int16_t *knot, int32_t age) {
    const int32_t bend = knot[SPAN_KNOTS] + (knot[2 * SPAN_KNOTS] * age >> SPAN_AGE_BITS);
    return knot[0] + (bend * age >> SPAN_AGE_BITS);
}

/* Between a knot and the next; or beyond them, at the ends. */
static NEVER_INLINE int32_t curve_at(const uint16_t *knots, int32_t age, int32_t past_q8) {
    const int32_t here = knot_at((const int16_t *)knots, age);
    const int32_t next = knot_at((const int16_t *)knots + 1, age);
    return here * (1 << FINE_BITS) +
           (int32_t)(tinysoh_mul(next - here, past_q8) >> (Q8_BITS - FINE_BITS));
}

/* The part of a mark's voltage that depends on the curve; `slow` gets the polarisation in it. */
static int32_t curve_voltage(const span_problem *fit, const tinysoh_span_mark *mark, int32_t deeper,
                             int32_t larger, int32_t *slow) {
    const uint16_t *section = fit->section;
    const int32_t capacity = fit->unknowns[CAPACITY] + larger;
    const int32_t age =
        tinysoh_clamp(section[SPAN_CAPACITY_MEAN] - trained_capacity(section, capacity),
                      -SPAN_AGE_MAX, SPAN_AGE_MAX);
    const int32_t place_q8 =
        tinysoh_muldiv(depth_at(fit, mark->depth) + deeper, (SPAN_KNOTS - 1) * ONE_Q8, capacity);
    const int32_t knot = tinysoh_min(tinysoh_max(place_q8 >> Q8_BITS, 0), SPAN_KNOTS - 2);
    const int32_t past_q8 =
        tinysoh_clamp(place_q8 - knot * ONE_Q8, -SPAN_KNOTS * ONE_Q8, SPAN_KNOTS * ONE_Q8);
    *slow = tinysoh_span_at_rate(curve_at(section + SPAN_SLOW_CURVES + knot, age, past_q8),
                                 mark->slow_rate * fit->slow_scale_q8 >> Q8_BITS);
    const int32_t open = curve_at(section + SPAN_OPEN_CURVES + knot, age, past_q8);
    return tinysoh_min(tinysoh_max(open, -VOLTAGE_LIMIT), VOLTAGE_LIMIT) + *slow;
}

int32_t tinysoh_span_compare(const span_problem *fit, uint32_t index, int32_t *row) {
    const tinysoh_span_mark *mark = &fit->span->marks[index];
    const int32_t ohmic =
        (int16_t)fit->section[SPAN_OHMIC] * (1 << FINE_BITS) + fit->unknowns[ADDED_RESISTANCE];
    const int32_t hysteresis = (int16_t)fit->section[SPAN_HYSTERESIS] * fit->directions[index];
    int32_t slow;
    row[LAST_DEPTH] = curve_voltage(fit, mark, NUDGE, 0, &slow);
    row[CAPACITY] = curve_voltage(fit, mark, 0, NUDGE, &slow);
    const int32_t expected = curve_voltage(fit, mark, 0, 0, &slow);
    row[LAST_DEPTH] -= expected;
    row[CAPACITY] -= expected;
    row[ADDED_RESISTANCE] = mark->rate;
    row[RESIDUAL] = (mark->voltage - hysteresis) * (1 << FINE_BITS) -
                    tinysoh_span_at_rate(ohmic, mark->rate) - expected;
    return slow;
}

/* Hysteresis follows the last load. A rest before any has most likely seen the opposite one. */
static void find_directions(span_problem *fit) {
    const tinysoh_span_mark *marks = fit->span->marks;
    int32_t direction = marks[1].rate > 0 ? -1 : 1;
    for (uint32_t i = 0; i < fit->span->count; i++) {
        if (!mark_is_rest(&marks[i])) {
            direction = marks[i].rate > 0 ? 1 : -1;
        }
        fit->directions[i] = (int8_t)direction;
    }
}

/* A first guess: the usual capacity, or more if the marks need it; and without a full charge to
 * count from, the depth at which the curve passes nearest to three of them. */
static void guess(span_problem *fit) {
    const tinysoh_span *span = fit->span;
    int32_t *unknowns = fit->unknowns;
    int32_t shallowest = 0, deepest = 0;
    for (uint32_t i = 0; i < span->count; i++) {
        shallowest = tinysoh_min(shallowest, depth_at(fit, span->marks[i].depth));
        deepest = tinysoh_max(deepest, depth_at(fit, span->marks[i].depth));
    }
    if (span->full_marks_left != 0) {
        shallowest = depth_at(fit, span->full_depth);
    }
    unknowns[CAPACITY] =
        tinysoh_clamp(tinysoh_max(fit->section[SPAN_CAPACITY_MEAN], deepest - shallowest),
                      CAPACITY_LEAST, CAPACITY_MOST);
    const int32_t room = unknowns[CAPACITY] - (deepest - shallowest);
    int32_t best = -shallowest, least = INT32_MAX;
    for (int32_t point = 0; point <= SEARCH_POINTS && span->full_marks_left == 0; point++) {
        int32_t sum = 0;
        unknowns[LAST_DEPTH] = tinysoh_muldiv(room, point, SEARCH_POINTS) - shallowest;
        for (uint32_t probe = 0; probe < SEARCH_MARKS; probe++) {
            int32_t slow;
            const tinysoh_span_mark *mark =
                &span->marks[probe * (span->count - 1u) / (SEARCH_MARKS - 1)];
            const int32_t ohmic = (int16_t)fit->section[SPAN_OHMIC] * (1 << FINE_BITS);
            sum += tinysoh_abs(mark->voltage * (1 << FINE_BITS) -
                               tinysoh_span_at_rate(ohmic, mark->rate) -
                               curve_voltage(fit, mark, 0, 0, &slow));
        }
        if (sum < least) {
            least = sum;
            best = unknowns[LAST_DEPTH];
        }
    }
    unknowns[LAST_DEPTH] = best;
    if (span->empty_marks_left != 0 && span->full_marks_left != 0) {
        unknowns[CAPACITY] =
            tinysoh_clamp(tinysoh_span_capacity_from_empty(fit), CAPACITY_LEAST, CAPACITY_MOST);
    }
}

void tinysoh_span_pose(span_problem *fit, const tinysoh_span *span, const uint16_t *section) {
    fit->span = span;
    fit->section = section;
    tinysoh_clear(fit->unknowns, sizeof fit->unknowns);
    fit->slow_scale_q8 = ONE_Q8 + tinysoh_muldiv(tinysoh_max(span->colder_dc, WARM_LIMIT_DC),
                                                 ONE_Q8, COLD_DOUBLING_DC);
    find_directions(fit);
    guess(fit);
}
