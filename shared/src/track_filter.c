/* The state is SOH, its slope a charge, and a bias b of unit variance:
 *
 *     estimate = SOH + shared * sigma * b + white noise,    capacity = SOH + white noise
 *
 * Estimates alone cannot tell SOH from b, so the error that repeats on one cell does not average
 * away. A capacity can, so only a capacity and the estimates just after it update b (a Schmidt
 * filter). */
#include "track_filter.h"

#define LEVEL_SHIFT TRACKER_LEVEL_SHIFT
#define SLOPE_MAX (500 << LEVEL_SHIFT)
#define SQUARABLE_MAX 11585 /* the root of COVARIANCE_MAX */
#define SIGMA_MAX_CPCT 4000
#define KNOWN_SIGMA_CPCT 15
#define DECLINED_SIGMA_CPCT 100
#define FADE_SIGMA_CPCT 100 /* a charge, where the pace is not known */
#define UNKNOWN_HALF_WIDTH_CPCT 2500

/* A cell ages by up to 0.01 % a day while nothing is seen of it: 25/128 of that a count. */
#define IDLE_FADE_Q7 25
#define IDLE_FADE_BITS 7

/* Innovations are judged in standard deviations, and `surprise` is their running mean. */
#define ONE_SIGMA_Q5 32
#define OUTLIER_Q5 (3 * ONE_SIGMA_Q5)
#define OUTLIER_VARIANCES 9
#define KNEE_Q5 (3 * ONE_SIGMA_Q5 / 2)
#define SURPRISE_WEIGHT_Q3 3
#define SURPRISE_WEIGHT_BITS 3
#define OUTLIER_SPREAD_SHIFT 3 /* an outlier is taken as if it lay sqrt(8) deviations out */

/* When the cell has changed, its slope may have changed by 12/64 of the miss, half of that in
 * step with the level. */
#define CHANGE_SLOPE 12
#define CHANGE_LEVEL_SLOPE 6

#define SHOWS_BIAS_FACTOR 3
#define MEASURED_VARIANCE (CPCT_PER_PCT * CPCT_PER_PCT)

#define STRETCH_TENTH_Q12 (ONE_Q12 / 10)

static NEVER_INLINE int32_t limited(int32_t value) {
    return tinysoh_clamp(value, -COVARIANCE_MAX, COVARIANCE_MAX);
}

static NEVER_INLINE int32_t times_q12(int32_t value, int32_t factor_q12) {
    return (int32_t)((tinysoh_mul(value, factor_q12) + ONE_Q12 / 2) >> Q12_BITS);
}

static NEVER_INLINE int32_t squared(int32_t value) {
    value = tinysoh_min(tinysoh_abs(value), SQUARABLE_MAX);
    return value * value;
}

/* value + a * b / c */
static int32_t add_share(int32_t value, int32_t a, int32_t b, int32_t c) {
    return limited(value + limited(tinysoh_muldiv(a, b, c)));
}

static NEVER_INLINE int32_t idle_variance(const tinysoh_history *history) {
    return squared(history->idle * IDLE_FADE_Q7 >> IDLE_FADE_BITS);
}

/* The deviation that the filter reports as this half-width. */
static int32_t sigma_of(const uint16_t *section, int32_t half_width_cpct) {
    return tinysoh_min(tinysoh_muldiv(half_width_cpct, ONE_Q8, section[TRACKER_WIDTH_Q8]),
                       SQUARABLE_MAX);
}

void tinysoh_filter_forget_bias(tinysoh_history *history) {
    history->bias_q12 = 0;
    history->bias_variance_q12 = ONE_Q12;
    history->level_bias = 0;
    history->slope_bias = 0;
}

void tinysoh_filter_open(tinysoh_history *history, int32_t sigma_cpct) {
    if (history->has_level) {
        history->level_variance = tinysoh_max(history->level_variance, squared(sigma_cpct));
    }
}

void tinysoh_filter_forget_level(tinysoh_history *history) {
    history->has_level = false;
    history->level_variance = history->level_slope = 0;
}

void tinysoh_filter_double_variance(tinysoh_history *history) {
    history->level_variance *= 2;
}

void tinysoh_filter_forbid_healing(tinysoh_history *history) {
    history->slope = tinysoh_min(history->slope, 0);
}

void tinysoh_filter_note_declined(tinysoh_history *history, bool is_against) {
    if (is_against && history->outlier_side < 0) {
        tinysoh_filter_open(history, 2 * filter_sigma_cpct(history) + DECLINED_SIGMA_CPCT);
    }
    history->outlier_side = (int8_t)-is_against;
}

void tinysoh_filter_yield_to(tinysoh_history *history, int32_t soh_cpct, bool keeps_level) {
    history->has_level &= keeps_level;
    history->outlier_side = soh_cpct > filter_level_cpct(history) ? 1 : -1;
}

