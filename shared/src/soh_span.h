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

/* The charge of a pulse that was smoothed away, and so is in no step. */
static inline void span_count_pulse(tinysoh_cell *cell, int32_t charge) {
    if (cell->span != NULL) {
        cell->span->position -= (uint32_t)charge;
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
