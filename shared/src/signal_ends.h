/* What full and empty mean for a cell. Each user takes its thresholds from its own section of the
 * table, because training fits them apart. */
#ifndef TINYSOH_SIGNAL_ENDS_H
#define TINYSOH_SIGNAL_ENDS_H

#include "signal_step.h"

/* Full: at the top voltage, the current has tapered to where the training cells' charger stopped.
 * The callers test the voltage. The tracker needs a floor that the cell has reached; `span` takes a
 * band around the charger's voltage, and works out how far from full the cell then is. */
static inline ALWAYS_INLINE bool ends_has_tapered(const tinysoh_point *point,
                                                  uint16_t full_rate_q12) {
    return point->rate <= full_rate_q12 * RATE_PER_Q12;
}

/* Empty, as a charge opens: the cell rested below this voltage. */
static inline ALWAYS_INLINE bool ends_begins_empty(const tinysoh_step *step, uint16_t empty_dmv) {
    return step->from_stage != STAGE_DISCHARGE && step->from->voltage_uv < empty_dmv * UV_PER_DMV;
}

/* Empty, under load: a discharge has reached the cut-off, which lies far below that voltage. */
static inline ALWAYS_INLINE bool ends_reaches_cut_off(const tinysoh_cell *cell,
                                                      int32_t cut_off_uv) {
    return cell->stages.stage == STAGE_DISCHARGE && step_to(cell)->voltage_uv <= cut_off_uv;
}

#endif
