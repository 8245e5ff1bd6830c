/* The rules near and below the trained range of SOH, where the learned curves turn back up. */
#ifndef TINYSOH_CHECK_WORN_H
#define TINYSOH_CHECK_WORN_H

#include <stdbool.h>

#include "tinysoh.h"

#define SURE_CPCT 800     /* the widest half-width that shows a cell to be worn */
#define RECOVERY_CPCT 600 /* the most that a cell regains by resting */
#define SUDDEN_CPCT 1500

/* Below this SOH a cell is worn. */
int32_t tinysoh_worn_floor_cpct(const tinysoh_cell *cell);

/* Whether an estimate would have a worn cell climb back, or a sound one fall far below the range at
 * once. Only a measurement can show either. */
bool tinysoh_worn_rules_out(const tinysoh_cell *cell, int32_t soh_cpct);

/* A worn cell's top-up can look like a sound one's. Whether that must be feared of a cell with no
 * past: some training cells came worn, and this charge was small enough for one. */
bool tinysoh_worn_may_hide(const tinysoh_cell *cell, int32_t put_in_cpct);

/* A dead cell that is empty rests as high as a sound one that is nearly full, so a small count
 * needs a past that leads to it. */
bool tinysoh_worn_allows_count(const tinysoh_cell *cell, int32_t counted_cpct);

/* Fits the tracker's result to that range, and returns how much further down its interval reaches.
 */
int32_t tinysoh_worn_open_downward(const tinysoh_cell *cell, tinysoh_result *result);

#endif
