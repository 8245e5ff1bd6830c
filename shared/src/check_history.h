/* The tracker's level, as the checks read it. Only track_filter.c writes it. */
#ifndef TINYSOH_CHECK_HISTORY_H
#define TINYSOH_CHECK_HISTORY_H

#include "math_wide.h"
#include "model_layout.h"
#include "units.h"

static inline int32_t filter_level_cpct(const tinysoh_history *history) {
    return history->level >> TRACKER_LEVEL_SHIFT;
}

static inline int32_t filter_sigma_cpct(const tinysoh_history *history) {
    return tinysoh_sqrt(history->level_variance);
}

static inline bool filter_was_ever_measured(const tinysoh_history *history) {
    return history->bias_variance_q12 < ONE_Q12;
}

#endif
