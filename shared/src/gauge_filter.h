/* The gauge's Kalman filter: its states, and the only code that writes them. */
#ifndef TINYSOH_GAUGE_FILTER_H
#define TINYSOH_GAUGE_FILTER_H

#include "math_fixed.h"
#include "tinysoh_battery_state.h"

/* The states marked "small" are kept GAUGE_SMALL times too large, to give their variances bits. */
enum {
    GAUGE_DEPTH,     /* the charge drawn since the product's full */
    GAUGE_OFFSET,    /* small: the rate that the sensor reads too high */
    GAUGE_ZERO,      /* small: the same, while it reads exactly 0 */
    GAUGE_OHMS,      /* the volts that 1 C adds once it has settled, at 25 degC */
    GAUGE_LEAD,      /* how far the electrodes' surface runs ahead of the depth, at 1 C */
    GAUGE_END,       /* how much deeper the cut-off lies than the knots say */
    GAUGE_FADE_RATE, /* small: the capacity lost in a cycle */
    GAUGE_VOLTS,     /* small: how far the whole resting curve lies above the profile's */
    GAUGE_FIRST_KNOT /* the depth at which this battery reaches each knot of the profile */
};

#define GAUGE_SMALL_BITS 5
#define GAUGE_SMALL (1 << GAUGE_SMALL_BITS)

/* A factor for each state: a weighted sum of them, or a direction in which they move together. */
typedef int32_t gauge_row[TINYSOH_GAUGE_STATES];

static inline ALWAYS_INLINE int32_t from_small(int32_t value) {
    return value >> GAUGE_SMALL_BITS;
}

void tinysoh_filter_clear_row(gauge_row row);

int32_t tinysoh_filter_sum(const tinysoh_gauge_filter *filter, const gauge_row row);

/* The variance of that sum. `shared` gets its covariance with each state. */
int32_t tinysoh_filter_spread(const tinysoh_gauge_filter *filter, const gauge_row row,
                              gauge_row shared);

static inline ALWAYS_INLINE int32_t gauge_variance(const tinysoh_gauge_filter *filter, int state) {
    return filter->covariances[state * (state + 3) / 2];
}

/* Adds to a state, and to its variance. */
void tinysoh_filter_shift(tinysoh_gauge_filter *filter, int state, int32_t change,
                          int32_t variance);

/* The states may have moved along `direction`, by an unknown multiple with this variance. */
void tinysoh_filter_doubt(tinysoh_gauge_filter *filter, const gauge_row direction,
                          int32_t variance);

/* State `to` has moved by `factor` times state `from`. tinysoh_filter_shift must follow, with that
 * value. */
void tinysoh_filter_couple(tinysoh_gauge_filter *filter, int to, int from, int32_t factor);

/* Learns that a sum is `miss` more than was thought. `shared` is from tinysoh_filter_spread, and
 * `variance` is the sum's plus the reading's. */
void tinysoh_filter_learn(tinysoh_gauge_filter *filter, const gauge_row shared, int32_t miss,
                          int32_t variance);

#endif
