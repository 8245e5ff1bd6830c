/* `tracked`: feeds the filter with each charge, swing and full discharge, and counts
 * throughput and idle time. */
#ifndef TINYSOH_TRACK_FEED_H
#define TINYSOH_TRACK_FEED_H

#include "signal_step.h"

uint32_t tinysoh_tracked_follow(tinysoh_cell *cell, const tinysoh_step *step,
                                const uint16_t *section);
tinysoh_status tinysoh_tracked_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
bool tinysoh_tracked_is_sound(const uint16_t *table);

/* As a charge ends, and before its estimates are checked: ages the cell by it. */
void tinysoh_tracked_count_charge(tinysoh_cell *cell);

/* Takes the result of `charge` and returns true, unless it has none or another is better.
 * `counted_cpct` and `doubt_cpct` are from tinysoh_check_counted_cpct and tinysoh_check_learned. */
bool tinysoh_tracked_take_charge(tinysoh_cell *cell, int32_t counted_cpct, int32_t doubt_cpct);

/* Where that was not taken: takes the better of these two, if there is either. */
void tinysoh_tracked_take_count_or_span(tinysoh_cell *cell, int32_t counted_cpct);

/* After either. */
void tinysoh_tracked_close_charge(tinysoh_cell *cell);

/* Takes an estimate that `span` has just made, other than as a charge ends. */
void tinysoh_tracked_take_span(tinysoh_cell *cell);

/* Takes a capacity that the user measured. */
void tinysoh_tracked_set(tinysoh_cell *cell, int32_t soh_cpct);

/* No estimate was taken. On a cell that keeps being unfamiliar, what was taken before is in doubt
 * too. */
void tinysoh_tracked_doubt(tinysoh_cell *cell);

#endif
