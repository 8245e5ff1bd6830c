/* A cell that has gone below the trained range of SOH. The learned curves turn back up out there,
 * so it is tracked by measurements alone, and between them is "at most so much". */
#ifndef TINYSOH_TRACK_WORN_H
#define TINYSOH_TRACK_WORN_H

#include <stdbool.h>

#include "tinysoh.h"

/* After the level has moved. Only a measurement can show that a worn cell is sound again. */
void tinysoh_worn_decide(tinysoh_cell *cell, bool was_measured);

/* Its pace is no longer known. `share_q8` is as for tinysoh_filter_advance. */
void tinysoh_worn_advance(tinysoh_history *history, int32_t share_q8);

/* Forgets the level if the cell proves to hold at least `least_cpct`, far more: it was replaced,
 * or the level was wrong. */
void tinysoh_worn_review(tinysoh_cell *cell, int32_t least_cpct);

/* Whether an estimate would have a worn cell climb back, or a sound one fall far below the range at
 * once. Only a measurement can show either. */
bool tinysoh_worn_rules_out(const tinysoh_cell *cell, int32_t soh_cpct);

/* A worn cell's top-up can look like a sound one's. Whether that must be feared of a cell with no
 * past: some training cells came worn, and this charge was small enough for one. */
bool tinysoh_worn_may_hide(const tinysoh_cell *cell, int32_t put_in_cpct);

/* A sag or a loose contact can look like a dead cell once. Returns true for the first capacity that
 * is far below the level, which leaves the SOH unknown until it repeats, `span` bears it out, or a
 * charge disproves it.
 */
bool tinysoh_worn_holds_back(tinysoh_history *history, int32_t capacity_cpct);

/* A dead cell that is empty rests as high as a sound one that is nearly full, so a small count
 * needs a past that leads to it. */
bool tinysoh_worn_allows_count(const tinysoh_cell *cell, int32_t counted_cpct);

/* Reports the filter's result, with its interval opened downward near and below the trained range.
 */
tinysoh_status tinysoh_worn_report(const tinysoh_cell *cell, tinysoh_result *result,
                                   tinysoh_estimate *estimate);

#endif
