#include "soh_span_curve.h"

#include "math_bytes.h"

#define FINE_BITS (SPAN_VOLTAGE_SHIFT - STORED_UV_SHIFT)
#define VOLTAGE_SPARE_BITS 11 /* what is left holds +-16 V */
#define INVERSE_BITS 28
#define SURFACE_KNOTS (SPAN_KNOTS - 1 - 2 * SPAN_SURFACE_MARGIN) /* from full to empty */
#define SEARCH_POINTS 6
#define SEARCH_MARKS 3

/* Each degree below the trained range adds 2.5 % to the slow polarisation, and as much doubt. */
#define COLD_DOUBLING_DC 400
#define WARM_LIMIT_DC (-160)

typedef struct {
    int32_t voltage;
    int32_t by_place; /* its rise over a knot */
    int32_t by_age;   /* and over a nudge of age */
} curve_point;

/* Outside the trained range the curves keep their last shape, and only shrink or grow. */
void tinysoh_span_set_capacity(span_problem *fit, int32_t capacity) {
    const uint16_t *section = fit->section;
    capacity = tinysoh_clamp(capacity, CAPACITY_LEAST, CAPACITY_MOST);
    const int32_t trained =
        tinysoh_clamp(capacity, section[SPAN_CAPACITY_MIN], section[SPAN_CAPACITY_MAX]);
    fit->unknowns[CAPACITY] = capacity;
    fit->inverse_capacity = tinysoh_muldiv(1 << INVERSE_BITS, 1, capacity);
    fit->is_trained_age = trained == capacity;
    fit->age = tinysoh_clamp(section[SPAN_CAPACITY_MEAN] - trained, -SPAN_AGE_MAX, SPAN_AGE_MAX);
}

int32_t tinysoh_span_capacity_from_empty(const span_problem *fit) {
    const int32_t beyond = depth_at(fit, fit->span->empty_depth) - fit->section[SPAN_EMPTY_DEPTH];
    return fit->section[SPAN_EMPTY_CAPACITY] +
           (int32_t)(tinysoh_mul(beyond, fit->section[SPAN_EMPTY_SLOPE_Q12]) >> Q12_BITS);
}

/* A depth as a share of the capacity. Beyond the ends the curves are carried on a little. */
static inline ALWAYS_INLINE int32_t place_q12(const span_problem *fit, int32_t depth) {
    const int32_t place =
        (int32_t)(tinysoh_mul(depth, fit->inverse_capacity) >> (INVERSE_BITS - Q12_BITS));
    return tinysoh_min(tinysoh_max(place, -ONE_Q12 / 2), 3 * ONE_Q12 / 2);
}

static inline ALWAYS_INLINE int32_t between(const int16_t *knots, int32_t past_q8) {
    return knots[0] * (1 << FINE_BITS) + ((knots[1] - knots[0]) * past_q8 >> (Q8_BITS - FINE_BITS));
}

/* What a term and the next, which goes with age, come to. */
static inline ALWAYS_INLINE int32_t aged(int32_t term, int32_t next, int32_t age) {
    return term + (int32_t)(tinysoh_mul(next, age) >> SPAN_AGE_BITS);
}

static NEVER_INLINE void curve_at(const uint16_t *curve, int32_t age, int32_t knots_q12,
                                  curve_point *point) {
    const int32_t knot = tinysoh_min(tinysoh_max(knots_q12 >> Q12_BITS, 0), SPAN_KNOTS - 2);
    const int32_t past_q8 = (knots_q12 >> (Q12_BITS - Q8_BITS)) - knot * ONE_Q8;
    const int16_t *plain = (const int16_t *)curve + knot;
    const int16_t *linear = plain + SPAN_KNOTS, *square = linear + SPAN_KNOTS;
    const int32_t bend = aged(0, between(square, past_q8), age);
    const int32_t trend = between(linear, past_q8) + bend;
    point->voltage = aged(between(plain, past_q8), trend, age);
    point->by_age = (trend + bend) >> (SPAN_AGE_BITS - NUDGE_BITS);
    point->by_place =
        aged(plain[1] - plain[0], aged(linear[1] - linear[0], square[1] - square[0], age), age) *
        (1 << FINE_BITS);
}

/* Keeps sums in range. Only a crafted curve is changed by it. */
static inline ALWAYS_INLINE int32_t held(int32_t voltage) {
    return (int32_t)((uint32_t)voltage << VOLTAGE_SPARE_BITS) >> VOLTAGE_SPARE_BITS;
}

