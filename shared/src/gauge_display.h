/* The state of charge that people see. */
#ifndef TINYSOH_GAUGE_DISPLAY_H
#define TINYSOH_GAUGE_DISPLAY_H

#include "gauge_filter.h"
#include "signal_battery.h"

/* `to_full` is what the voltage says is left to charge, or FIXED_MAX away from full. */
void tinysoh_display_step(tinysoh_battery *battery, const gauge_step *step, int32_t to_full);

/* Jumps to the true state of charge, for when nobody has been watching. */
static inline void display_restart(tinysoh_battery *battery) {
    const int32_t used = tinysoh_over(battery->filter.states[GAUGE_DEPTH], battery->capacity);
    battery->shown = tinysoh_share(FIXED_ONE - used);
    battery->closing = 0;
}

#endif
