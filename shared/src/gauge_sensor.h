/* Finds a current sensor that is stuck, clipped or reversed, by what the voltage does. */
#ifndef TINYSOH_GAUGE_SENSOR_H
#define TINYSOH_GAUGE_SENSOR_H

#include "signal_battery.h"

/* Returns whether the step's current can be believed. */
bool tinysoh_sensor_step(tinysoh_gauge_sensor *sensor, const tinysoh_battery *battery,
                         const gauge_step *step);

#endif
