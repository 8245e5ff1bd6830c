/* The rows of `span` and `tracked`, which run several parts in turn: a fit, its checks, and the
 * tracker. */
#ifndef TINYSOH_ESTIMATORS_TRACKING_H
#define TINYSOH_ESTIMATORS_TRACKING_H

#include "soh_charge.h"
#include "soh_span.h"
#include "soh_start.h"
#include "track_feed.h"
#include "track_time.h"

/* Fits the path if that is worth it, and hands the outcome to the tracker. Returns
 * TINYSOH_EVENT_SPAN if it gave a number. */
uint32_t tinysoh_span_report(tinysoh_cell *cell);

/* As a charge ends it only fits, since the tracker then has more to choose from. */
uint32_t tinysoh_span_end_charge(tinysoh_cell *cell, tinysoh_status cut, feature_reader features);
uint32_t tinysoh_span_stop(tinysoh_cell *cell);

/* Checks the results of the charge that is ending, and tracks the best of them. */
uint32_t tinysoh_tracked_end_charge(tinysoh_cell *cell, tinysoh_status cut,
                                    feature_reader features);

static inline ALWAYS_INLINE uint32_t span_step(tinysoh_cell *cell, const tinysoh_step *step,
                                               const uint16_t *section) {
    return cell->span != NULL && tinysoh_span_follow(cell, step, section)
               ? tinysoh_span_report(cell)
               : 0;
}

static inline uint32_t span_stop(tinysoh_cell *cell) {
    return cell->span != NULL ? tinysoh_span_stop(cell) : 0;
}

static inline int32_t span_feature(const tinysoh_cell *cell, uint32_t index) {
    (void)cell;
    (void)index;
    return TINYSOH_NO_VALUE;
}

static inline ALWAYS_INLINE uint32_t tracked_step(tinysoh_cell *cell, const tinysoh_step *step,
                                                  const uint16_t *section) {
    const int32_t added_rise = start_needs(cell, step) ? tinysoh_start_follow(cell, step) : 0;
    if (added_rise != 0) {
        tinysoh_charge_allow_for(cell, added_rise);
    }
    return tinysoh_tracked_follow(cell, step, section);
}

static inline uint32_t tracked_stop(tinysoh_cell *cell) {
    history_drop_last_minute(&cell->history);
    return 0;
}

static inline int32_t tracked_feature(const tinysoh_cell *cell, uint32_t index) {
    (void)cell;
    (void)index;
    return TINYSOH_NO_VALUE;
}

/* For the sets that hold these two alone. */
tinysoh_status tinysoh_tracking_read(const tinysoh_cell *cell, tinysoh_method method,
                                     tinysoh_estimate *estimate);
uint32_t tinysoh_tracking_stop(tinysoh_cell *cell);
bool tinysoh_tracking_is_sound(const uint16_t *table);

#endif
