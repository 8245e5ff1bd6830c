/* The trained curve, laid against a span's marks:
 *
 *     voltage = open(u, age) + slow(u, age) * slow rate + (ohmic + added) * rate +- hysteresis
 *
 * where u is depth over capacity, and age is how far the capacity lies below the trained mean. The
 * capacity, the depth of the last mark and the added resistance are unknown. Voltages are in 16 uV.
 */
#ifndef TINYSOH_SOH_SPAN_CURVE_H
#define TINYSOH_SOH_SPAN_CURVE_H

#include "math_wide.h"
#include "soh_span_fit.h"

#define CAPACITY_LEAST (10 * DEPTH_PER_PCT)
#define CAPACITY_MOST (200 * DEPTH_PER_PCT)
#define NUDGE 128                              /* slopes are taken over this much depth, 1.8 % */
#define RESISTANCE_NUDGE (1 << SPAN_RATE_BITS) /* 16 mV at 1 C */

/* An equation is how far each unknown's nudge moves a voltage, and then its residual. */
enum { ADDED_RESISTANCE, LAST_DEPTH, CAPACITY, RESIDUAL, COLUMNS, UNKNOWNS = RESIDUAL };

typedef struct {
    const tinysoh_span *span;
    const uint16_t *section;
    int32_t unknowns[UNKNOWNS];
    int32_t slow_scale_q8; /* for a temperature outside the trained range */
    int8_t directions[TINYSOH_SPAN_MARKS];
    /* Of the errors' covariance: Cholesky's, row by row. */
    int16_t factor[TINYSOH_SPAN_MARKS * (TINYSOH_SPAN_MARKS + 1) / 2];
} span_problem;

static inline int32_t depth_at(const span_problem *fit, uint32_t depth) {
    const tinysoh_span *span = fit->span;
    return fit->unknowns[LAST_DEPTH] + deeper_by(depth, span->marks[span->count - 1].depth);
}

/* Outside the trained range the curve keeps its last shape, and only shrinks or grows. */
static inline int32_t trained_capacity(const uint16_t *section, int32_t capacity) {
    return tinysoh_min(tinysoh_max(capacity, section[SPAN_CAPACITY_MIN]),
                       section[SPAN_CAPACITY_MAX]);
}

/* A voltage at 1 C, at a mark's rate. */
int32_t tinysoh_span_at_rate(int32_t voltage, int32_t rate);

/* The capacity that the depth of the empty end implies. */
int32_t tinysoh_span_capacity_from_empty(const span_problem *fit);

/* Sets all but the factor, with a first guess at the unknowns. */
void tinysoh_span_pose(span_problem *fit, const tinysoh_span *span, const uint16_t *section);

/* Gives a mark's equation. Returns the slow polarisation in its voltage. */
int32_t tinysoh_span_compare(const span_problem *fit, uint32_t index, int32_t *row);

#endif
