#include "gauge_ageing.h"

#include "model_curve.h"

#define KNOTS_AT_A_TIME 3 /* the curve's own errors are this wide */

static NEVER_INLINE int32_t variance_of(int32_t doubt_word) {
    return tinysoh_square(from_word(doubt_word));
}

/* The knots may have moved by a multiple of `shape`, and the resistance the other way. */
static void doubt_shape(tinysoh_gauge_filter *filter, const int16_t *shape, int32_t growth,
                        int32_t variance) {
    gauge_row direction;
    tinysoh_filter_clear_row(direction);
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        direction[GAUGE_FIRST_KNOT + knot] = from_word(shape[knot]);
    }
    direction[GAUGE_OHMS] = -tinysoh_times(filter->states[GAUGE_OHMS], growth);
    tinysoh_filter_doubt(filter, direction, variance);
}

/* Each run of a few knots may have moved on its own: by a multiple of `sizes`, or of 1 if NULL. */
static void doubt_runs(tinysoh_gauge_filter *filter, const int16_t *sizes, int32_t variance) {
    gauge_row direction;
    tinysoh_filter_clear_row(direction);
    int32_t *knots = direction + GAUGE_FIRST_KNOT;
    for (int knot = PROFILE_KNOTS - 1; knot >= 0; knot--) {
        knots[knot] = sizes != NULL ? from_word(sizes[knot]) : FIXED_ONE;
        if (knot + KNOTS_AT_A_TIME < PROFILE_KNOTS) {
            knots[knot + KNOTS_AT_A_TIME] = 0;
        }
        tinysoh_filter_doubt(filter, direction, variance);
    }
}

void tinysoh_ageing_doubt_size(tinysoh_gauge_filter *filter, int32_t variance) {
    doubt_shape(filter, tinysoh_knot_places, GROWTH_WITH_SIZE, variance);
}

void tinysoh_ageing_start_states(tinysoh_battery *battery) {
    const int16_t *profile = battery->profile;
    for (int state = 0; state < GAUGE_FIRST_KNOT; state++) {
        tinysoh_filter_shift(&battery->filter, state, from_word(profile[PROFILE_STARTS + state]),
                             variance_of(profile[PROFILE_START_DOUBTS + state]));
    }
}

void tinysoh_ageing_start_knots(tinysoh_battery *battery) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const int16_t *profile = battery->profile;
    /* Ends inside the profile's give less than its size; ends beyond it are the rating's own. */
    const int32_t span = tinysoh_max(battery->empty_place - battery->full_place, FIXED_ONE);
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        const int32_t depth =
            tinysoh_muldiv(from_word(tinysoh_knot_places[knot]) - battery->full_place,
                           from_word(profile[PROFILE_SIZE]), span);
        const int32_t fade = profile[PROFILE_FADE + knot] * profile[PROFILE_WEAR];
        tinysoh_filter_shift(filter, GAUGE_FIRST_KNOT + knot,
                             depth - tinysoh_limit(fade, FIXED_ONE), 0);
    }
    doubt_shape(filter, profile + PROFILE_DIFFERENCE, 0, PROFILE_VARIANCE);
    doubt_shape(filter, profile + PROFILE_FADE, from_word(profile[PROFILE_WEAR_GROWTH]),
                variance_of(profile[PROFILE_WEAR_DOUBT]));
    doubt_runs(filter, profile + PROFILE_DOUBT, PROFILE_VARIANCE);
    tinysoh_ageing_doubt_size(filter, variance_of(profile[PROFILE_SIZE_DOUBT]));
}

static NEVER_INLINE int32_t drift_variance(int32_t drift_word, int32_t more, int32_t cycles) {
    return tinysoh_times(
        tinysoh_square(drift_word * (1 << (FIXED_BITS - PROFILE_DRIFT_BITS)) + more), cycles);
}

/* `state` moves by `factor` times the fade of these cycles. */
static void move_with_fade(tinysoh_gauge_filter *filter, int state, int32_t factor,
                           int32_t cycles) {
    factor = from_small(tinysoh_times(factor, cycles));
    tinysoh_filter_couple(filter, state, GAUGE_FADE_RATE, factor);
    tinysoh_filter_shift(filter, state, tinysoh_times(filter->states[GAUGE_FADE_RATE], factor), 0);
}

void tinysoh_ageing_pass(tinysoh_battery *battery, int32_t cycles) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const int16_t *profile = battery->profile, *fade = profile + PROFILE_FADE;
    const int32_t ohms = filter->states[GAUGE_OHMS];
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        move_with_fade(filter, GAUGE_FIRST_KNOT + knot, -from_word(fade[knot]), cycles);
    }
    move_with_fade(filter, GAUGE_OHMS, tinysoh_times(ohms, from_word(profile[PROFILE_FADE_GROWTH])),
                   cycles);
    /* A battery that fades fast also fades unevenly. */
    const int32_t rate = from_small(filter->states[GAUGE_FADE_RATE]);
    doubt_shape(filter, fade, from_word(profile[PROFILE_DRIFT_GROWTH]),
                drift_variance(profile[PROFILE_FADE_DRIFT], rate, cycles));
    doubt_shape(filter, profile + PROFILE_END_FADE, from_word(profile[PROFILE_END_FADE_GROWTH]),
                drift_variance(profile[PROFILE_END_FADE_DRIFT], rate, cycles));
    doubt_runs(filter, NULL, drift_variance(profile[PROFILE_KNOT_DRIFT], 0, cycles));
    for (int state = GAUGE_OFFSET; state < GAUGE_FIRST_KNOT; state++) {
        tinysoh_filter_shift(filter, state, 0,
                             drift_variance(profile[PROFILE_DRIFTS + state], 0, cycles));
    }
}

void tinysoh_ageing_advance(tinysoh_battery *battery) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const tinysoh_gauge_count *count = &battery->count;
    tinysoh_filter_couple(filter, GAUGE_DEPTH, GAUGE_OFFSET,
                          from_small(count->hours - count->zero_hours));
    tinysoh_filter_couple(filter, GAUGE_DEPTH, GAUGE_ZERO, from_small(count->zero_hours));
    tinysoh_filter_shift(filter, GAUGE_DEPTH, -count->charge,
                         count->variance + tinysoh_times(COUNT_VARIANCE, count->moved));
    battery->unaged_cycles += (count->moved >> 1) + tinysoh_times(count->hours, CYCLES_A_DAY / 24);
    if (battery->unaged_cycles > CYCLES_AT_A_TIME) {
        tinysoh_ageing_pass(battery, battery->unaged_cycles);
        battery->unaged_cycles = 0;
    }
}
