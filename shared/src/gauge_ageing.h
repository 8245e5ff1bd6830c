/* What the gauge believes of a battery before any reading, and how that changes between two. */
#ifndef TINYSOH_GAUGE_AGEING_H
#define TINYSOH_GAUGE_AGEING_H

#include "gauge_settings.h"
#include "tinysoh_battery.h"

void tinysoh_ageing_start_states(tinysoh_battery *battery);

/* The other states must have started, and the battery's ends have their places. */
void tinysoh_ageing_start_knots(tinysoh_battery *battery);

/* Moves the filter on by the battery's count, and by the ageing that goes with it. */
void tinysoh_ageing_advance(tinysoh_battery *battery);

/* Ages it by these cycles, or a time that is worth as many. */
void tinysoh_ageing_pass(tinysoh_battery *battery, int32_t cycles);

/* Its size may have changed, by a share with this variance. */
void tinysoh_ageing_doubt_size(tinysoh_gauge_filter *filter, int32_t variance);

#endif