void tinysoh_filter_fade_bias(tinysoh_history *history, int32_t lost_q12) {
    const int32_t keep_q12 = tinysoh_max(ONE_Q12 - lost_q12, 0);
    history->level_bias = times_q12(history->level_bias, keep_q12);
    history->slope_bias = times_q12(history->slope_bias, keep_q12);
    history->bias_q12 = (int16_t)times_q12(history->bias_q12, keep_q12);
    history->bias_variance_q12 = tinysoh_to_u16(
        ONE_Q12 - times_q12(ONE_Q12 - history->bias_variance_q12, times_q12(keep_q12, keep_q12)));
}

void tinysoh_filter_advance(tinysoh_history *history, const uint16_t *section, int32_t share_q8) {
    const int32_t share_q12 = share_q8 << (Q12_BITS - Q8_BITS);
    if (!history->has_level) {
        return;
    }
    history->level =
        tinysoh_clamp(history->level + times_q12(history->slope, share_q12), 0, LEVEL_MAX);
    const int32_t level_slope = limited(
        history->level_slope + times_q12(history->slope_variance >> LEVEL_SHIFT, share_q12));
    const int32_t growth = ((history->level_slope + level_slope) >> LEVEL_SHIFT) +
                           (squared(section[TRACKER_LEVEL_NOISE]) >> 2 * TRACKER_NOISE_SHIFT);
    history->level_variance =
        tinysoh_clamp(history->level_variance + times_q12(growth, share_q12), 1, COVARIANCE_MAX);
    history->level_slope = level_slope;
    history->slope_variance = limited(history->slope_variance +
                                      times_q12(squared(section[TRACKER_SLOPE_NOISE]), share_q12));

    /* The bias drifts as the cell ages. */
    history->level_bias =
        limited(history->level_bias + times_q12(history->slope_bias >> LEVEL_SHIFT, share_q12));
    const int32_t lost_q12 = ONE_Q12 - tinysoh_min(section[TRACKER_BIAS_KEEP_Q12], ONE_Q12);
    tinysoh_filter_fade_bias(history, times_q12(lost_q12, share_q12));
}

void tinysoh_filter_advance_blind(tinysoh_history *history, int32_t share_q8) {
    history->slope = history->level_slope = history->slope_bias = 0;
    history->level_variance = tinysoh_min(
        history->level_variance + (FADE_SIGMA_CPCT * FADE_SIGMA_CPCT * share_q8 >> Q8_BITS),
        COVARIANCE_MAX);
}

/* Two outliers in a row to one side, or a steady smaller miss. */
static bool is_change(tinysoh_history *history, int32_t sigmas_q5, bool outlier) {
    const int32_t side = sigmas_q5 > 0 ? 1 : -1;
    const bool repeated = history->outlier_side == side;
    history->outlier_side = 0;
    if (outlier) {
        if (!repeated) {
            filter_note_outlier(history, side);
        }
        return repeated;
    }
    const int32_t surprise_q5 =
        history->surprise_q5 +
        shift_rounded((sigmas_q5 - history->surprise_q5) * SURPRISE_WEIGHT_Q3,
                      SURPRISE_WEIGHT_BITS);
    const bool changed = !is_near(surprise_q5, 0, KNEE_Q5);
    history->surprise_q5 = (int8_t)(changed ? surprise_q5 >> 1 : surprise_q5);
    return changed;
}

