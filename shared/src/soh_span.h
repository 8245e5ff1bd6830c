/* `span`: capacity from the charge counted between points of the voltage curve, under any load.
 * It keeps a few marks of the recent path, and fits the trained curve to them. */
#ifndef TINYSOH_SOH_SPAN_H
#define TINYSOH_SOH_SPAN_H

#include "model_layout.h"
#include "signal_step.h"

/* Returns whether the path is due to be judged: a rest has settled, or the marks are all new. */
bool tinysoh_span_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section);

/* Ends the mark under way, if it has seen enough. A rest goes on, and may be marked again. */
void tinysoh_span_end_mark(const tinysoh_cell *cell);

/* Whether the marks reach far enough, and enough of them are new. */
bool tinysoh_span_is_worth_a_fit(const tinysoh_span *span);

tinysoh_status tinysoh_span_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
bool tinysoh_span_is_sound(const uint16_t *table);

/* The charge of a pulse that was smoothed away, and so is in no step. */
static inline void span_count_pulse(tinysoh_cell *cell, int32_t charge) {
    if (cell->span != NULL) {
        cell->span->position -= (uint32_t)charge;
    }
}

/* A fit has used the marks. */
static inline void span_note_fit(tinysoh_span *span, uint32_t time_ms) {
    span->time_ms = time_ms;
    span->fresh_in_result = span->fresh;
    span->fresh = 0;
}

#endif