void tinysoh_span_compare(const span_problem *fit, uint32_t index, span_equation *equation) {
    const uint16_t *section = fit->section;
    const tinysoh_span_mark *mark = &fit->span->marks[index];
    const int32_t depth = depth_at(fit, mark->depth);
    const int32_t slow_rate = mark->slow_rate * fit->slow_scale_q8 >> Q8_BITS;
    const int32_t place = place_q12(fit, depth);
    const int32_t surface_place = place_q12(fit, depth - at_rate(section[SPAN_LEAD], slow_rate));
    curve_point open, slow, surface;
    curve_at(section + SPAN_OPEN_CURVES, fit->age, place * (SPAN_KNOTS - 1), &open);
    curve_at(section + SPAN_SLOW_CURVES, fit->age, place * (SPAN_KNOTS - 1), &slow);
    curve_at(section + SPAN_SURFACE_CURVES, fit->age,
             surface_place * SURFACE_KNOTS + SPAN_SURFACE_MARGIN * ONE_Q12, &surface);

    /* The rise over the whole capacity, at this slope. */
    const int32_t rise =
        held(open.by_place + held(at_rate(slow.by_place, slow_rate))) * (SPAN_KNOTS - 1);
    const int32_t surface_rise = held(surface.by_place) * SURFACE_KNOTS;
    const int32_t stretch =
        (int32_t)((tinysoh_mul(rise, place) + tinysoh_mul(surface_rise, surface_place)) >>
                  Q12_BITS);
    const int32_t by_age = open.by_age + surface.by_age + held(at_rate(slow.by_age, slow_rate));
    /* cppcheck-suppress ctuuninitvar ; it is only written */
    int32_t *row = equation->row;
    row[ADDED_RESISTANCE] = mark->rate;
    row[LAST_DEPTH] = held((int32_t)(tinysoh_mul(rise + surface_rise, fit->inverse_capacity) >>
                                     (INVERSE_BITS - NUDGE_BITS)));
    row[CAPACITY] = held(
        -(int32_t)(tinysoh_mul(stretch, fit->inverse_capacity) >> (INVERSE_BITS - NUDGE_BITS)) -
        (fit->is_trained_age ? by_age : 0));

    const int32_t polarisation = held(at_rate(slow.voltage, slow_rate));
    const int32_t ohmic =
        (int16_t)section[SPAN_OHMIC] * (1 << FINE_BITS) + fit->unknowns[ADDED_RESISTANCE];
    const int32_t kinetic = (int16_t)section[SPAN_KINETIC] * fit->saturations_q7[index] >>
                            (SATURATION_BITS - FINE_BITS);
    const int32_t hysteresis = (int16_t)section[SPAN_HYSTERESIS] * fit->directions[index];
    row[RESIDUAL] =
        held((mark->voltage - hysteresis) * (1 << FINE_BITS) - kinetic -
             at_rate(ohmic, mark->rate) - open.voltage - surface.voltage - polarisation);
    equation->place_q12 = place;
    const int32_t lead_q12 = place_q12(fit, section[SPAN_LEAD]);
    equation->lag_at_1c =
        held(slow.voltage - (int32_t)(tinysoh_mul(surface_rise, lead_q12) >> Q12_BITS));
    equation->lagging = held(
        polarisation + (int32_t)(tinysoh_mul(surface_rise, surface_place - place) >> Q12_BITS));
}

static int32_t residual_of(const span_problem *fit, uint32_t index) {
    span_equation equation;
    tinysoh_span_compare(fit, index, &equation);
    return equation.row[RESIDUAL];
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
        fit->saturations_q7[i] = (int8_t)tinysoh_muldiv(
            marks[i].rate, INT8_MAX, tinysoh_abs(marks[i].rate) + fit->section[SPAN_HALF_RATE] + 1);
    }
}

/* A first guess: the usual capacity, or more if the marks need it; and without a full charge to
 * count from, the depth at which the curve passes nearest to three of them. */
static void guess(span_problem *fit, bool is_small) {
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
    const int32_t likely = fit->hints->worn_capacity != 0 ? fit->hints->worn_capacity
                                                          : fit->section[SPAN_CAPACITY_MEAN];
    const int32_t room = tinysoh_max(likely - (deepest - shallowest), 0) >> (is_small ? 2 : 0);
    tinysoh_span_set_capacity(fit, deepest - shallowest + room);
    int32_t best = -shallowest, least = INT32_MAX;
    for (int32_t point = 0; point <= SEARCH_POINTS && span->full_marks_left == 0; point++) {
        int32_t sum = 0;
        unknowns[LAST_DEPTH] = tinysoh_muldiv(room, point, SEARCH_POINTS) - shallowest;
        for (uint32_t probe = 0; probe < SEARCH_MARKS; probe++) {
            sum += tinysoh_abs(residual_of(fit, probe * (span->count - 1u) / (SEARCH_MARKS - 1)));
        }
        if (sum < least) {
            least = sum;
            best = unknowns[LAST_DEPTH];
        }
    }
    unknowns[LAST_DEPTH] = best;
    if (span_is_end_to_end(span)) {
        tinysoh_span_set_capacity(fit, tinysoh_span_capacity_from_empty(fit));
    }
}

void tinysoh_span_pose(span_problem *fit, bool is_small) {
    /* cppcheck-suppress ctuuninitvar ; the caller has set this field */
    const tinysoh_span *span = fit->span;
    fit->last_depth = span->marks[span->count - 1].depth;
    tinysoh_clear(fit->unknowns, sizeof fit->unknowns);
    fit->slow_scale_q8 = ONE_Q8 + tinysoh_muldiv(tinysoh_max(span->colder_dc, WARM_LIMIT_DC),
                                                 ONE_Q8, COLD_DOUBLING_DC);
    find_directions(fit);
    guess(fit, is_small);
}
