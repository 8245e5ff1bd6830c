/* The calls through which a cell runs its estimators. A model names one set of them, and the linker
 * drops the rest. estimators.h says what each call does. */
#ifndef TINYSOH_CELL_METHODS_H
#define TINYSOH_CELL_METHODS_H

#include "check_start.h"
#include "signal_step.h"

struct tinysoh_methods {
    uint32_t (*step)(tinysoh_cell *cell, const tinysoh_step *step);
    uint32_t (*end_charge)(tinysoh_cell *cell, tinysoh_status cut);
    uint32_t (*stop)(tinysoh_cell *cell);
    tinysoh_status (*read)(const tinysoh_cell *cell, tinysoh_method method,
                           tinysoh_estimate *estimate);
    int32_t (*feature)(const tinysoh_cell *cell, uint32_t index);
    bool (*is_sound)(const uint16_t *table);
    /* For a fit of `span`; NULL in a set without it. */
    void (*check_start)(const tinysoh_cell *cell, start_findings *found);
};

#endif
