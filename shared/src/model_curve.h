/* Reads a profile's resting curve. A place on it runs from 0, full, to 1, empty. */
#ifndef TINYSOH_MODEL_CURVE_H
#define TINYSOH_MODEL_CURVE_H

#include "math_fixed.h"
#include "model_layout.h"

extern const int16_t tinysoh_point_places[PROFILE_POINTS];
extern const int16_t tinysoh_knot_places[PROFILE_KNOTS];

static inline ALWAYS_INLINE int32_t from_word(int32_t word) {
    return word * (1 << (FIXED_BITS - PROFILE_BITS));
}

/* Whether the voltages fall, which tinysoh_curve_place relies on. */
static inline bool curve_is_sound(const int16_t *profile) {
    const int16_t *voltages = profile + PROFILE_VOLTAGES;
    for (int point = 1; point < PROFILE_POINTS; point++) {
        if (voltages[point] >= voltages[point - 1]) {
            return false;
        }
    }
    return true;
}

/* Where the curve has this voltage. Its first and last slopes go on a little beyond its ends. */
int32_t tinysoh_curve_place(const int16_t *profile, int32_t volts);

/* Sets the two `weights`, of one for each knot, that interpolate at `place`; times `share`. */
void tinysoh_curve_weights(int32_t *weights, int32_t place, int32_t share);

#endif
