/* What the fields of tinysoh_health hold. */
#ifndef TINYSOH_HEALTH_STATE_H
#define TINYSOH_HEALTH_STATE_H

#include "model_table.h"
#include "signal_step.h"
#include "tinysoh_health.h"

/* Charge is a rate with HEALTH_RATE_BITS more bits, times half milliseconds: 28,125 * 2^26 to the
 * rated capacity. Energy is that times the voltage over 2^ENERGY_SHIFT, which is 4.194 V. */
enum { CHARGE_IN, CHARGE_OUT, ENERGY_IN, ENERGY_OUT };
#define HEALTH_RATE_BITS 4
#define ENERGY_SHIFT 15
#define COARSE_SHIFT 28
#define COARSE_PER_RATED 7031

enum { EXTREME_COLD, EXTREME_HOT, EXTREME_COLD_CHARGING, EXTREME_HOT_CHARGING, EXTREMES };
enum { DEEP_DISCHARGE, OVER_VOLTAGE };
enum { LATEST, FIRST };

#define WHOLE_CPCT (100 * CPCT_PER_PCT)
#define TICK_SHIFT 10
#define TICKS_PER_DAY 84375
#define HEALTH_VOLTAGE_SHIFT SPAN_VOLTAGE_SHIFT
#define HEALTH_MV(millivolts) ((millivolts) * 1000 >> HEALTH_VOLTAGE_SHIFT)

/* A cell's record keeps its size, on which users' storage depends. So `first_round_trip` is saved
 * above `before_ms`, whose upper bits are 0 for a cell, and so in every record of version 1. */
#define FIRST_ROUND_TRIP_CPCT 5
#define BEFORE_MS_BITS 21
#define BEFORE_MS_MASK ((1u << BEFORE_MS_BITS) - 1)

#define IS_DEEP (1u << DEEP_DISCHARGE) /* counted, and not yet recovered from */
#define IS_OVER (1u << OVER_VOLTAGE)
#define IS_UNTIMED 4u /* `time_ms` is not on the present tick */
#define IS_STEPPING 8u
#define LACKS_VOLTAGE 16u /* the last sample had none of its own */
#define WAS_ASLEEP 32u    /* the one before it was a slow one, at rest */
#define HAS_TEMPERATURE 64u
#define HAS_SELF_DISCHARGE 128u

/* After the fields up to `flags` have been copied from a cell's record. */
static inline void health_unpack(tinysoh_health *health) {
    health->first_round_trip = (uint16_t)(health->before_ms >> BEFORE_MS_BITS);
    health->before_ms &= BEFORE_MS_MASK;
    health->flags |= IS_UNTIMED;
}

/* A throughput in 1/COARSE_PER_RATED of the rated capacity. */
static inline ALWAYS_INLINE uint32_t health_coarse(const tinysoh_health *health, uint32_t which) {
    return (uint32_t)(health->throughput[which] >> COARSE_SHIFT);
}

static inline ALWAYS_INLINE bool health_is_resting(int32_t rate_q4) {
    return is_near(rate_q4, 0, CHARGING_RATE << HEALTH_RATE_BITS);
}

static inline ALWAYS_INLINE bool health_is_temperature(int32_t temperature_dc) {
    return temperature_dc >= TEMPERATURE_MIN_DC && temperature_dc <= TEMPERATURE_MAX_DC;
}

static inline ALWAYS_INLINE void health_end_watch(tinysoh_health *health) {
    health->watch_time = 0;
    health->watch_voltage = 0;
}

/* Where a cell that rests at this voltage lies on a curve, from full (0) to empty (ONE_Q12) and
 * beyond. Where such a function is passed with its curve, the curve is NULL if there is none. */
typedef int32_t health_place_q12(const void *curve, int32_t voltage);

#endif
