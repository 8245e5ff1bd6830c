#include "gauge_reading.h"

#include "gauge_ageing.h"
#include "model_curve.h"

#define MOST_SIGMAS FIXED(5)
#define MOST_SURPRISE FIXED(0.3)
#define UNKNOWN_LOAD_VARIANCE VARIANCE(0.1)

typedef struct {
    gauge_row row; /* the sum of states that was read */
    int32_t miss;  /* the reading, less that sum */
    int32_t variance;
    int32_t weight;    /* the share of its error that the last reading did not have too */
    int32_t attention; /* its weight in the mean miss */
    bool blames_battery;
} reading;

static int32_t place_under(const tinysoh_battery *battery, int32_t volts, int32_t rate) {
    return tinysoh_curve_place(battery->profile,
                               volts - tinysoh_times(battery->filter.states[GAUGE_OHMS], rate));
}

void tinysoh_reading_capacity_row(const tinysoh_battery *battery, gauge_row row) {
    tinysoh_filter_clear_row(row);
    tinysoh_curve_weights(row + GAUGE_FIRST_KNOT, battery->empty_place, 1);
    row[GAUGE_LEAD] = -battery->usual_drain;
    row[GAUGE_END] = FIXED_ONE;
}

void tinysoh_reading_place_ends(tinysoh_battery *battery) {
    battery->usual_drain = tinysoh_load_usual_drain(&battery->load);
    battery->full_place = place_under(battery, battery->full_volts, battery->taper_rate);
    battery->empty_place = place_under(battery, battery->empty_volts, -battery->usual_drain);
    gauge_row row;
    tinysoh_reading_capacity_row(battery, row);
    battery->capacity =
        tinysoh_clamp(tinysoh_filter_sum(&battery->filter, row), FIXED(0.05), FIXED(2));
}

int32_t tinysoh_reading_depth_charging(const tinysoh_battery *battery, int32_t volts,
                                       int32_t rate) {
    return place_under(battery, volts, tinysoh_times(rate, battery->load.cold_factor)) -
           battery->full_place;
}

static int32_t sigmas_of(const reading *read, int32_t spread) {
    return tinysoh_over(read->miss, tinysoh_root(spread + read->variance));
}

/* One large miss is an outlier, and counts for less. Misses that keep to one side mean that the
 * count has slipped or the battery has changed, so both are doubted until readings settle which. */
static void correct(tinysoh_battery *battery, const reading *read) {
    tinysoh_gauge_filter *filter = &battery->filter;
    gauge_row shared;
    int32_t spread = tinysoh_filter_spread(filter, read->row, shared);
    int32_t sigmas = sigmas_of(read, spread);
    const int32_t limited = tinysoh_clamp(sigmas, -MOST_SIGMAS, MOST_SIGMAS);
    tinysoh_follow(&battery->miss, limited, read->attention);
    tinysoh_follow(&battery->misfit, tinysoh_times(limited, limited), read->weight / 128);
    if (tinysoh_abs(battery->miss) > SURPRISE_SIGMAS) {
        const int32_t square = tinysoh_times(
            tinysoh_square(tinysoh_min(tinysoh_abs(read->miss), MOST_SURPRISE)), read->weight);
        tinysoh_filter_shift(filter, GAUGE_DEPTH, 0, tinysoh_times(square, SURPRISE_DEPTH_SHARE));
        if (read->blames_battery) {
            tinysoh_ageing_doubt(
                battery, tinysoh_times(square, SURPRISE_SIZE_SHARE),
                tinysoh_times(square >> (VARIANCE_BITS - FIXED_BITS), SURPRISE_SHAPE_SHARE));
        }
        spread = tinysoh_filter_spread(filter, read->row, shared);
        sigmas = sigmas_of(read, spread);
    }
    int32_t variance = read->variance;
    if (tinysoh_abs(sigmas) > OUTLIER_SIGMAS) {
        variance += tinysoh_times(spread + variance,
                                  tinysoh_over(tinysoh_abs(sigmas), OUTLIER_SIGMAS) - FIXED_ONE);
    }
    const int32_t depth = filter->states[GAUGE_DEPTH];
    tinysoh_filter_learn(filter, shared, read->miss, spread + tinysoh_over(variance, read->weight));
    tinysoh_add(&battery->sensor.frozen_drift, filter->states[GAUGE_DEPTH] - depth);
}

void tinysoh_reading_of_full(tinysoh_battery *battery, int32_t depth) {
    reading read;
    tinysoh_filter_clear_row(read.row);
    read.row[GAUGE_DEPTH] = read.weight = read.attention = FIXED_ONE;
    read.miss = depth - battery->filter.states[GAUGE_DEPTH];
    read.variance = FULL_VARIANCE;
    read.blames_battery = false;
    battery->last_place = battery->full_place + depth;
    correct(battery, &read);
}

/* A string has what its lowest cell can still give, and room for what its highest can still take.
 * `apart` gets the distance between the two cells. */
static int32_t string_place(const tinysoh_battery *battery, const gauge_step *step,
                            int32_t added_volts, int32_t *apart) {
    const int32_t highest =
        tinysoh_curve_place(battery->profile, step->highest_volts - added_volts);
    *apart = 0;
    if (step->highest_volts == step->lowest_volts) {
        return highest;
    }
    const int32_t lowest = tinysoh_curve_place(battery->profile, step->lowest_volts - added_volts);
    const int32_t room = highest - battery->full_place, left = battery->empty_place - lowest;
    *apart = lowest - highest;
    return room <= 0   ? highest
           : left <= 0 ? lowest
                       : highest + tinysoh_muldiv(*apart, room, room + left);
}

