/* A cell that has gone below the trained range of SOH. The learned curves turn back up out there,
 * so it is tracked by measurements alone, and between them is "at most so much". */
#ifndef TINYSOH_TRACK_WORN_H
#define TINYSOH_TRACK_WORN_H

#include <stdbool.h>

#include "tinysoh.h"

/* After the level has moved. Only a measurement can show that a worn cell is sound again. */
void tinysoh_worn_decide(tinysoh_cell *cell, bool was_measured);

/* Forgets the level if the cell proves to hold at least `least_cpct`, far more: it was replaced,
 * or the level was wrong. */
void tinysoh_worn_review(tinysoh_cell *cell, int32_t least_cpct);

/* A sag or a loose contact can look like a dead cell once. Returns true for the first capacity that
 * is far below the level, which leaves the SOH unknown until it repeats, `span` bears it out, or a
 * charge disproves it. */
bool tinysoh_worn_holds_back(tinysoh_history *history, int32_t capacity_cpct);

/* What the cell last held, as a depth of `span`, if it may be below the trained range; else 0. */
int32_t tinysoh_worn_last_capacity(const tinysoh_history *history);

#endif
