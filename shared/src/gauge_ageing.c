#include "gauge_ageing.h"

#include "model_curve.h"

#define WORD_ONE (1 << PROFILE_BITS)
#define KNOTS_AT_A_TIME 3 /* the curve's own errors are this wide */

/* Fade that shows at the empty end alone. */
static const int16_t END_FADE[PROFILE_KNOTS] = {
    0, 0, 0, 0, 0, WORD_ONE / 10, WORD_ONE * 35 / 100, WORD_ONE * 7 / 10, WORD_ONE};

#define SHORT_BITS 15
#define SHORT(number) ((number) >> (FIXED_BITS - SHORT_BITS))

/* For each state before the knots. The resistance has its first value already, and the
 * profile has the end's doubt. */
static const struct {
    int16_t start, doubt, drift;
} ASSUMED[GAUGE_FIRST_KNOT] = {
    [GAUGE_DEPTH] = {SHORT(FIXED(0.5)), SHORT(FIXED(0.5)), 0},
    [GAUGE_OFFSET] = {0, SHORT(START_OFFSET_DOUBT), SHORT(OFFSET_DRIFT)},
    [GAUGE_ZERO] = {0, SHORT(START_ZERO_DOUBT), SHORT(OFFSET_DRIFT)},
    [GAUGE_OHMS] = {0, SHORT(START_OHMS_DOUBT), SHORT(OHMS_DRIFT)},
    [GAUGE_LEAD] = {SHORT(START_LEAD), SHORT(START_LEAD_DOUBT), SHORT(LEAD_DRIFT)},
    [GAUGE_END] = {0, 0, SHORT(END_DRIFT)},
    [GAUGE_FADE_RATE] = {SHORT(START_FADE_RATE), SHORT(START_FADE_RATE_DOUBT),
                         SHORT(FADE_RATE_DRIFT)},
    [GAUGE_VOLTS] = {0, SHORT(START_VOLTS_DOUBT), SHORT(VOLTS_DRIFT)}};

static inline ALWAYS_INLINE int32_t from_short(int32_t number) {
    return number * (1 << (FIXED_BITS - SHORT_BITS));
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

void tinysoh_ageing_start(tinysoh_battery *battery) {
    tinysoh_gauge_filter *filter = &battery->filter;
    const int16_t *profile = battery->profile;
    for (int state = 0; state < GAUGE_FIRST_KNOT; state++) {
        const int32_t doubt = state == GAUGE_END ? from_word(profile[PROFILE_END_DOUBT])
                                                 : from_short(ASSUMED[state].doubt);
        tinysoh_filter_shift(filter, state, from_short(ASSUMED[state].start),
                             tinysoh_square(doubt));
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
    doubt_shape(filter, profile + PROFILE_FADE, GROWTH_WITH_SIZE, START_FADE_VARIANCE);
    doubt_runs(filter, profile + PROFILE_DOUBT, PROFILE_VARIANCE);
    tinysoh_ageing_doubt_size(filter, START_SIZE_VARIANCE);
}

static int32_t drift_variance(int32_t drift, int32_t cycles) {
    return tinysoh_times(tinysoh_square(drift), cycles);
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
    const int16_t *fade = battery->profile + PROFILE_FADE;
    const int32_t ohms = filter->states[GAUGE_OHMS];
    for (int knot = 0; knot < PROFILE_KNOTS; knot++) {
        move_with_fade(filter, GAUGE_FIRST_KNOT + knot, -from_word(fade[knot]), cycles);
    }
    move_with_fade(filter, GAUGE_OHMS, tinysoh_times(ohms, GROWTH_WITH_FADE), cycles);
    /* A battery that fades fast also fades unevenly. */
    const int32_t variance =
        drift_variance(FADE_DRIFT + from_small(filter->states[GAUGE_FADE_RATE]), cycles);
    doubt_shape(filter, fade, 0, variance);
    doubt_shape(filter, END_FADE, GROWTH_WITH_FADE, variance);
    doubt_runs(filter, NULL, tinysoh_times(KNOT_DRIFT_VARIANCE, cycles));
    for (int state = GAUGE_OFFSET; state < GAUGE_FIRST_KNOT; state++) {
        tinysoh_filter_shift(filter, state, 0,
                             drift_variance(from_short(ASSUMED[state].drift), cycles));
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
