/* The path of marks that soh_span.c keeps, as the fit and the checks read it. */
#ifndef TINYSOH_SOH_SPAN_PATH_H
#define TINYSOH_SOH_SPAN_PATH_H

#include "model_ageing.h"
#include "soh_start.h"
#include "units.h"

#define DEPTH_PER_PCT (CHARGE_PER_PCT >> SPAN_DEPTH_SHIFT)
#define SPAN_FEWEST_MARKS 4

static inline int32_t span_depth_cpct(int32_t depth) {
    return tinysoh_muldiv(depth, CPCT_PER_PCT << SPAN_DEPTH_SHIFT, CHARGE_PER_PCT);
}

static inline bool mark_is_rest(const tinysoh_span_mark *mark) {
    return mark->rate == 0;
}

/* How much deeper `depth` is than `from`. Depths wrap. */
static inline int32_t deeper_by(uint32_t depth, uint32_t from) {
    return (int16_t)(uint16_t)(depth - from);
}

static inline bool span_is_end_to_end(const tinysoh_span *span) {
    return span->full_marks_left != 0 && span->empty_marks_left != 0;
}

static inline bool span_has_discharge(const tinysoh_span *span) {
    for (uint32_t i = 0; i < span->count; i++) {
        if (span->marks[i].rate < 0) {
            return true;
        }
    }
    return false;
}

#define UNSTEADY_MARK 8

/* Training has steady loads, so a varying one fits far worse on a cell of the same kind. */
static inline bool span_has_varying_load(const tinysoh_span *span) {
    return span->unsteadiness > 2 * UNSTEADY_MARK;
}

/* What the rest of the cell knows. */
typedef struct {
    const model_ageing *ageing;
    const start_resistance *resistance;
    int32_t worn_capacity; /* what it last held, if it may be below the trained range; else 0 */
} span_hints;

#endif
