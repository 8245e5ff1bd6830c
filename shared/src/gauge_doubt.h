/* How far the gauge's answers can be trusted, and why. */
#ifndef TINYSOH_GAUGE_DOUBT_H
#define TINYSOH_GAUGE_DOUBT_H

#include "gauge_settings.h"
#include "tinysoh_battery.h"

/* The TINYSOH_FLAG_ bits that widen the intervals. */
uint32_t tinysoh_doubt_flags(const tinysoh_battery *battery);

/* The variance of `capacity_share` times the capacity, less `depth_share` times the depth. */
int32_t tinysoh_doubt_variance(const tinysoh_battery *battery, int32_t capacity_share,
                               int32_t depth_share);

/* TINYSOH_ADVICE_NONE means that the gauge is sure. */
tinysoh_advice tinysoh_doubt_advice(const tinysoh_battery *battery);

#endif
