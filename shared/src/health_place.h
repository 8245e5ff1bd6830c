/* The state of charge that a cell's voltage at rest stands for, by span's curves. */
#ifndef TINYSOH_HEALTH_PLACE_H
#define TINYSOH_HEALTH_PLACE_H

#include "health_state.h"

/* The trained curves, or NULL. */
const uint16_t *tinysoh_health_curves(const tinysoh_cell *cell);

health_place_q12 tinysoh_health_place_q12;

#endif
