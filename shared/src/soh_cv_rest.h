/* `cv_rest`: the time that CV spends in each band of current, and the rest that follows (Fan et
 * al. 2025). */
#ifndef TINYSOH_SOH_CV_REST_H
#define TINYSOH_SOH_CV_REST_H

#include "soh_learned.h"

#define CV_TOLERANCE_DMV 200

/* COMPLETE reached the cut-off current; RESTING then also stopped there. */
enum { CV_WAITING, CV_FILLING, CV_PAUSED, CV_BROKEN, CV_COMPLETE, CV_RESTING, CV_RESTED };

void tinysoh_cv_rest_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section);
uint32_t tinysoh_cv_rest_end_charge(tinysoh_cell *cell, tinysoh_status cut,
                                    feature_reader features);
tinysoh_status tinysoh_cv_rest_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
int32_t tinysoh_cv_rest_feature(const tinysoh_cell *cell, uint32_t index);
bool tinysoh_cv_rest_is_sound(const uint16_t *table);

/* While it waits its state is clear, and steps below the CV voltage are spared the call. */
static inline ALWAYS_INLINE uint32_t cv_rest_step(tinysoh_cell *cell, const tinysoh_step *step,
                                                  const uint16_t *section) {
    if (cell->stages.open &&
        (cell->cv_rest.phase != CV_WAITING ||
         step_to(cell)->voltage_uv > (section[CV_VOLTAGE_DMV] - CV_TOLERANCE_DMV) * UV_PER_DMV)) {
        tinysoh_cv_rest_follow(cell, step, section);
    }
    return 0;
}

static inline uint32_t cv_rest_stop(tinysoh_cell *cell) {
    (void)cell;
    return 0;
}

static inline int32_t cv_rest_feature(const tinysoh_cell *cell, uint32_t index) {
    return index >= FEATURE_CV_CC_RATE_Q12 && index < FEATURE_BAND_RATE_Q12
               ? tinysoh_cv_rest_feature(cell, index)
               : TINYSOH_NO_VALUE;
}

#endif
