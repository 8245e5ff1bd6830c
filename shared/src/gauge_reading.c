#include "gauge_reading.h"

#include "gauge_ageing.h"
#include "model_curve.h"

#define MOST_SIGMAS FIXED(5)
#define MISFIT_MEMORY_BITS 7 /* the misfit is that of the last 2^7 readings */
#define MOST_SURPRISE_VARIANCE VARIANCE(0.3)
#define REPLACED_VARIANCE VARIANCE(0.2)

typedef struct {
    gauge_row row; /* the sum of states that was read */
    int32_t miss;  /* the reading, less that sum */
    int32_t variance;
    int32_t weight;    /* the share of its error that the last reading did not have too */
    int32_t attention; /* its weight in the mean miss */
    bool blames_battery;
} reading;

/* The variance of something that is multiplied by `factor`. */
static NEVER_INLINE int32_t scaled(int32_t variance, int32_t factor) {
    return tinysoh_times(tinysoh_times(variance, factor), factor);
}

static int32_t place_under(const tinysoh_battery *battery, int32_t volts, int32_t rate) {
    return tinysoh_curve_place(battery->profile,
                               volts - tinysoh_times(battery->filter.states[GAUGE_OHMS], rate));
}

void tinysoh_reading_depth_row(gauge_row row, int32_t place, int32_t drain, int32_t share) {
    tinysoh_filter_clear_row(row);
    tinysoh_curve_weights(row + GAUGE_FIRST_KNOT, place, share);
    row[GAUGE_LEAD] = tinysoh_times(-drain, share);
    row[GAUGE_END] = share;
}

void tinysoh_reading_place_ends(tinysoh_battery *battery) {
    battery->usual_drain = load_usual_drain(&battery->load);
    battery->full_place = place_under(battery, battery->full_volts, battery->taper_rate);
    battery->empty_place = place_under(battery, battery->empty_volts, -battery->usual_drain);
    gauge_row row;
    tinysoh_reading_depth_row(row, battery->empty_place, battery->usual_drain, FIXED_ONE);
    battery->capacity =
        tinysoh_clamp(tinysoh_filter_sum(&battery->filter, row), FIXED(0.05), FIXED(2));
}

int32_t tinysoh_reading_depth_charging(const tinysoh_battery *battery, int32_t volts,
                                       int32_t rate) {
    return place_under(battery, volts, tinysoh_times(rate, battery->load.cold_factor)) -
           battery->full_place;
}

/* On a plateau a little resistance is worth so much depth that the reading's variance would
 * overflow. Half of a reading says the same. */
static void scale_down(reading *read) {
    while (!is_near(read->row[GAUGE_OHMS], 0, FIXED_ONE / 2)) {
        for (int state = 0; state < TINYSOH_GAUGE_STATES; state++) {
            read->row[state] >>= 1;
        }
        read->miss >>= 1;
        read->variance = (read->variance >> 2) + 1;
    }
}

/* One large miss is an outlier, and counts for less. Misses that keep to one side mean that the
 * count has slipped or the battery has changed, so both are doubted until readings settle which. */
static void correct(tinysoh_battery *battery, reading *read) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const int32_t square = tinysoh_min(tinysoh_square(read->miss), MOST_SURPRISE_VARIANCE);
    scale_down(read);
    gauge_row shared;
    int32_t spread = tinysoh_filter_spread(filter, read->row, shared);
    const int32_t sigmas = tinysoh_over(read->miss, tinysoh_root(spread + read->variance));
    const int32_t limited = tinysoh_limit(sigmas, MOST_SIGMAS);
    tinysoh_follow(&battery->miss, limited, read->attention);
    tinysoh_follow(&battery->misfit, tinysoh_times(limited, limited),
                   read->weight >> MISFIT_MEMORY_BITS);
    int32_t discount =
        tinysoh_max(tinysoh_times(tinysoh_abs(sigmas), PER_OUTLIER_SIGMAS), FIXED_ONE);
    if (tinysoh_abs(battery->miss) > SURPRISE_SIGMAS) {
        const int32_t variance = tinysoh_times(tinysoh_times(square, read->weight), SURPRISE_SHARE);
        tinysoh_filter_shift(filter, GAUGE_DEPTH, 0, variance);
        if (read->blames_battery) {
            tinysoh_ageing_doubt_size(filter, variance);
            tinysoh_filter_shift(filter, GAUGE_OHMS, 0, variance); /* a contact may have changed */
        }
        spread = tinysoh_filter_spread(filter, read->row, shared);
        discount = FIXED_ONE;
    }
    tinysoh_filter_learn(
        filter, shared, read->miss,
        tinysoh_times(spread + tinysoh_over(read->variance, read->weight), discount));
}

void tinysoh_reading_of_full(tinysoh_battery *battery, int32_t depth) {
    reading read;
    tinysoh_filter_clear_row(read.row);
    read.row[GAUGE_DEPTH] = read.weight = read.attention = FIXED_ONE;
    read.miss = depth - battery->filter.states[GAUGE_DEPTH];
    read.variance = FULL_VARIANCE + tinysoh_square(depth * TO_FULL_DOUBTS);
    read.blames_battery = false;
    battery->last_place = battery->full_place + depth;
    correct(battery, &read);
}

