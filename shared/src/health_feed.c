/* Feeds one cell's health record. It takes raw samples, because a pulse that the estimators drop as
 * a glitch still moved charge. */
#include "health_count.h"
#include "health_place.h"
#include "signal_current.h"
#include "signal_input.h"

tinysoh_status tinysoh_health_init(tinysoh_health *health, const tinysoh_cell *cell,
                                   uint32_t step_s, uint32_t new_uohm) {
    return step_s != 0 ? tinysoh_health_start(health, cell->rated_uah, step_s, new_uohm)
                       : TINYSOH_BAD_ARGUMENT;
}

static NEVER_INLINE void age_resistance(tinysoh_health *health, const tinysoh_cell *cell) {
    tinysoh_estimate tracked;
    (void)tinysoh_read(cell, TINYSOH_TRACKED, &tracked); /* 0 if it is unknown */
    tinysoh_health_age_resistance(health, tracked.soh_cpct);
}

void tinysoh_health_feed(tinysoh_health *health, const tinysoh_cell *cell,
                         const tinysoh_health_limits *limits, const tinysoh_sample *sample) {
    const int32_t rate = input_rate(&cell->input, sample->current_ua);
    if (!is_near(rate, 0, RATE_LIMIT)) {
        return;
    }
    int32_t rate_q4 = (rate - current_zero(&cell->current)) * (1 << HEALTH_RATE_BITS);
    int32_t voltage_uv = sample->voltage_uv;
    uint32_t counted_ms = sample->time_ms - health->time_ms;
    if ((health->flags & UNUSUAL_FLAGS) || counted_ms > SHORTEST_SLEEP_MS ||
        health_is_leap(health, voltage_uv) || voltage_uv < limits->lowest_uv ||
        voltage_uv > limits->highest_uv || health_is_step(health, rate_q4)) {
        health->unticked_s = 0;
        counted_ms = tinysoh_health_take_unusual(health, limits, sample, rate_q4, TINYSOH_GAP_MS);
        /* Without a voltage the charge still flows, at about the last one. */
        voltage_uv =
            health->flags & LACKS_VOLTAGE ? health->voltage << HEALTH_VOLTAGE_SHIFT : voltage_uv;
    }
    if (health_count_last(health, limits, counted_ms)) {
        age_resistance(health, cell);
    }
    if (health_take(health, limits, sample, voltage_uv, rate_q4)) {
        health_follow_watch(health, tinysoh_health_place_q12, tinysoh_health_curves(cell),
                            sample->temperature_dc);
    }
}

void tinysoh_health_resume(tinysoh_health *health, uint32_t time_ms, uint32_t silent_s) {
    /* The next sample is left a gap to cross, and counts that much itself. */
    const uint32_t left_s = silent_s < RESUMED_MOST_S ? silent_s : RESUMED_MOST_S;
    health->watch_time +=
        (uint32_t)tinysoh_muldiv((int32_t)(silent_s - left_s), MS_PER_S, 1 << TICK_SHIFT);
    health->time_ms = time_ms - left_s * MS_PER_S;
    health->unticked_s = silent_s - left_s;
    health->flags &= (uint8_t)~IS_UNTIMED;
}