/* One measurement of SOH + bias_cpct * b, with white noise of the given variance. */
static void update(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                   int32_t bias_cpct, int32_t variance) {
    history->clock = 0; /* so that a save made now loses no idle time */
    if (!history->has_level) {
        tinysoh_filter_forget_bias(history);
        history->has_level = true;
        history->level = soh_cpct * (1 << LEVEL_SHIFT);
        history->slope = (int16_t)section[TRACKER_SLOPE];
        history->level_variance = variance + squared(bias_cpct);
        history->level_bias = -bias_cpct * ONE_Q12;
        history->slope_variance = squared(section[TRACKER_SLOPE_SIGMA]);
        history->idle = 0;
        return;
    }
    history->level_variance = limited(history->level_variance + idle_variance(history));
    history->idle = 0;
    /* Just after a capacity, an estimate that is far vaguer shows b. */
    const bool shows_bias =
        history->level_variance <
        tinysoh_min(times_q12(squared(tinysoh_whole_times(bias_cpct, SHOWS_BIAS_FACTOR)),
                              history->bias_variance_q12),
                    MEASURED_VARIANCE);
    const int32_t known_cpct = times_q12(history->bias_q12, bias_cpct);
    const int32_t innovation =
        tinysoh_clamp_i16(soh_cpct - shift_rounded(history->level, LEVEL_SHIFT) - known_cpct);
    /* A bias is never quite the same twice. */
    variance += squared(known_cpct);
    const int32_t held_cpct =
        tinysoh_muldiv(tinysoh_abs(history->level_bias), 1, history->bias_variance_q12 + 1);
    /* Errors of two sizes are never so alike that one would cancel the other. */
    if (bias_cpct != 0 && bias_cpct < held_cpct) {
        history->level_bias = tinysoh_muldiv(history->level_bias, bias_cpct, held_cpct);
        history->slope_bias = tinysoh_muldiv(history->slope_bias, bias_cpct, held_cpct);
    }
    /* The measurement's covariance with each state, and its own variance. */
    int32_t with_level = history->level_variance + times_q12(history->level_bias, bias_cpct);
    int32_t with_slope = history->level_slope + times_q12(history->slope_bias, bias_cpct);
    const int32_t with_bias = history->level_bias + history->bias_variance_q12 * bias_cpct;
    /* An estimate with a larger bias than those before would be put down to b alone, and a real
     * fall with it. So the gains allow for no more bias than the level holds already. */
    const int32_t excess_cpct = tinysoh_max(bias_cpct - held_cpct, 0);
    const int32_t more_level = limited(-times_q12(history->level_bias, excess_cpct));
    const int32_t more_slope = limited(-times_q12(history->slope_bias, excess_cpct));
    int32_t spread = tinysoh_max(with_level + times_q12(with_bias, bias_cpct), 0) + variance;

    const int32_t sigmas_q5 = tinysoh_muldiv(innovation, ONE_SIGMA_Q5, tinysoh_sqrt(spread));
    const bool outlier = !is_near(sigmas_q5, 0, OUTLIER_Q5);
    if (is_change(history, sigmas_q5, outlier)) {
        /* It keeps missing to one side: the cell has changed, in level and perhaps in slope. */
        const int32_t jump = squared(innovation);
        history->level_variance = limited(history->level_variance + jump);
        history->slope_variance =
            limited(history->slope_variance + squared(innovation * CHANGE_SLOPE));
        const int32_t shared_jump = limited(jump * CHANGE_LEVEL_SLOPE);
        history->level_slope = limited(history->level_slope + shared_jump);
        with_level += jump;
        with_slope = limited(with_slope + shared_jump);
        spread += jump;
    } else if (outlier) {
        /* The further out, the less it moves the state. */
        spread = tinysoh_max(spread, squared(innovation) >> OUTLIER_SPREAD_SHIFT);
    }

    const int32_t level_gain = with_level + more_level, slope_gain = with_slope + more_slope;
    history->level = tinysoh_clamp(
        add_share(history->level, level_gain, innovation * (1 << LEVEL_SHIFT), spread), 0,
        LEVEL_MAX);
    history->slope = tinysoh_clamp(add_share(history->slope, slope_gain, innovation, spread),
                                   -SLOPE_MAX, SLOPE_MAX);
    history->level_variance = tinysoh_max(
        add_share(history->level_variance, level_gain, more_level - with_level, spread), 1);
    history->level_slope =
        add_share(add_share(history->level_slope, -with_level, with_slope, spread), more_level,
                  more_slope, spread);
    history->slope_variance = tinysoh_max(
        add_share(history->slope_variance, slope_gain, more_slope - with_slope, spread), 1);
    history->level_bias = add_share(history->level_bias, -level_gain, with_bias, spread);
    history->slope_bias = add_share(history->slope_bias, -slope_gain, with_bias, spread);
    if (bias_cpct != 0 && !shows_bias) {
        return; /* b differs a little between windows, so estimates would only mislead it */
    }
    history->bias_q12 =
        (int16_t)tinysoh_clamp_i16(add_share(history->bias_q12, with_bias, innovation, spread));
    history->bias_variance_q12 = (uint16_t)tinysoh_clamp(
        history->bias_variance_q12 - (tinysoh_muldiv(with_bias, with_bias, spread) >> Q12_BITS), 1,
        ONE_Q12);
}

void tinysoh_filter_fuse(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                         int32_t shared_cpct, int32_t white_cpct) {
    update(history, section, soh_cpct, tinysoh_clamp(shared_cpct, 0, SIGMA_MAX_CPCT) + 1,
           squared(white_cpct) + 1);
}

