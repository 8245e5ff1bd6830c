/* Holds the start of a charge against the training cells' starts. Only a campaign has those, in its
 * checks section: a day's model checks neither the resistance nor the voltage at rest. */
#ifndef TINYSOH_CHECK_START_H
#define TINYSOH_CHECK_START_H

#include "soh_start.h"

/* All 0 where nothing was checked. */
typedef struct {
    start_resistance resistance;
    int32_t odd_resistance_q8; /* beyond the training cells', in units of their differences */
    bool rested_empty;         /* as an empty cell does, whose capacity is the charge put in */
} start_findings;

/* Of the latest charge. */
void tinysoh_check_start(const tinysoh_cell *cell, start_findings *found);

#endif
