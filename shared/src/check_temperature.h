#ifndef TINYSOH_CHECK_TEMPERATURE_H
#define TINYSOH_CHECK_TEMPERATURE_H

#include "math_wide.h"
#include "units.h"

#define NO_TEMPERATURE_Q8 (3 * ONE_Q8 / 8)

/* Without a thermometer, the cell may be warmer or colder than in training. */
static inline int32_t check_no_temperature_doubt_cpct(int32_t half_width_cpct) {
    return half_width_cpct * NO_TEMPERATURE_Q8 >> Q8_BITS;
}

#endif
