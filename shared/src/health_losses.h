/* What the cell does not give back: round-trip efficiency, and self-discharge. */
#ifndef TINYSOH_HEALTH_LOSSES_H
#define TINYSOH_HEALTH_LOSSES_H

#include "health_state.h"

#define SETTLING_TICKS (TICKS_PER_DAY / 4)

/* A round trip begins here. */
void tinysoh_health_start_trip(tinysoh_health *health);

/* After each 1/55 of the rated capacity, in or out. */
void tinysoh_health_follow_trip(tinysoh_health *health);

/* Takes a sample of a rest whose watch has run for SETTLING_TICKS or more. */
void tinysoh_health_follow_rest(tinysoh_health *health, health_place_q12 *place, const void *curve);

#endif
