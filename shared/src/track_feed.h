/* `tracked`: feeds the filter with each charge, swing and full discharge, and counts
 * throughput and idle time. */
#ifndef TINYSOH_TRACK_FEED_H
#define TINYSOH_TRACK_FEED_H

#include "signal_step.h"
#include "track_time.h"

uint32_t tinysoh_tracked_follow(tinysoh_cell *cell, const tinysoh_step *step,
                                const uint16_t *section);
uint32_t tinysoh_tracked_end_charge(tinysoh_cell *cell, tinysoh_status cut);
tinysoh_status tinysoh_tracked_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
bool tinysoh_tracked_is_sound(const uint16_t *table);

/* Takes an estimate that `span` has just made, other than as a charge ends. */
void tinysoh_tracked_take_span(tinysoh_cell *cell);

/* Takes a capacity that the user measured. */
void tinysoh_tracked_set(tinysoh_cell *cell, int32_t soh_cpct);

/* No estimate was taken. On a cell that keeps being unfamiliar, what was taken before is in doubt
 * too. */
void tinysoh_tracked_doubt(tinysoh_cell *cell);

static inline ALWAYS_INLINE uint32_t tracked_step(tinysoh_cell *cell, const tinysoh_step *step,
                                                  const uint16_t *section) {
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

#endif
