/* `vdsi`: the voltage rise at fixed times after a CC charge passes V0 (Dong et al. 2025). */
#ifndef TINYSOH_SOH_VDSI_H
#define TINYSOH_SOH_VDSI_H

#include "soh_learned.h"

enum { VDSI_WAITING, VDSI_ARMED, VDSI_FILLING, VDSI_COMPLETE, VDSI_BROKEN };

void tinysoh_vdsi_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section);
uint32_t tinysoh_vdsi_end_charge(tinysoh_cell *cell, tinysoh_status cut, feature_reader features);
tinysoh_status tinysoh_vdsi_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
int32_t tinysoh_vdsi_feature(const tinysoh_cell *cell, uint32_t index);
bool tinysoh_vdsi_is_sound(const uint16_t *table);

/* Most steps change nothing, and are spared the call. */
static inline ALWAYS_INLINE uint32_t vdsi_step(tinysoh_cell *cell, const tinysoh_step *step,
                                               const uint16_t *section) {
    if (step->entered ? cell->stages.open
                      : cell->stages.stage == STAGE_CC && cell->vdsi.phase < VDSI_COMPLETE) {
        tinysoh_vdsi_follow(cell, step, section);
    }
    return 0;
}

static inline uint32_t vdsi_stop(tinysoh_cell *cell) {
    (void)cell;
    return 0;
}

static inline int32_t vdsi_feature(const tinysoh_cell *cell, uint32_t index) {
    return index < FEATURE_CV_CC_RATE_Q12 ? tinysoh_vdsi_feature(cell, index) : TINYSOH_NO_VALUE;
}

#endif
