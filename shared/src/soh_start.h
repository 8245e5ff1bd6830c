/* How a charge began: the voltage at which the cell rested, and how far the current then raised it.
 * The first shows whether it was empty, and the second its resistance. */
#ifndef TINYSOH_SOH_START_H
#define TINYSOH_SOH_START_H

#include "model_layout.h"
#include "signal_step.h"

enum {
    START_UNSEEN,
    START_FIRST_SEEN, /* one point of a rest whose age is not known */
    START_HELD,       /* and a few more, which may all be on the way to a logger's last row */
    START_RELAXING,
    START_RELAXED,
    START_RISING, /* for START_RISE_MS; the last two are for the rest of the charge */
    START_UNMEASURED,
    START_MEASURED
};

/* All that a model without a checks section needs of a start. */
static inline ALWAYS_INLINE void start_note_gap(tinysoh_start_state *start,
                                                const tinysoh_step *step) {
    if (step->opens_charge) {
        start->followed_gap = step_follows_gap(step);
    }
}

/* On the step that measures a resistance clearly above the training cells', returns the excess, as
 * start_resistance.added; else 0. */
int32_t tinysoh_start_follow(tinysoh_cell *cell, const tinysoh_step *step);

/* Other steps are spared the call. */
static inline ALWAYS_INLINE bool start_needs(const tinysoh_cell *cell, const tinysoh_step *step) {
    return step->entered || step_follows_gap(step) || cell->stages.stage == STAGE_REST ||
           cell->start.phase == START_RISING;
}

/* Against the training cells', as a voltage at 1 C in 128 uV. */
typedef struct {
    int32_t added;
    int32_t sigma; /* 0 if it was not measured */
} start_resistance;

/* That of the charge which is ending. */
void tinysoh_start_resistance(const tinysoh_cell *cell, start_resistance *resistance);

/* How many standard deviations above that of an empty cell with this SOH the charge began, in
 * 1/256; or TINYSOH_NO_VALUE. */
int32_t tinysoh_start_above_empty_q8(const tinysoh_cell *cell, int32_t soh_cpct);

#endif