/* Charge may have moved in a silence: as far as the voltage has, unless that is only relaxation;
 * and on a plateau also without moving it, as fast as the load at the silence's edges suggests. */
static void doubt_gap(tinysoh_battery *battery, int32_t place, int32_t place_per_volt,
                      int32_t place_doubt) {
    const int32_t jump = place - battery->last_place, jump_variance = tinysoh_square(jump);
    const int32_t relaxation = tinysoh_square(tinysoh_times(place_per_volt, GAP_RELAXATION_VOLTS));
    const int32_t moved =
        tinysoh_times(jump, tinysoh_over(jump_variance, jump_variance + relaxation + 1));
    const int32_t daily = GAP_DAILY_DOUBT + tinysoh_times(battery->gap_rate, GAP_LOAD_SHARE);
    const int32_t hidden = tinysoh_min(tinysoh_times(place_doubt, GAP_HIDING_DOUBTS),
                                       tinysoh_times(battery->gap_days, daily));
    const int32_t leaked = tinysoh_times(battery->gap_days, GAP_DAILY_LEAK);
    tinysoh_filter_shift(&battery->filter, GAUGE_DEPTH, 0,
                         tinysoh_square(moved) + tinysoh_square(hidden) + tinysoh_square(leaked));
}

/* Looking the voltage up on the curve, and not linearising the curve, leaves a reading that is
 * linear in the states: depth + lead x load = the knots, interpolated at that place. */
void tinysoh_reading_of_curve(tinysoh_battery *battery, const gauge_step *step, int32_t felt_rate,
                              int32_t added_volts, bool is_load_known) {
    const tinysoh_gauge_filter *filter = &battery->filter;
    const int32_t volts_variance =
        is_load_known ? tinysoh_load_variance(battery) : UNKNOWN_LOAD_VARIANCE;
    const int32_t from_ohms =
        tinysoh_times(tinysoh_times(gauge_variance(filter, GAUGE_OHMS), felt_rate), felt_rate);
    const int32_t bound_volts =
        tinysoh_times(tinysoh_root(volts_variance + from_ohms), BOUND_DOUBTS);
    int32_t apart;
    const int32_t first = string_place(battery, step, added_volts - bound_volts, &apart);
    const int32_t last = string_place(battery, step, added_volts + bound_volts, &apart);
    const int32_t likeliest = string_place(battery, step, added_volts, &apart);
    const int32_t place_per_volt = tinysoh_over(tinysoh_abs(last - first) / 2, bound_volts);
    const int32_t place_doubt = tinysoh_times(place_per_volt, tinysoh_root(volts_variance));
    int32_t place = likeliest;
    tinysoh_follow(&place, (first + last) / 2, BOUNDS_SHARE);

    reading read;
    const tinysoh_gauge_count *count = &battery->count;
    read.weight = tinysoh_clamp(tinysoh_times(count->moved, FRESH_PER_CHARGE) +
                                    tinysoh_times(count->hours, FRESH_PER_HOUR),
                                FIXED(0.001), FIXED_ONE);
    read.attention =
        tinysoh_times(count->moved, MISS_PER_CHARGE) + tinysoh_times(count->hours, MISS_PER_HOUR);
    read.blames_battery = is_load_known;
    if (battery->gap_days != 0) {
        doubt_gap(battery, likeliest, place_per_volt, place_doubt);
        read.weight = FIXED_ONE;
    }
    if (step->is_cut && battery->last_place > DEEP_PLACE) {
        read.weight = read.attention = FIXED_ONE;
    }
    battery->last_place = likeliest;

    const int32_t reach_variance = tinysoh_square(END_REACH);
    const int32_t at_end =
        step->rate >= 0
            ? 0
            : tinysoh_over(reach_variance,
                           reach_variance + tinysoh_square(place - battery->empty_place));
    tinysoh_filter_clear_row(read.row);
    tinysoh_curve_weights(read.row + GAUGE_FIRST_KNOT, place, -1);
    read.row[GAUGE_DEPTH] = FIXED_ONE;
    read.row[GAUGE_LEAD] = -tinysoh_times(battery->load.fast_rate, battery->load.cold_factor);
    read.row[GAUGE_END] = -at_end;
    read.miss = -tinysoh_filter_sum(filter, read.row);
    /* These two are in the place already, so only their errors count. */
    read.row[GAUGE_OHMS] = -tinysoh_times(place_per_volt, felt_rate);
    read.row[GAUGE_VOLTS] = -place_per_volt / GAUGE_SMALL;
    const int32_t between_cells =
        tinysoh_times(tinysoh_times(apart, SPREAD_DOUBT), tinysoh_times(place, FIXED_ONE - place));
    read.variance =
        tinysoh_min(tinysoh_square(place_doubt) + tinysoh_square(between_cells) + PLACE_VARIANCE +
                        tinysoh_times(BETWEEN_KNOTS_VARIANCE, FIXED_ONE - at_end),
                    FIXED_MAX);
    correct(battery, &read);
}
