/* The state of charge that people see. */
#ifndef TINYSOH_GAUGE_DISPLAY_H
#define TINYSOH_GAUGE_DISPLAY_H

#include "signal_battery.h"

/* `to_full` is what the voltage says is left to charge, or FIXED_MAX away from full. */
void tinysoh_display_step(tinysoh_battery *battery, const gauge_step *step, int32_t to_full);

/* Jumps to the true state of charge, for when nobody has been watching. */
void tinysoh_display_restart(tinysoh_battery *battery);

#endif
