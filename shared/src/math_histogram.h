#ifndef TINYSOH_MATH_HISTOGRAM_H
#define TINYSOH_MATH_HISTOGRAM_H

#include "math_wide.h"

/* Bins between rising edges. */
typedef struct {
    const uint16_t *edges; /* count + 1 */
    uint16_t *bins;
    int32_t count;
    int32_t unit; /* of the edges, in units of the signal: 1 to 100 */
} tinysoh_histogram;

/* Shares `amount` among the bins that a signal passed on a straight line between two values.
 * Unlike timing the crossings, this is not biased by noise and needs no monotonic signal.
 * Returns tinysoh_edges_below for the lower value. */
int32_t tinysoh_histogram_add(const tinysoh_histogram *histogram, int32_t from, int32_t to,
                              int32_t amount, int32_t guess);

/* How many edges are at or below `value`. The search starts at `guess`, 0 to count + 1. */
int32_t tinysoh_edges_below(const tinysoh_histogram *histogram, int32_t value, int32_t guess);

/* Whether both values lie in the bin that starts at `edge`, as they do for most steps. */
static inline ALWAYS_INLINE bool both_within(const uint16_t *edge, int32_t unit, int32_t a,
                                             int32_t b) {
    const int32_t low = edge[0] * unit;
    const uint32_t width = (uint32_t)(edge[1] * unit - low);
    return (uint32_t)(a - low) < width && (uint32_t)(b - low) < width;
}

bool tinysoh_edges_rise(const uint16_t *edges, uint32_t count);

#endif
