/* The trained curve, laid against a span's marks:
 *
 *     voltage = open(u) + slow(u) * slow rate + surface(u - lead * slow rate)
 *               + (ohmic + added) * rate + kinetic * rate / (|rate| + half rate) +- hysteresis
 *
 * u is depth over capacity, and each curve changes with age: how far the capacity lies below the
 * trained mean. The capacity, the depth of the last mark and the added resistance are unknown.
 * Voltages are in 16 uV. */
#ifndef TINYSOH_SOH_SPAN_CURVE_H
#define TINYSOH_SOH_SPAN_CURVE_H

#include "math_wide.h"
#include "soh_span_path.h"

#define CAPACITY_LEAST (10 * DEPTH_PER_PCT)
#define CAPACITY_MOST (200 * DEPTH_PER_PCT)
#define SATURATION_BITS 7
#define NUDGE_BITS 7 /* slopes are given for this much depth, 1.8 % */
#define NUDGE (1 << NUDGE_BITS)
#define RESISTANCE_NUDGE (1 << SPAN_RATE_BITS) /* 16 mV at 1 C */

/* An equation is how far each unknown's nudge moves a voltage, and then its residual. */
enum { ADDED_RESISTANCE, LAST_DEPTH, CAPACITY, RESIDUAL, COLUMNS, UNKNOWNS = RESIDUAL };

typedef struct {
    const tinysoh_span *span;
    const uint16_t *section;
    const span_hints *hints;
    int32_t unknowns[UNKNOWNS];
    int32_t age;
    int32_t inverse_capacity;
    int32_t slow_scale_q8; /* for a temperature outside the trained range */
    uint16_t last_depth;
    bool is_trained_age;
    int8_t directions[TINYSOH_SPAN_MARKS];
    int8_t saturations_q7[TINYSOH_SPAN_MARKS]; /* the share of the kinetic voltage */
} span_problem;

typedef struct {
    int32_t row[COLUMNS];
    int32_t place_q12; /* u */
    int32_t lagging;   /* about how much of the voltage is due to the slow rate */
    int32_t lag_at_1c; /* and how much a slow rate of 1 C adds here */
} span_equation;

static inline ALWAYS_INLINE int32_t depth_at(const span_problem *fit, uint32_t depth) {
    return fit->unknowns[LAST_DEPTH] + deeper_by(depth, fit->last_depth);
}

/* A voltage at 1 C, at a mark's rate. */
static inline ALWAYS_INLINE int32_t at_rate(int32_t voltage, int32_t rate) {
    return (int32_t)(tinysoh_mul(voltage, rate) >> SPAN_RATE_BITS);
}

/* Sets the capacity, within its limits, and what follows from it. */
void tinysoh_span_set_capacity(span_problem *fit, int32_t capacity);

/* The capacity that the depth of the empty end implies. */
int32_t tinysoh_span_capacity_from_empty(const span_problem *fit);

/* Gives a problem that has its first three fields a first guess at the unknowns. With
 * `is_small`, it guesses that the path covers most of the cell. */
void tinysoh_span_pose(span_problem *fit, bool is_small);

void tinysoh_span_compare(const span_problem *fit, uint32_t index, span_equation *equation);

#endif
