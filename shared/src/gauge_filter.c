#include "gauge_filter.h"

#define STATES TINYSOH_GAUGE_STATES
#define MOST_VARIANCE VARIANCE(0.5)

/* What is physically possible for each state before the knots, and for all of those, in 1/64. */
#define LIMIT_UNIT (FIXED_ONE / 64)
static const int8_t LEAST[GAUGE_FIRST_KNOT + 1] = {-32, -96, -96, 1, 0, -32, 0, -127, -64};
static const int8_t MOST[GAUGE_FIRST_KNOT + 1] = {127, 96, 96, 96, 19, 32, 40, 127, 127};

/* Covariances wrap instead of saturating, which is quicker. `bound` keeps them far from that. */
static inline ALWAYS_INLINE int32_t plus_product(int32_t sum, int32_t a, int32_t b) {
    return (int32_t)((uint32_t)sum + (uint32_t)((tinysoh_mul(a, b) + FIXED_ONE / 2) >> FIXED_BITS));
}

static NEVER_INLINE void add_product(int32_t *sum, int32_t a, int32_t b) {
    *sum = plus_product(*sum, a, b);
}

static NEVER_INLINE int32_t *entry(tinysoh_gauge_filter *filter, int a, int b) {
    return &filter->covariances[a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a];
}

/* Adds `factor` times the covariances of `state` to `sums`. */
static void add_column(const tinysoh_gauge_filter *filter, int state, int32_t factor,
                       gauge_row sums) {
    int at = state * (state + 1) / 2;
    for (int other = 0; other < STATES; other++) {
        sums[other] = plus_product(sums[other], filter->covariances[at], factor);
        at += other < state ? 1 : other + 1;
    }
}

static void bound(tinysoh_gauge_filter *filter, int state) {
    int32_t *variance = entry(filter, state, state);
    while ((uint32_t)*variance > MOST_VARIANCE) {
        if (*variance < 0) {
            *variance = 0; /* by rounding */
        }
        /* Scaling its row and its column keeps every correlation. */
        for (int other = 0; other < STATES; other++) {
            int32_t *covariance = entry(filter, state, other);
            *covariance -= *covariance >> 4;
        }
        *variance -= *variance >> 4;
    }
}

static void move(tinysoh_gauge_filter *filter, int state, int32_t change) {
    const int limit = tinysoh_min(state, GAUGE_FIRST_KNOT);
    filter->states[state] = tinysoh_clamp(filter->states[state] + change, LEAST[limit] * LIMIT_UNIT,
                                          MOST[limit] * LIMIT_UNIT);
}

/* Adds `factor` times `variances` to the covariances of `state` with those up to it. */
static void add_to_row(tinysoh_gauge_filter *filter, int state, int32_t factor,
                       const gauge_row variances) {
    int32_t *covariance = &filter->covariances[state * (state + 1) / 2];
    const int32_t *const last = variances + state;
    do {
        *covariance = plus_product(*covariance, factor, *variances);
        covariance++;
    } while (variances++ != last);
}

void tinysoh_filter_clear_row(gauge_row row) {
    /* `volatile` keeps the compiler from calling memset. */
    /* cppcheck-suppress ctuPointerArith ; one past the end is allowed */
    for (volatile int32_t *factor = row + STATES; factor != row;) {
        *--factor = 0;
    }
}

static int32_t dot(const gauge_row values, const gauge_row row) {
    int32_t sum = 0;
    for (int state = 0; state < STATES; state++) {
        if (row[state] != 0) {
            add_product(&sum, values[state], row[state]);
        }
    }
    return tinysoh_limit(sum, FIXED_MAX);
}

int32_t tinysoh_filter_sum(const tinysoh_gauge_filter *filter, const gauge_row row) {
    return dot(filter->states, row);
}

int32_t tinysoh_filter_spread(const tinysoh_gauge_filter *filter, const gauge_row row,
                              gauge_row shared) {
    tinysoh_filter_clear_row(shared);
    for (int state = 0; state < STATES; state++) {
        if (row[state] != 0) {
            add_column(filter, state, row[state], shared);
        }
    }
    return tinysoh_max(dot(shared, row), 0);
}

void tinysoh_filter_shift(tinysoh_gauge_filter *filter, int state, int32_t change,
                          int32_t variance) {
    move(filter, state, change);
    add_product(entry(filter, state, state), variance, FIXED_ONE);
    bound(filter, state);
}

void tinysoh_filter_doubt(tinysoh_gauge_filter *filter, const gauge_row direction,
                          int32_t variance) {
    gauge_row variances;
    for (int state = 0; state < STATES; state++) {
        variances[state] = 0;
        if (direction[state] != 0) {
            variances[state] = tinysoh_times(variance, direction[state]);
            add_to_row(filter, state, direction[state], variances);
        }
    }
    for (int state = 0; state < STATES; state++) {
        if (direction[state] != 0) {
            bound(filter, state);
        }
    }
}

void tinysoh_filter_couple(tinysoh_gauge_filter *filter, int to, int from, int32_t factor) {
    if (factor == 0) {
        return;
    }
    int32_t *const own = entry(filter, to, to);
    const int32_t *const shared = entry(filter, to, from);
    /* Its variance takes their covariance twice: as that was before the move, and after. */
    add_product(own, *shared, factor);
    for (int other = 0; other < STATES; other++) {
        if (other != to) {
            add_product(entry(filter, to, other), *entry(filter, from, other), factor);
        }
    }
    add_product(own, *shared, factor);
}

void tinysoh_filter_learn(tinysoh_gauge_filter *filter, const gauge_row shared, int32_t miss,
                          int32_t variance) {
    for (int state = 0; state < STATES; state++) {
        const int32_t gain = tinysoh_over(shared[state], variance);
        move(filter, state, tinysoh_times(gain, miss));
        add_to_row(filter, state, -gain, shared);
    }
}
