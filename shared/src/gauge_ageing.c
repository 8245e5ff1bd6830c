#include "gauge_ageing.h"

#include "model_curve.h"

#define WORD_ONE (1 << PROFILE_BITS)
#define KNOTS_AT_A_TIME 3 /* the curve's own errors are this wide */

/* Fade that shows at the empty end alone. */
static const int16_t END_FADE[PROFILE_KNOTS] = {
    0, 0, 0, 0, 0, WORD_ONE / 10, WORD_ONE * 35 / 100, WORD_ONE * 7 / 10, WORD_ONE};

/* The resistance has its value already, since the ends depend on it. */
static const int32_t START_VALUES[GAUGE_FIRST_KNOT] = {
    [GAUGE_DEPTH] = FIXED(0.5), [GAUGE_LEAD] = START_LEAD, [GAUGE_FADE_RATE] = START_FADE_RATE};

static const int32_t START_VARIANCES[GAUGE_FIRST_KNOT] = {
    START_DEPTH_VARIANCE, START_OFFSET_VARIANCE, START_ZERO_VARIANCE,      START_OHMS_VARIANCE,
    START_LEAD_VARIANCE,  START_END_VARIANCE,    START_FADE_RATE_VARIANCE, START_VOLTS_VARIANCE};

static const int32_t DRIFT_VARIANCES[GAUGE_FIRST_KNOT] = {
    [GAUGE_OFFSET] = OFFSET_DRIFT_VARIANCE,       [GAUGE_ZERO] = OFFSET_DRIFT_VARIANCE,
    [GAUGE_LEAD] = LEAD_DRIFT_VARIANCE,           [GAUGE_END] = END_DRIFT_VARIANCE,
    [GAUGE_FADE_RATE] = FADE_RATE_DRIFT_VARIANCE, [GAUGE_VOLTS] = VOLTS_DRIFT_VARIANCE};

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

void tinysoh_ageing_doubt(tinysoh_battery *battery, int32_t size_variance, int32_t shape_share) {
    tinysoh_gauge_filter *filter = &battery->filter;
    int16_t knots[PROFILE_KNOTS];
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        knots[knot] =
            (int16_t)(filter->states[GAUGE_FIRST_KNOT + knot] >> (FIXED_BITS - PROFILE_BITS));
    }
    doubt_shape(filter, knots, GROWTH_WITH_SIZE, size_variance);
    doubt_shape(filter, battery->profile + PROFILE_FADE, FIXED_ONE,
                tinysoh_times(START_FADE_VARIANCE, shape_share));
    doubt_shape(filter, END_FADE, 0, tinysoh_times(START_END_FADE_VARIANCE, shape_share));
    doubt_runs(filter, battery->profile + PROFILE_DOUBT,
               tinysoh_times(PROFILE_VARIANCE, shape_share));
}

void tinysoh_ageing_start(tinysoh_battery *battery) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const int16_t *profile = battery->profile;
    for (int state = 0; state < GAUGE_FIRST_KNOT; state++) {
        tinysoh_filter_shift(filter, state, START_VALUES[state], START_VARIANCES[state]);
    }
    /* Ends inside the profile's give less than the rating; ends beyond it are the rating's own. */
    const int32_t rated_span = tinysoh_max(battery->empty_place - battery->full_place, FIXED_ONE);
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        const int32_t depth =
            tinysoh_over(from_word(tinysoh_knot_places[knot]) - battery->full_place, rated_span);
        const int32_t fade = tinysoh_times(from_word(profile[PROFILE_FADE + knot]), START_FADE);
        tinysoh_filter_shift(filter, GAUGE_FIRST_KNOT + knot, depth - fade, 0);
    }
    doubt_shape(filter, profile + PROFILE_DIFFERENCE, 0, PROFILE_VARIANCE);
    tinysoh_ageing_doubt(battery, START_SIZE_VARIANCE, FIXED_ONE);
}

static int32_t drift_variance(int32_t drift, int32_t cycles) {
    return tinysoh_times(tinysoh_square(drift), cycles);
}

/* `state` moves by `factor` times the fade of these cycles. */
static void move_with_fade(tinysoh_gauge_filter *filter, int state, int32_t factor,
                           int32_t cycles) {
    factor = tinysoh_times(factor, cycles) / GAUGE_SMALL;
    tinysoh_filter_couple(filter, state, GAUGE_FADE_RATE, factor);
    tinysoh_filter_shift(filter, state, tinysoh_times(filter->states[GAUGE_FADE_RATE], factor), 0);
}

static void age(tinysoh_gauge_filter *filter, const int16_t *fade, int32_t cycles) {
    const int32_t ohms = filter->states[GAUGE_OHMS];
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        move_with_fade(filter, GAUGE_FIRST_KNOT + knot, -from_word(fade[knot]), cycles);
    }
    move_with_fade(filter, GAUGE_OHMS, tinysoh_times(ohms, GROWTH_WITH_FADE), cycles);
    /* A battery that fades fast also fades unevenly. */
    const int32_t fade_rate = filter->states[GAUGE_FADE_RATE] / GAUGE_SMALL;
    doubt_shape(filter, fade, GROWTH_WITH_FADE / 4, drift_variance(FADE_DRIFT + fade_rate, cycles));
    doubt_shape(filter, END_FADE, GROWTH_WITH_FADE,
                drift_variance(END_FADE_DRIFT + fade_rate, cycles));
    doubt_runs(filter, NULL, drift_variance(KNOT_DRIFT, cycles));
    tinysoh_filter_shift(filter, GAUGE_OHMS, 0,
                         drift_variance(tinysoh_times(ohms, OHMS_DRIFT), cycles));
    for (int state = 0; state < GAUGE_FIRST_KNOT; state++) {
        tinysoh_filter_shift(filter, state, 0, tinysoh_times(DRIFT_VARIANCES[state], cycles));
    }
}

void tinysoh_ageing_advance(tinysoh_battery *battery) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const tinysoh_gauge_count *count = &battery->count;
    tinysoh_filter_couple(filter, GAUGE_DEPTH, GAUGE_OFFSET,
                          (count->hours - count->zero_hours) / GAUGE_SMALL);
    tinysoh_filter_couple(filter, GAUGE_DEPTH, GAUGE_ZERO, count->zero_hours / GAUGE_SMALL);
    tinysoh_filter_shift(filter, GAUGE_DEPTH, -count->charge,
                         count->variance + tinysoh_times(COUNT_VARIANCE, count->moved) +
                             tinysoh_times(HOUR_VARIANCE, count->hours));
    battery->unaged_cycles += count->moved / 2 + tinysoh_times(count->hours, CYCLES_A_DAY / 24);
    if (battery->unaged_cycles > CYCLES_AT_A_TIME) {
        age(filter, battery->profile + PROFILE_FADE, battery->unaged_cycles);
        battery->unaged_cycles = 0;
    }
}
