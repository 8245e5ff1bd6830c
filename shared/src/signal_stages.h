#ifndef TINYSOH_SIGNAL_STAGES_H
#define TINYSOH_SIGNAL_STAGES_H

#include "signal_step.h"

/* Less is braking or a glitch, and is not reported. */
#define SMALLEST_CHARGE (2 * CHARGE_PER_PCT)

/* Makes the step from `from` to the input's pending point. Returns whether an open charge is over:
 * a discharge has begun, or the rest after it is long enough. */
bool tinysoh_stages_step(tinysoh_cell *cell, const tinysoh_point *from, tinysoh_step *step);

/* Closes any open charge, and returns whether that is one to report. */
static inline bool stages_end_charge(tinysoh_stage_state *stages, uint32_t time_ms) {
    const bool is_reported = stages->open && stages->charge >= SMALLEST_CHARGE;
    stages->open = false;
    if (is_reported) {
        stages->charge_end_ms = time_ms;
        stages->has_ended_charge = true;
    }
    return is_reported;
}

/* Before the first step after a gap. */
static inline void stages_cross_gap(tinysoh_stage_state *stages, bool voltage_held) {
    stages->remainder = 0; /* so that a gap and a reboot leave the same state */
    if (!voltage_held) {
        stages->stage_ms = 0; /* a rest after the gap is not the one before it */
    }
}

/* The middle of the latest charge's temperatures, or TINYSOH_NO_VALUE. */
static inline int32_t stages_temperature_dc(const tinysoh_stage_state *stages) {
    return stages->hottest_dc == TINYSOH_NO_TEMPERATURE
               ? TINYSOH_NO_VALUE
               : (stages->coldest_dc + stages->hottest_dc) >> 1;
}

#endif
