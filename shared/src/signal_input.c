#include "signal_input.h"

#define STEADY_RATE (RATE_1C / 8) /* a larger change of current is a step */
#define BLIP_MS 15000u
#define CV_GAP_UV 10000
#define CV_GAP_FALL 4 /* the current may fall by this factor over a silence in CV */
#define SCALED_RATED_MIN_UAH (1u << 25)
#define HALF_SCALE_BITS (SCALE_BITS / 2)

void tinysoh_input_init(tinysoh_input_state *input, uint32_t rated_uah) {
    /* Shifting small currents up first keeps the scale precise for any capacity. */
    while (rated_uah < SCALED_RATED_MIN_UAH) {
        rated_uah <<= 1;
        input->current_shift++;
    }
    input->current_scale =
        tinysoh_muldiv(RATE_1C << HALF_SCALE_BITS, 1 << HALF_SCALE_BITS, (int32_t)rated_uah);
}

/* The median of the three, if the middle one is further than `tolerance` from it. */
static NEVER_INLINE int32_t unspike(int32_t before, int32_t middle, int32_t after,
                                    int32_t tolerance) {
    const int32_t median =
        tinysoh_clamp(middle, tinysoh_min(before, after), tinysoh_max(before, after));
    return tinysoh_abs(middle - median) > tolerance ? median : middle;
}

/* Returns the charge of a pulse that went with it. */
static int32_t remove_glitch(tinysoh_input_state *input, const tinysoh_point *next) {
    const tinysoh_point *previous = &input->previous;
    tinysoh_point *pending = &input->pending;
    const int32_t voltage_uv =
        unspike(previous->voltage_uv, pending->voltage_uv, next->voltage_uv, GLITCH_UV);
    const int32_t rate = unspike(previous->rate, pending->rate, next->rate, GLITCH_RATE);
    int32_t pulse_charge = 0;
    /* A voltage that peaks as the current steps is the end of that step. And with slow sampling,
     * one point at which both signals jump is a real pause or pulse. */
    if (rate == pending->rate
            ? is_near(next->rate, previous->rate, STEADY_RATE)
            : voltage_uv == pending->voltage_uv || next->time_ms - previous->time_ms <= BLIP_MS) {
        if (voltage_uv != pending->voltage_uv) {
            /* A triangle, from the point before to the point after. */
            const int64_t area =
                tinysoh_mul(pending->rate - rate, (int32_t)(next->time_ms - previous->time_ms));
            pulse_charge = (int32_t)((area + (1 << CHARGE_SHIFT)) >> (CHARGE_SHIFT + 1));
        }
        pending->voltage_uv = voltage_uv;
        pending->rate = rate;
    }
    return pulse_charge;
}

int32_t tinysoh_input_clean_pending(tinysoh_input_state *input, const tinysoh_point *next) {
    tinysoh_point *previous = &input->previous;
    const tinysoh_point *pending = &input->pending;
    const int32_t pulse_charge = remove_glitch(input, next);
    const uint32_t after_ms = next->time_ms - pending->time_ms;
    if (input_is_sleep(pending->time_ms - previous->time_ms, after_ms) &&
        is_resting_rate(previous->rate) && !is_resting_rate(pending->rate)) {
        previous->time_ms = pending->time_ms - after_ms;
    }
    return pulse_charge;
}

bool tinysoh_input_bridges_silence(const tinysoh_cell *cell, const tinysoh_point *next) {
    const tinysoh_point *last = &cell->input.pending;
    if (cell->input.faulty || next->time_ms - last->time_ms > LONGEST_STEP_MS) {
        return false;
    }
    if (is_resting_rate(last->rate) && is_resting_rate(next->rate)) {
        return is_near(next->voltage_uv, last->voltage_uv, REST_GAP_UV);
    }
    return cell->stages.stage == STAGE_CV && next->rate <= last->rate &&
           next->rate > last->rate / CV_GAP_FALL &&
           is_near(next->voltage_uv, last->voltage_uv, CV_GAP_UV - 1);
}
