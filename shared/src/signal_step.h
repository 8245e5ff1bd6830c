/* What every estimator is handed: the way from one clean point to the next. */
#ifndef TINYSOH_SIGNAL_STEP_H
#define TINYSOH_SIGNAL_STEP_H

#include <stdbool.h>

#include "math_wide.h"
#include "tinysoh.h"
#include "units.h"

/* After the current starts or steps, the voltage takes this long to join the trained curve. */
#define SETTLE_MS 660000u

/* tinysoh_stage_state.level_q4 has this many more bits than a rate. */
#define LEVEL_BITS 4

typedef enum { STAGE_REST, STAGE_CC, STAGE_CV, STAGE_DISCHARGE } tinysoh_stage;

typedef struct {
    const uint16_t *table;
    const tinysoh_point *from; /* after a gap, the point itself */
    int32_t elapsed_ms;        /* up to CV_GAP_MS */
    int32_t charge;
    uint8_t from_stage;
    bool entered;      /* the point begins a stage, or a CC run at another current */
    bool opens_charge; /* and with it, a charge */
} tinysoh_step;

/* The point that a step leads to. Its stage is cell->stages.stage. */
static inline ALWAYS_INLINE const tinysoh_point *step_to(const tinysoh_cell *cell) {
    return &cell->input.pending;
}

/* Whether the point is the first of all, or the first since a gap or a flush. */
static inline ALWAYS_INLINE bool step_follows_gap(const tinysoh_step *step) {
    return step->elapsed_ms == 0;
}

/* For such a step, how long the gap was; 0 for the first point of all. */
static inline uint32_t step_gap_ms(const tinysoh_cell *cell) {
    const tinysoh_point *before = &cell->input.previous;
    return before->voltage_uv != 0 ? step_to(cell)->time_ms - before->time_ms : 0;
}

/* The current of the latest CC run, in 1/4096 C. */
static inline ALWAYS_INLINE uint16_t step_cc_rate_q12(const tinysoh_cell *cell) {
    return tinysoh_to_u16(shift_rounded(cell->stages.level_q4, LEVEL_BITS + RATE_TO_Q12_SHIFT));
}

#endif
