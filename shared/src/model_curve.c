#include "model_curve.h"

#define WORD(place) ((int16_t)((place) * (1 << PROFILE_BITS) + 0.5))
#define FIRST_PLACE (-FIXED(0.3)) /* room for cells that are charged to 4.5 V */
#define LAST_PLACE FIXED(1.02)

const int16_t tinysoh_point_places[PROFILE_POINTS] = {
    WORD(0),     WORD(0.004), WORD(0.01), WORD(0.02), WORD(0.04), WORD(0.07), WORD(0.1),
    WORD(0.14),  WORD(0.18),  WORD(0.22), WORD(0.26), WORD(0.3),  WORD(0.35), WORD(0.4),
    WORD(0.45),  WORD(0.5),   WORD(0.55), WORD(0.6),  WORD(0.65), WORD(0.7),  WORD(0.75),
    WORD(0.79),  WORD(0.83),  WORD(0.86), WORD(0.89), WORD(0.91), WORD(0.93), WORD(0.95),
    WORD(0.965), WORD(0.98),  WORD(0.99), WORD(1)};

const int16_t tinysoh_knot_places[PROFILE_KNOTS] = {WORD(0),    WORD(0.12), WORD(0.25),
                                                    WORD(0.4),  WORD(0.55), WORD(0.7),
                                                    WORD(0.82), WORD(0.92), WORD(1)};

int32_t tinysoh_curve_place(const int16_t *profile, int32_t volts) {
    const int16_t *voltages = profile + PROFILE_VOLTAGES, *places = tinysoh_point_places;
    int point = 0;
    for (int stride = PROFILE_POINTS / 2; stride != 0; stride >>= 1) {
        if (point + stride < PROFILE_POINTS - 1 && volts < from_word(voltages[point + stride])) {
            point += stride;
        }
    }
    const int32_t start = from_word(places[point]);
    const int32_t beyond =
        tinysoh_muldiv(from_word(voltages[point]) - volts, places[point + 1] - places[point],
                       voltages[point] - voltages[point + 1]);
    return start + tinysoh_clamp(beyond, FIRST_PLACE - start, LAST_PLACE - start);
}

void tinysoh_curve_weights(int32_t *weights, int32_t place, int32_t share) {
    const int16_t *knot = tinysoh_knot_places;
    while (knot < tinysoh_knot_places + PROFILE_KNOTS - 2 && place > from_word(knot[1])) {
        knot++;
        weights++;
    }
    weights[1] = tinysoh_muldiv(share, place - from_word(knot[0]), from_word(knot[1] - knot[0]));
    weights[0] = share - weights[1];
}
