#include "health_count.h"

#include "math_bytes.h"
#include "signal_input.h"

/* A BMS that wakes hourly still counts time too hot or cold. */
#define LONGEST_EXTREME_MS 3900000u
#define UNKNOWN_SILENCE_MS (RESUMED_MOST_S * MS_PER_S) /* longer than that too */
#define MOVED_VOLTAGE HEALTH_MV(50)
#define RECOVERED_UV 100000

tinysoh_status tinysoh_health_start(tinysoh_health *health, uint32_t rated_uah, uint32_t step_s,
                                    uint32_t new_uohm) {
    const int32_t resistance =
        tinysoh_muldiv((int32_t)new_uohm, (int32_t)rated_uah, UOHM_UAH_PER_RESISTANCE);
    if (step_s > TINYSOH_HEALTH_LONGEST_STEP_S || new_uohm > INT32_MAX || resistance > UINT16_MAX) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_clear(health, sizeof *health);
    health->flags = IS_UNTIMED | LACKS_VOLTAGE;
    health->step_s = (uint8_t)step_s;
    health->new_resistance = (uint16_t)resistance;
    return TINYSOH_OK;
}

bool tinysoh_health_pass_mark(tinysoh_health *health, const tinysoh_health_limits *limits,
                              uint32_t changed_bits) {
    const int32_t voltage_uv = health->voltage << HEALTH_VOLTAGE_SHIFT;
    tinysoh_health_follow_trip(health);
    /* An excursion is over once the opposite current has brought the voltage well back. */
    if (health->rate_q4 > 0) {
        if (voltage_uv - RECOVERED_UV > limits->lowest_uv) {
            health->flags &= (uint8_t)~IS_DEEP;
        }
        return false;
    }
    if (voltage_uv + RECOVERED_UV < limits->highest_uv) {
        health->flags &= (uint8_t)~IS_OVER;
    }
    return changed_bits >> (AGEING_SHIFT - 32) != 0;
}

/* At rest, or in CV. */
static inline bool went_on(const tinysoh_health *health, int32_t rate_q4) {
    return health_is_resting(health->rate_q4) ? health_is_resting(rate_q4)
                                              : rate_q4 > 0 && rate_q4 <= health->rate_q4;
}

/* Two samples in a row must be beyond a limit, so that a glitch is no event. */
static void count_excursion(tinysoh_health *health, const tinysoh_health_limits *limits,
                            int32_t voltage_uv) {
    const int32_t last_uv = health->voltage << HEALTH_VOLTAGE_SHIFT;
    const bool is_over = tinysoh_min(voltage_uv, last_uv) > limits->highest_uv;
    const uint32_t kind = is_over ? OVER_VOLTAGE : DEEP_DISCHARGE;
    if ((is_over || tinysoh_max(voltage_uv, last_uv) < limits->lowest_uv) &&
        !(health->flags & 1u << kind)) {
        health->flags = (uint8_t)(health->flags | 1u << kind);
        health->excursions[kind] = tinysoh_to_u16(health->excursions[kind] + 1);
    }
}

uint32_t tinysoh_health_take_unusual(tinysoh_health *health, const tinysoh_health_limits *limits,
                                     const tinysoh_sample *sample, int32_t rate_q4,
                                     uint32_t gap_ms) {
    const uint32_t was = health->flags;
    if (was & IS_UNTIMED) {
        health->time_ms = sample->time_ms - UNKNOWN_SILENCE_MS;
    }
    const uint32_t elapsed_ms = sample->time_ms - health->time_ms;
    const bool steps = health_is_step(health, rate_q4),
               leaps = health_is_leap(health, sample->voltage_uv);
    uint32_t counted_ms = elapsed_ms;
    /* A silence hides nothing if the cell has only gone on as it was. */
    if (elapsed_ms > gap_ms) {
        if (steps ||
            !is_near(sample->voltage_uv >> HEALTH_VOLTAGE_SHIFT, health->voltage, MOVED_VOLTAGE)) {
            tinysoh_health_start_trip(health);
        }
        if (leaps || elapsed_ms > LONGEST_STEP_MS || !went_on(health, rate_q4)) {
            counted_ms = 0;
        }
    }
    uint32_t now = (uint32_t)sample->voltage_uv - 1u < VOLTAGE_MAX_UV ? 0 : LACKS_VOLTAGE;
    if (((was | now) & (LACKS_VOLTAGE | IS_UNTIMED)) == 0) {
        count_excursion(health, limits, sample->voltage_uv);
        now = was & IS_STEPPING;
        /* A voltage that is read first may leap one sample before its current does. */
        if (steps || (now == 0 && counted_ms != 0 && leaps)) {
            if (now == 0 || health_is_step(health, health->watch_rate * (1 << WATCH_FROM_Q4))) {
                health->watch_voltage = health->voltage;
                health->watch_rate = (int16_t)(health->rate_q4 >> WATCH_FROM_Q4);
            }
            health->watch_time = steps ? 0 : 0u - elapsed_ms;
            now = IS_STEPPING;
        }
    } else if (was & (IS_STEPPING | IS_UNTIMED)) {
        health_end_watch(health);
    }
    if (health->before_ms > SHORTEST_SLEEP_MS && health_is_resting(health->rate_q4)) {
        now |= WAS_ASLEEP;
    } else if ((was & WAS_ASLEEP) && input_is_sleep(health->before_ms, counted_ms)) {
        health->before_ms = counted_ms;
    }
    health->flags = (uint8_t)((health->flags & ~UNUSUAL_FLAGS) | now);
    return counted_ms;
}

void tinysoh_health_count_extreme(tinysoh_health *health, const tinysoh_health_limits *limits,
                                  int32_t temperature_dc, uint32_t elapsed_ms) {
    if (!health_is_temperature(temperature_dc) || elapsed_ms > LONGEST_EXTREME_MS) {
        return;
    }
    const uint32_t ticks = health_ticks_until(health->time_ms, elapsed_ms);
    const bool is_hot = temperature_dc > limits->hottest_charging_dc;
    health->flags |= HAS_TEMPERATURE;
    if (temperature_dc < limits->coldest_dc || temperature_dc > limits->hottest_dc) {
        health->extreme_ticks[is_hot ? EXTREME_HOT : EXTREME_COLD] += ticks;
    }
    if (health->rate_q4 > CHARGING_RATE << HEALTH_RATE_BITS && health->before_ms != 0) {
        health->extreme_ticks[is_hot ? EXTREME_HOT_CHARGING : EXTREME_COLD_CHARGING] += ticks;
    }
}
