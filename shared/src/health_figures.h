/* The health record's figures, in the caller's units. */
#ifndef TINYSOH_HEALTH_FIGURES_H
#define TINYSOH_HEALTH_FIGURES_H

#include "health_state.h"

/* Any figure but the capacity, into a cleared `value`. */
tinysoh_status tinysoh_health_figure_of(const tinysoh_health *health, uint32_t rated_uah,
                                        tinysoh_health_figure figure, tinysoh_health_value *value);

/* Sets a value and its interval to these three numbers, times `factor` over `divisor`. */
void tinysoh_health_set_scaled(tinysoh_health_value *value, const int32_t *numbers, int32_t factor,
                               int32_t divisor);

#endif
