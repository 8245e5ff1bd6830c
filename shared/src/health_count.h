/* The health record's path for each sample, for a cell or a whole battery: counting, and handing on
 * what is rare. */
#ifndef TINYSOH_HEALTH_COUNT_H
#define TINYSOH_HEALTH_COUNT_H

#include "health_losses.h"
#include "health_resistance.h"

#define RESUMED_MOST_S 4096u /* over any interval that is counted */
#define LEAP_VOLTAGE HEALTH_MV(16)
#define IDLE_MEAN_SHIFT 3
#define UNUSUAL_FLAGS (IS_UNTIMED | IS_STEPPING | LACKS_VOLTAGE | WAS_ASLEEP)
#define TRIP_SHIFT 35 /* of a charge counter */
#define AGEING_SHIFT 37

/* As tinysoh_health_init, but `step_s` may be 0. */
tinysoh_status tinysoh_health_start(tinysoh_health *health, uint32_t rated_uah, uint32_t step_s,
                                    uint32_t new_uohm);

static inline ALWAYS_INLINE bool health_is_step(const tinysoh_health *health, int32_t rate_q4) {
    return !is_near(rate_q4, health->rate_q4, LEAST_STEP_RATE << HEALTH_RATE_BITS);
}

static inline ALWAYS_INLINE bool health_is_leap(const tinysoh_health *health, int32_t voltage_uv) {
    return !is_near(voltage_uv >> HEALTH_VOLTAGE_SHIFT, health->voltage, LEAP_VOLTAGE);
}

/* Counts the ticks that begin in the interval, so that no remainder is lost. */
static inline ALWAYS_INLINE uint32_t health_ticks_until(uint32_t time_ms, uint32_t elapsed_ms) {
    return (elapsed_ms + (~time_ms & ((1u << TICK_SHIFT) - 1))) >> TICK_SHIFT;
}

/* First, for a sample that is late, beyond a limit, without a voltage, or at or soon after a step.
 * Returns how much of the interval before it counts. A silence of over `gap_ms` may hide charge. */
uint32_t tinysoh_health_take_unusual(tinysoh_health *health, const tinysoh_health_limits *limits,
                                     const tinysoh_sample *sample, int32_t rate_q4,
                                     uint32_t gap_ms);

/* Returns whether tinysoh_health_age_resistance is due. */
bool tinysoh_health_pass_mark(tinysoh_health *health, const tinysoh_health_limits *limits,
                              uint32_t changed_bits);

/* For a temperature outside the limits for charging. */
void tinysoh_health_count_extreme(tinysoh_health *health, const tinysoh_health_limits *limits,
                                  int32_t temperature_dc, uint32_t elapsed_ms);

/* Second. The last sample stands for half of the interval on each side. Returns whether
 * tinysoh_health_age_resistance is due. */
static inline ALWAYS_INLINE bool
health_count_last(tinysoh_health *health, const tinysoh_health_limits *limits, uint32_t after_ms) {
    const int32_t both_ms = (int32_t)(health->before_ms + after_ms);
    int32_t size = health->rate_q4;
    uint64_t *counter = &health->throughput[CHARGE_IN];
    if (size < 0) {
        size = -size;
        counter = &health->throughput[CHARGE_OUT];
    }
    const int32_t power = (int32_t)(tinysoh_mul(size, health->voltage) >> ENERGY_SHIFT);
    const uint32_t upper = (uint32_t)(*counter >> 32);
    health->before_ms = after_ms;
    counter[0] += (uint64_t)tinysoh_mul(size, both_ms);
    counter[ENERGY_IN - CHARGE_IN] += (uint64_t)tinysoh_mul(power, both_ms);
    const uint32_t changed_bits = upper ^ (uint32_t)(*counter >> 32);
    return changed_bits >> (TRIP_SHIFT - 32) != 0 &&
           tinysoh_health_pass_mark(health, limits, changed_bits);
}

/* Third. Returns whether health_follow_watch is due. */
static inline ALWAYS_INLINE bool health_take(tinysoh_health *health,
                                             const tinysoh_health_limits *limits,
                                             const tinysoh_sample *sample, int32_t voltage_uv,
                                             int32_t rate_q4) {
    const int32_t last_q4 = health->rate_q4;
    const uint32_t elapsed_ms = sample->time_ms - health->time_ms;
    health->time_ms = sample->time_ms;
    health->rate_q4 = rate_q4;
    health->voltage = (uint16_t)(voltage_uv >> HEALTH_VOLTAGE_SHIFT);

    const int32_t temperature_dc = sample->temperature_dc;
    if (temperature_dc < limits->coldest_charging_dc ||
        temperature_dc > limits->hottest_charging_dc) {
        tinysoh_health_count_extreme(health, limits, temperature_dc, elapsed_ms);
    } else {
        health->flags |= HAS_TEMPERATURE;
    }
    if (health->flags & IS_STEPPING) {
        health->watch_time += elapsed_ms;
        return health->watch_time >= health->step_s * (uint32_t)STEP_EARLIEST_MS;
    }
    if (health_is_resting(rate_q4) && health_is_resting(last_q4)) {
        /* Or the sensor's noise would count as charge, both in and out. */
        health->rate_q4 = last_q4 + shift_rounded(rate_q4 - last_q4, IDLE_MEAN_SHIFT);
        health->watch_time += health_ticks_until(health->time_ms, elapsed_ms);
        return health->watch_time >= SETTLING_TICKS && !(health->flags & LACKS_VOLTAGE);
    }
    health_end_watch(health);
    return false;
}

/* Last: follows a step of the current, or a rest. */
static inline ALWAYS_INLINE void health_follow_watch(tinysoh_health *health,
                                                     health_place_q12 *place, const void *curve,
                                                     int32_t temperature_dc) {
    if (health->flags & IS_STEPPING) {
        tinysoh_health_follow_step(health, place, curve, temperature_dc);
    } else {
        tinysoh_health_follow_rest(health, place, curve);
    }
}

#endif