void tinysoh_reading_of_capacity(tinysoh_battery *battery, int32_t capacity, int32_t variance) {
    tinysoh_gauge_filter *filter = &battery->filter;
    gauge_row row, shared;
    const int32_t miss = capacity - battery->capacity;
    tinysoh_ageing_doubt_size(filter, REPLACED_VARIANCE);
    /* A depth that came from the voltage was scaled by the old capacity. */
    tinysoh_filter_shift(filter, GAUGE_DEPTH, 0, tinysoh_square(miss));
    tinysoh_reading_depth_row(row, battery->empty_place, battery->usual_drain, FIXED_ONE);
    tinysoh_filter_learn(filter, shared, miss,
                         tinysoh_filter_spread(filter, row, shared) + variance);
    tinysoh_reading_place_ends(battery);
}

/* A string has what its lowest cell can still give, and room for what its highest can take. */
static int32_t string_place(const tinysoh_battery *battery, const gauge_step *step,
                            int32_t added_volts) {
    const int32_t highest =
        tinysoh_curve_place(battery->profile, step->highest_volts - added_volts);
    if (step->highest_volts == step->lowest_volts) {
        return highest;
    }
    const int32_t lowest = tinysoh_curve_place(battery->profile, step->lowest_volts - added_volts);
    const int32_t room = tinysoh_max(highest - battery->full_place, 0);
    const int32_t left = tinysoh_max(battery->empty_place - lowest, 0);
    return highest + tinysoh_muldiv(lowest - highest, room, room + left + 1);
}

/* Charge may have moved in a silence: as far as the voltage has, unless that is only relaxation;
 * and on a plateau also without moving it, as fast as the load at the silence's edges suggests. */
static void doubt_gap(tinysoh_battery *battery, int32_t place, int32_t place_per_volt) {
    const int32_t jump = tinysoh_square(place - battery->last_place);
    const int32_t relaxation = tinysoh_square(tinysoh_times(place_per_volt, GAP_RELAXATION_VOLTS));
    const int32_t share = tinysoh_over(jump, jump + relaxation + 1);
    const int32_t daily = GAP_DAILY_DOUBT + tinysoh_times(battery->gap_rate, GAP_LOAD_SHARE);
    const int32_t hidden = tinysoh_square(tinysoh_times(battery->gap_days, daily));
    tinysoh_filter_shift(&battery->filter, GAUGE_DEPTH, 0,
                         scaled(jump, share) + tinysoh_min(hidden, relaxation));
}

/* Looking the voltage up on the curve, and not linearising the curve, leaves a reading that is
 * linear in the states: depth + lead x load = the knots, interpolated at that place. */
void tinysoh_reading_of_curve(tinysoh_battery *battery, const gauge_step *step, int32_t felt_rate,
                              int32_t added_volts, bool is_believed) {
    const tinysoh_gauge_filter *filter = &battery->filter;
    const int32_t volts_variance = tinysoh_load_variance(battery);
    const int32_t from_ohms = scaled(gauge_variance(filter, GAUGE_OHMS), felt_rate);
    const int32_t bound_volts =
        tinysoh_times(tinysoh_root(volts_variance + from_ohms), BOUND_DOUBTS);
    const int32_t first = string_place(battery, step, added_volts - bound_volts);
    const int32_t last = string_place(battery, step, added_volts + bound_volts);
    const int32_t likeliest = string_place(battery, step, added_volts);
    const int32_t place_per_volt = tinysoh_over((last - first) >> 1, bound_volts);
    int32_t place = likeliest;
    tinysoh_follow(&place, (first + last) >> 1, BOUNDS_SHARE);

    reading read;
    const tinysoh_gauge_count *count = &battery->count;
    const int32_t progress = count->moved + tinysoh_times(count->hours, CHARGE_AN_HOUR);
    read.weight = tinysoh_clamp(tinysoh_times(progress, FRESH_PER_CHARGE), FIXED(0.001), FIXED_ONE);
    read.attention = tinysoh_times(progress, MISS_PER_CHARGE);
    read.blames_battery = true;
    if (battery->gap_days != 0) {
        doubt_gap(battery, likeliest, place_per_volt);
        read.weight = FIXED_ONE;
    }
    if (step->is_cut && battery->last_place > DEEP_PLACE) {
        read.weight = read.attention = FIXED_ONE;
    }
    battery->last_place = likeliest;

    const int32_t from_end = tinysoh_square(place - battery->empty_place);
    const int32_t at_end =
        step->rate < 0 ? tinysoh_over(END_REACH_VARIANCE, END_REACH_VARIANCE + from_end) : 0;
    const int32_t drain = tinysoh_times(-battery->load.fast_rate, battery->load.cold_factor);
    tinysoh_reading_depth_row(read.row, place, drain, -FIXED_ONE);
    read.row[GAUGE_DEPTH] = FIXED_ONE;
    read.row[GAUGE_END] = -at_end;
    read.miss = -tinysoh_filter_sum(filter, read.row);
    if (!is_believed) {
        tinysoh_filter_shift(&battery->filter, GAUGE_DEPTH, read.miss, 0);
        return;
    }
    /* These two are in the place already, so only their errors count. */
    read.row[GAUGE_OHMS] = -tinysoh_times(place_per_volt, felt_rate);
    read.row[GAUGE_VOLTS] = -from_small(place_per_volt);
    read.variance =
        scaled(volts_variance, place_per_volt) +
        (step->is_cut ? CUT_OFF_VARIANCE : PLACE_VARIANCE) +
        tinysoh_times(BETWEEN_KNOTS_VARIANCE + scaled(SURFACE_VARIANCE, drain), FIXED_ONE - at_end);
    correct(battery, &read);
}
