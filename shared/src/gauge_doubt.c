#include "gauge_doubt.h"

#include "gauge_reading.h"

#define UNLIKE_MISFIT FIXED(2)
#define LEAST_CAPACITY FIXED(0.25)
#define MOST_CAPACITY FIXED(1.25)
#define MOST_TAIL FIXED(0.25) /* between the last two knots, where the profile has 0.08 */
#define LAST_KNOT (TINYSOH_GAUGE_STATES - 1)
#define FAR_FROM_RATED FIXED(6.5)
#define FAULT_VARIANCE VARIANCE(0.2)

uint32_t tinysoh_doubt_flags(const tinysoh_battery *battery) {
    const int32_t *states = battery->filter.states;
    const bool is_unlike = battery->misfit > UNLIKE_MISFIT || battery->capacity > MOST_CAPACITY ||
                           battery->capacity < LEAST_CAPACITY ||
                           states[LAST_KNOT] - states[LAST_KNOT - 1] > MOST_TAIL;
    return battery->sensor.flags | (is_unlike ? TINYSOH_FLAG_UNLIKE_PROFILE : 0u);
}

int32_t tinysoh_doubt_variance(const tinysoh_battery *battery, int32_t capacity_share,
                               int32_t depth_share) {
    gauge_row row, shared;
    tinysoh_reading_depth_row(row, battery->empty_place, battery->usual_drain, capacity_share);
    row[GAUGE_DEPTH] = -depth_share;
    /* Far from the rating, the filter's first guess may still be holding it back. */
    const int32_t off = FIXED_ONE - battery->capacity;
    const int32_t distance = tinysoh_times(tinysoh_times(off, off), FAR_FROM_RATED);
    const int32_t variance = tinysoh_times(tinysoh_filter_spread(&battery->filter, row, shared),
                                           FIXED_ONE + tinysoh_times(distance, distance));
    return variance + (depth_share != 0 ? battery->count.variance + SOC_VARIANCE : 0) +
           (tinysoh_doubt_flags(battery) != 0 ? FAULT_VARIANCE : 0);
}

tinysoh_advice tinysoh_doubt_advice(const tinysoh_battery *battery) {
    if (battery->sensor.flags != 0) {
        return TINYSOH_ADVICE_CHECK_SENSOR;
    }
    if (tinysoh_doubt_flags(battery) != 0) {
        return TINYSOH_ADVICE_CHECK_CONFIG;
    }
    if (gauge_variance(&battery->filter, GAUGE_DEPTH) > SURE_VARIANCE) {
        return TINYSOH_ADVICE_CHARGE_TO_FULL;
    }
    if (tinysoh_doubt_variance(battery, FIXED_ONE, 0) <= SURE_VARIANCE) {
        return TINYSOH_ADVICE_NONE;
    }
    return battery->was_low ? TINYSOH_ADVICE_DISCHARGE_TO_EMPTY : TINYSOH_ADVICE_DISCHARGE_BELOW_20;
}
