#include "gauge_load.h"

#include "model_curve.h"

#define CHARGING_RATE FIXED(0.02)

/* The resistance over that at 25 degC. (1 + x/8)^8 stands in for the exponential. */
static NEVER_INLINE int32_t cold_factor(int32_t temperature_dc) {
    int32_t power = FIXED_ONE + (ROOM_DC - temperature_dc) * (COLD_PER_DC / 8);
    for (int squarings = 3; squarings != 0; squarings--) {
        power = tinysoh_times(power, power);
    }
    return FIXED_ONE - COLD_SHARE + tinysoh_times(power, COLD_SHARE);
}

/* A jump of the current shows the part of the resistance that acts at once. */
static void measure_prompt_ohms(tinysoh_gauge_load *load, int32_t ohms, int32_t jump_rate,
                                int32_t jump_lagged_rate, int32_t jump_volts) {
    const int32_t felt_jump = tinysoh_times(jump_rate, load->cold_factor);
    jump_volts -=
        tinysoh_times(tinysoh_times(ohms - load->prompt_ohms, load->cold_factor), jump_lagged_rate);
    const int32_t seen_ohms =
        tinysoh_over(jump_rate < 0 ? -jump_volts : jump_volts, tinysoh_abs(felt_jump));
    const int32_t weight = tinysoh_min(
        tinysoh_times(tinysoh_times(felt_jump, felt_jump), JUMP_WEIGHT), MOST_JUMP_WEIGHT);
    load->prompt_weight = tinysoh_min(load->prompt_weight + weight, FIXED_ONE);
    tinysoh_follow(&load->prompt_ohms, tinysoh_clamp(seen_ohms, -FIXED(0.1), FIXED_ONE),
                   tinysoh_over(weight, load->prompt_weight));
}

/* A load many times the mean starts a new one: that of standby says nothing about it. */
static NEVER_INLINE void follow_load(int32_t *mean, int32_t value, int32_t weight) {
    tinysoh_follow(mean, value, value >> 3 < *mean ? weight : FIXED_ONE);
}

/* A discharge that ends under a steady, moderate load at room temperature shows the load at which
 * this product's capacity is meant. A heavier one counts only once a charge follows, because the
 * product may yet run on at a lighter one. */
static void note_usual_loads(tinysoh_gauge_load *load, const tinysoh_battery *battery,
                             const gauge_step *step, int32_t slow_weight) {
    const int32_t drain = -step->rate;
    if (step->charge < 0) {
        tinysoh_follow(&load->mean_drain, -step->mean_rate, -2 * step->charge);
        follow_load(&load->recent_drain, -step->mean_rate, slow_weight);
    } else if (step->rate > CHARGING_RATE / 4 && !step->is_high) {
        follow_load(&load->recent_charging, step->mean_rate, slow_weight);
    }
    if (step->is_cut) {
        const bool is_usual = tinysoh_abs(drain + load->fast_rate) < (drain >> 4) + FIXED(0.02) &&
                              drain < MOST_USUAL_DRAIN &&
                              is_near(load->cold_factor, FIXED_ONE, FIXED(0.25));
        load->next_cut_drain = is_usual ? drain : 0;
    }
    if (load->next_cut_drain > 0 &&
        (load->fast_rate > CHARGING_RATE || load->next_cut_drain < battery->usual_drain)) {
        load->cut_drain = load->next_cut_drain;
    }
}

static int32_t lag_weight(int32_t hours, int32_t lag_hours) {
    return tinysoh_over(hours, hours + lag_hours);
}

void tinysoh_load_step(tinysoh_gauge_load *load, const tinysoh_battery *battery,
                       const gauge_step *step) {
    const int32_t slow_weight = lag_weight(step->hours, SLOW_LAG_HOURS);
    tinysoh_follow(&load->fast_rate, step->mean_rate, lag_weight(step->hours, FAST_LAG_HOURS));
    tinysoh_follow(&load->slow_rate, step->mean_rate, slow_weight);
    if (step->gap_days != 0) {
        /* The load has been on for an unknown time. */
        load->fast_rate = step->rate - (step->rate >> 2);
        load->slow_rate = step->rate >> 1;
        load->volts = 0;
    }
    load->hysteresis = tinysoh_limit(
        load->hysteresis + tinysoh_times(step->charge, HYSTERESIS_PER_CHARGE), HYSTERESIS_VOLTS);
    load->cold_factor = cold_factor(battery->input.temperature_dc);
    const int32_t former_lagged_rate = load->lagged_rate;
    load->lagged_rate = load->slow_rate;
    tinysoh_follow(&load->lagged_rate, load->fast_rate, FAST_SHARE);
    if (step->volts != 0 && load->volts != 0 && !is_near(step->rate, load->rate, LEAST_JUMP_RATE) &&
        step->hours < LONGEST_JUMP_HOURS) {
        measure_prompt_ohms(load, battery->filter.states[GAUGE_OHMS], step->rate - load->rate,
                            load->lagged_rate - former_lagged_rate, step->volts - load->volts);
    }
    load->rate = step->rate;
    load->volts = step->volts;
    note_usual_loads(load, battery, step, slow_weight);
}

static int32_t variance_of(int32_t ohms, int32_t rate, int32_t share) {
    return tinysoh_square(tinysoh_times(tinysoh_times(ohms, rate), share));
}

int32_t tinysoh_load_variance(const tinysoh_battery *battery) {
    const tinysoh_gauge_load *load = &battery->load;
    const int32_t ohms = battery->filter.states[GAUGE_OHMS];
    const int32_t cold_ohms = tinysoh_times(ohms, load->cold_factor);
    /* What temperature does differs so much between cells that all of it is in doubt. */
    const int32_t settled_share = SETTLED_DOUBT + tinysoh_abs(load->cold_factor - FIXED_ONE);
    return tinysoh_min(variance_of(cold_ohms, load->rate - load->fast_rate, FAST_DOUBT) +
                           variance_of(cold_ohms, load->fast_rate - load->slow_rate, SLOW_DOUBT) +
                           variance_of(ohms, load->lagged_rate, settled_share),
                       FIXED_MAX) +
           tinysoh_square(from_word(battery->profile[PROFILE_RESTING_DOUBT]));
}
