/* Resistance from steps of the current. */
#ifndef TINYSOH_HEALTH_RESISTANCE_H
#define TINYSOH_HEALTH_RESISTANCE_H

#include "health_state.h"

#define LEAST_STEP_RATE (RATE_1C / 8)
#define STEP_EARLIEST_MS 875 /* for each second of step_s */
#define STEP_LATEST_MS 1500
#define WATCH_RATE_SHIFT 4 /* so that 30 C fit 16 bits */
#define WATCH_FROM_Q4 (WATCH_RATE_SHIFT + HEALTH_RATE_BITS)
#define UOHM_UAH_PER_RESISTANCE (STORED_UV * 1000000)

/* Takes the first sample that is late enough after the watched step, and ends the watch. */
void tinysoh_health_follow_step(tinysoh_health *health, health_place_q12 *place, const void *curve,
                                int32_t temperature_dc);

/* After each 1/14 of the rated capacity that is taken out. It also notes what the cell was like
 * when new. */
void tinysoh_health_age_resistance(tinysoh_health *health, int32_t soh_cpct);

tinysoh_status tinysoh_health_resistance_status(const tinysoh_health *health);

/* Of the interval, as a share. */
int32_t tinysoh_health_half_width_q8(const tinysoh_health *health);

#endif
