/* `span`: capacity from the charge counted between points of the voltage curve, under any load.
 * It keeps a few marks of the recent path, and fits the trained curve to them. */
#ifndef TINYSOH_SOH_SPAN_H
#define TINYSOH_SOH_SPAN_H

#include "model_layout.h"
#include "signal_step.h"

uint32_t tinysoh_span_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section);
uint32_t tinysoh_span_end_charge(tinysoh_cell *cell, tinysoh_status cut);
uint32_t tinysoh_span_stop(tinysoh_cell *cell);
tinysoh_status tinysoh_span_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
bool tinysoh_span_is_sound(const uint16_t *table);

static inline ALWAYS_INLINE uint32_t span_step(tinysoh_cell *cell, const tinysoh_step *step,
                                               const uint16_t *section) {
    return cell->span != NULL ? tinysoh_span_follow(cell, step, section) : 0;
}

/* A pulse of one point is smoothed away before any step, but its charge is real. It stood `rate`
 * above its neighbours, which lie `around_ms` apart. */
static inline void span_count_pulse(tinysoh_cell *cell, int32_t rate, uint32_t around_ms) {
    if (cell->span != NULL) {
        const int64_t area = tinysoh_mul(rate, (int32_t)around_ms) + (1 << CHARGE_SHIFT);
        cell->span->position -= (uint32_t)(area >> (CHARGE_SHIFT + 1));
    }
}

static inline uint32_t span_stop(tinysoh_cell *cell) {
    return cell->span != NULL ? tinysoh_span_stop(cell) : 0;
}

static inline int32_t span_feature(const tinysoh_cell *cell, uint32_t index) {
    (void)cell;
    (void)index;
    return TINYSOH_NO_VALUE;
}

#endif
