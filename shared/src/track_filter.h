/* The Kalman filter behind TINYSOH_TRACKED. Its step is one usual charge. `section` is the table's
 * tracker section. */
#ifndef TINYSOH_TRACK_FILTER_H
#define TINYSOH_TRACK_FILTER_H

#include <stdbool.h>

#include "check_history.h"
#include "units.h"

#define LEVEL_MAX (INT16_MAX << TRACKER_LEVEL_SHIFT)
#define COVARIANCE_MAX (1 << 27) /* so that sums of a few cannot overflow */
#define SHARE_MAX_Q8 (4 * ONE_Q8)
#define OUTLIER_SURPRISE_Q5 31 /* an outlier counts as a miss of one standard deviation */

static inline void filter_note_outlier(tinysoh_history *history, int32_t side) {
    history->outlier_side = (int8_t)side;
    history->surprise_q5 = (int8_t)(side * OUTLIER_SURPRISE_Q5);
}

/* The cell may have changed: the level is now no surer than this. */
void tinysoh_filter_open(tinysoh_history *history, int32_t sigma_cpct);

void tinysoh_filter_forget_level(tinysoh_history *history);
void tinysoh_filter_double_variance(tinysoh_history *history);

/* A cell does not heal, so estimates that keep lying high show a bias and not a trend. */
void tinysoh_filter_forbid_healing(tinysoh_history *history);

/* An estimate was declined. If it spoke against the level it counts as a low outlier, and two in a
 * row open the level. */
void tinysoh_filter_note_declined(tinysoh_history *history, bool is_against);

/* Before an estimate that is to be followed even if it is an outlier; or that replaces the level.
 */
void tinysoh_filter_yield_to(tinysoh_history *history, int32_t soh_cpct, bool keeps_level);

/* Loses this share of what is known of the bias. */
void tinysoh_filter_fade_bias(tinysoh_history *history, int32_t lost_q12);

/* Ages the cell by a share of a step, of up to SHARE_MAX_Q8. */
void tinysoh_filter_advance(tinysoh_history *history, const uint16_t *section, int32_t share_q8);

/* The same for a worn cell, whose pace is no longer known. */
void tinysoh_filter_advance_blind(tinysoh_history *history, int32_t share_q8);

/* An estimate from a charge: part of its error repeats on this cell and sensor, and so does
 * all of `doubt_cpct`, the share of its half-width that comes from the conditions. */
void tinysoh_filter_observe(tinysoh_history *history, const uint16_t *section,
                            const tinysoh_result *estimate, int32_t doubt_cpct);

/* An estimate whose error has a part that repeats, and a white part with this deviation. */
void tinysoh_filter_fuse(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                         int32_t shared_cpct, int32_t white_cpct);

/* A capacity, which has no such part; `doubt_cpct` is the deviation that its conditions add.
 * Returns false if that left nothing to learn. */
bool tinysoh_filter_measure(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                            int32_t sigma_cpct, int32_t doubt_cpct);

/* A capacity that is believed however far off it is. */
void tinysoh_filter_set(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct);

/* Sets the result's status, SOH and half-width. */
void tinysoh_filter_read(const tinysoh_history *history, const uint16_t *section,
                         tinysoh_result *result);

/* Another model has another bias. */
void tinysoh_filter_forget_bias(tinysoh_history *history);

#endif
