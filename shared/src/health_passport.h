/* The arithmetic of a passport's figures, which cells and batteries share. */
#ifndef TINYSOH_HEALTH_PASSPORT_H
#define TINYSOH_HEALTH_PASSPORT_H

#include "health_state.h"

/* Cells in series, and their resting curve. */
typedef struct {
    health_place_q12 *place;
    const void *curve;
    int32_t count;
    int32_t lowest_uv;
    int32_t mean_uohm;
    tinysoh_health_value most_uohm; /* of any one cell */
} passport_string;

/* One of the two powers. */
void tinysoh_passport_power(const passport_string *string, tinysoh_passport_figure figure,
                            tinysoh_passport_value *value);

/* The first efficiency, its fade, or the growth of self-discharge. `now` and `first` are the
 * efficiency for the first two, and the rate for the third, in 0.01 %. */
tinysoh_status tinysoh_passport_change(tinysoh_passport_figure figure, int32_t now, int32_t first,
                                       tinysoh_passport_value *value);

#endif
