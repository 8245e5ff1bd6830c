/* Finds a current sensor that is stuck, clipped or reversed, by what the voltage does. */
#ifndef TINYSOH_GAUGE_SENSOR_H
#define TINYSOH_GAUGE_SENSOR_H

#include "signal_battery.h"

#define SENSOR_FLAGS (TINYSOH_FLAG_STUCK | TINYSOH_FLAG_CLIPPED | TINYSOH_FLAG_REVERSED)

/* For each sample whose current differs from the last one's. */
void tinysoh_sensor_changed(tinysoh_battery *battery, const gauge_step *step);

/* Returns whether the step's current can be believed. */
bool tinysoh_sensor_step(tinysoh_battery *battery, const gauge_step *step);

#endif