void tinysoh_filter_observe(tinysoh_history *history, const uint16_t *section,
                            const tinysoh_result *estimate, int32_t doubt_cpct) {
    int32_t soh_cpct = estimate->soh_cpct;
    int32_t sigma_cpct =
        tinysoh_clamp(tinysoh_sqrt(squared(estimate->half_width_cpct) - squared(doubt_cpct)) / 2, 1,
                      SIGMA_MAX_CPCT);
    /* A regression leans toward its training mean, the more the vaguer it is. That is right for
     * one charge, but fusing many would count the mean again each time, so it is taken out. */
    const int32_t stretch_q12 =
        ONE_Q12 + (estimate->stretch_tenths & (int32_t)WINDOW_STRETCH_MASK) * STRETCH_TENTH_Q12;
    const int32_t lean_cpct =
        times_q12(soh_cpct - section[TRACKER_PRIOR_CPCT], stretch_q12 - ONE_Q12);
    soh_cpct =
        tinysoh_clamp(soh_cpct + tinysoh_clamp(lean_cpct, -sigma_cpct, sigma_cpct), 0, INT16_MAX);
    sigma_cpct = tinysoh_min(times_q12(sigma_cpct, stretch_q12), SIGMA_MAX_CPCT);
    const int32_t shared_cpct =
        tinysoh_hypot(times_q12(sigma_cpct, tinysoh_min(section[TRACKER_SHARED_Q12], ONE_Q12)),
                      sigma_of(section, doubt_cpct));
    const int32_t white_cpct =
        tinysoh_hypot(times_q12(sigma_cpct, section[TRACKER_WHITE_Q12]), doubt_cpct / 2);
    tinysoh_filter_fuse(history, section, soh_cpct, shared_cpct, white_cpct);
}

/* A capacity far from the estimates shows a larger bias than training did, not an outlier. Room is
 * made for it in SOH and b together, which leaves the expected estimate as it is. */
static void take_capacity(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                          int32_t variance, uint32_t room_shift) {
    const int32_t before = history->level_variance;
    if (history->has_level) {
        const int32_t room = tinysoh_min(
            squared(soh_cpct - filter_level_cpct(history)) >> room_shift, COVARIANCE_MAX / 2);
        if (room > history->level_variance + variance) {
            history->level_bias =
                limited(tinysoh_muldiv(history->level_bias, room, history->level_variance));
            history->level_variance = room;
        }
        history->surprise_q5 = 0;
        history->outlier_side = 0;
    }
    update(history, section, soh_cpct, 0, variance);
    /* The current sensor's gain error is the same in every discharge, so they do not average. */
    history->level_variance = tinysoh_max(history->level_variance, tinysoh_min(variance, before));
}

bool tinysoh_filter_measure(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct,
                            int32_t sigma_cpct, int32_t doubt_cpct) {
    const bool is_doubtful = doubt_cpct > sigma_cpct / 2;
    const int32_t variance =
        squared(sigma_cpct + (is_doubtful ? sigma_of(section, 2 * doubt_cpct) : doubt_cpct)) + 1;
    /* Taken again and again, it would draw a sharper SOH over to its own error. */
    if (is_doubtful && history->has_level &&
        history->level_variance + idle_variance(history) < variance &&
        tinysoh_muldiv(squared(soh_cpct - filter_level_cpct(history)), 1, OUTLIER_VARIANCES) <
            variance) {
        return false;
    }
    take_capacity(history, section, soh_cpct, variance, 2);
    if (is_doubtful) {
        history->level_variance = tinysoh_max(history->level_variance, variance);
    }
    return true;
}

void tinysoh_filter_set(tinysoh_history *history, const uint16_t *section, int32_t soh_cpct) {
    /* If the level came from estimates, all of a large miss is put down to their bias. */
    const int32_t sigma_cpct = tinysoh_sqrt(history->level_variance + idle_variance(history));
    if (history->level_bias < 0 &&
        !is_near(soh_cpct, filter_level_cpct(history), 2 * (uint32_t)sigma_cpct)) {
        history->level_bias = -sigma_cpct * ONE_Q12;
    }
    take_capacity(history, section, soh_cpct, squared(KNOWN_SIGMA_CPCT) + 1, 0);
    history->level = soh_cpct * (1 << LEVEL_SHIFT);
}

void tinysoh_filter_read(const tinysoh_history *history, const uint16_t *section,
                         tinysoh_result *result) {
    const int32_t sigma_cpct = tinysoh_sqrt(history->level_variance + idle_variance(history));
    /* While it keeps missing to one side, it is behind. */
    const int32_t half_width_cpct = (sigma_cpct * section[TRACKER_WIDTH_Q8] >> Q8_BITS) *
                                    tinysoh_hypot(ONE_SIGMA_Q5, history->surprise_q5) /
                                    ONE_SIGMA_Q5;
    result->status = history->has_level && half_width_cpct <= UNKNOWN_HALF_WIDTH_CPCT
                         ? TINYSOH_OK
                         : TINYSOH_UNKNOWN;
    result->soh_cpct =
        (int16_t)shift_rounded(history->level - 1, LEVEL_SHIFT); /* a tie goes down */
    result->half_width_cpct = tinysoh_to_u16(half_width_cpct);
}
