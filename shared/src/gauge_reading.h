/* Turns a voltage into a reading of the depth, and corrects the filter by it. */
#ifndef TINYSOH_GAUGE_READING_H
#define TINYSOH_GAUGE_READING_H

#include "gauge_load.h"

/* Finds the places of the product's ends under today's resistance, and the capacity between. */
void tinysoh_reading_place_ends(tinysoh_battery *battery);

/* The sum of states that is `share` times the depth at which this drain reaches this place. */
void tinysoh_reading_depth_row(gauge_row row, int32_t place, int32_t drain, int32_t share);

/* The depth at which a charge at this steady rate reaches this voltage, near full. */
int32_t tinysoh_reading_depth_charging(const tinysoh_battery *battery, int32_t volts, int32_t rate);

/* The charger is about to stop, with `depth` still to go. */
void tinysoh_reading_of_full(tinysoh_battery *battery, int32_t depth);

/* The capacity is known from elsewhere, and that replaces what the gauge believed. */
void tinysoh_reading_of_capacity(tinysoh_battery *battery, int32_t capacity, int32_t variance);

/* Any other voltage. `added_volts` is the load's, at `felt_rate`. While the current is not
 * believed, the reading replaces the depth and teaches nothing. */
void tinysoh_reading_of_curve(tinysoh_battery *battery, const gauge_step *step, int32_t felt_rate,
                              int32_t added_volts, bool is_believed);

#endif
