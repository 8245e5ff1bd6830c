/* A battery's health record. It follows the mean cell, but for the limits of voltage. */
#include "tinysoh_battery.h"

#include "gauge_filter.h"
#include "health_count.h"
#include "health_figures.h"
#include "math_bytes.h"
#include "model_curve.h"
#include "signal_battery.h"

#define RATE_Q4_SHIFT (FIXED_BITS - 18)
#define LONGEST_WEIGHT_MS (INT32_MAX - LONGEST_STEP_MS)

static const tinysoh_health_limits NO_LIMITS = {0,
                                                VOLTAGE_MAX_UV,
                                                TEMPERATURE_MIN_DC,
                                                TEMPERATURE_MAX_DC,
                                                TEMPERATURE_MIN_DC,
                                                TEMPERATURE_MAX_DC};

static int32_t place_q12(const void *profile, int32_t voltage) {
    return tinysoh_curve_place(profile,
                               tinysoh_signal_volts(voltage * (1 << HEALTH_VOLTAGE_SHIFT))) >>
           (FIXED_BITS - Q12_BITS);
}

/* Returns the mean cell's voltage, or 0. It narrows the limits, so that the mean passes one when a
 * cell does. A distance from the mean counts only if the last sample had it too. */
static int32_t take_voltages(tinysoh_battery *battery, const tinysoh_battery_sample *sample,
                             tinysoh_health_limits *limits) {
    tinysoh_battery_health *own = battery->health;
    cell_extremes cells;
    tinysoh_signal_extremes(sample, battery->input.cell_count, &cells);
    if (cells.lowest_uv == INT32_MAX) {
        return 0;
    }
    const int32_t mean_uv = signal_mean_uv(sample, battery->input.cell_count, &cells);
    const int32_t below_uv = mean_uv - cells.lowest_uv, above_uv = cells.highest_uv - mean_uv;
    limits->lowest_uv += tinysoh_min(below_uv, own->below_uv);
    limits->highest_uv -= tinysoh_min(above_uv, own->above_uv);
    own->below_uv = below_uv;
    own->above_uv = above_uv;
    return mean_uv;
}

/* Comes before the gauge takes the sample. */
static void feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample) {
    tinysoh_health *health = &battery->health->record;
    tinysoh_gauge_input *input = &battery->input;
    const uint32_t elapsed_ms = signal_elapsed_ms(input, sample);
    const bool is_counted = (sample->says & TINYSOH_SAYS_COUNTED) != 0;
    int32_t current_ua = sample->current_ua;
    if (is_counted) {
        current_ua = input->has_lost_count || elapsed_ms > LONGEST_COUNTED_MS
                         ? 0
                         : tinysoh_divide(sample->charge_nc, (int32_t)elapsed_ms);
        health->flags &= (uint8_t)~WAS_ASLEEP;
    }
    if (!is_near(current_ua, 0, (uint32_t)input->most_ua)) {
        if (elapsed_ms > LONGEST_STEP_MS) {
            health->flags |= IS_UNTIMED;
        }
        return;
    }
    const int32_t error = battery->filter.states[current_ua == 0 ? GAUGE_ZERO : GAUGE_OFFSET];
    const int32_t rate_q4 =
        (tinysoh_over(current_ua, input->rated_uah) - from_small(error)) >> RATE_Q4_SHIFT;
    tinysoh_health_limits limits = *battery->health->limits;
    const tinysoh_sample mean = {
        sample->time_ms, take_voltages(battery, sample, &limits), current_ua,
        sample->temperature_dc != 0 ? sample->temperature_dc : TINYSOH_NO_TEMPERATURE};
    if (health->step_s == 0 && !health_is_resting(health->rate_q4) &&
        elapsed_ms <= TINYSOH_HEALTH_LONGEST_STEP_S * MS_PER_S) {
        health->step_s = (uint8_t)tinysoh_max(tinysoh_muldiv((int32_t)elapsed_ms, 1, MS_PER_S), 1);
    }
    health->time_ms = input->time_ms;
    const uint32_t counted_ms =
        tinysoh_health_take_unusual(health, &limits, &mean, rate_q4, LONGEST_STEP_MS);
    if (health_count_last(health, &limits, is_counted || input->has_lost_count ? 0 : counted_ms)) {
        tinysoh_health_age_resistance(health, tinysoh_times(battery->capacity, CPCT_PER_ONE));
    }
    /* Without a voltage the charge still flows, at about the last one. */
    const int32_t voltage_uv =
        mean.voltage_uv != 0 ? mean.voltage_uv : health->voltage << HEALTH_VOLTAGE_SHIFT;
    if (health_take(health, &limits, &mean, voltage_uv, rate_q4)) {
        health_follow_watch(health, place_q12, battery->profile, mean.temperature_dc);
    }
    if (is_counted && current_ua != 0) {
        /* A counter's mean stands for the whole interval before it, and for none after. */
        health->rate_q4 = rate_q4;
        health->before_ms = (uint32_t)tinysoh_min((int32_t)elapsed_ms, LONGEST_WEIGHT_MS / 2) * 2;
    }
}

tinysoh_status tinysoh_battery_start_health(tinysoh_battery *battery,
                                            const tinysoh_battery_config *config) {
    tinysoh_battery_health *own = config->health.memory;
    own->part.feed = feed;
    own->part.calls = NULL;
    own->limits = config->limits != NULL ? config->limits : &NO_LIMITS;
    own->below_uv = own->above_uv = 0;
    if ((uint32_t)own->limits->lowest_uv > VOLTAGE_MAX_UV ||
        (uint32_t)own->limits->highest_uv > VOLTAGE_MAX_UV ||
        tinysoh_health_start(&own->record, (uint32_t)battery->input.rated_uah,
                             config->resistance_step_s, config->new_cell_uohm) != TINYSOH_OK) {
        battery->profile = NULL;
        return TINYSOH_BAD_ARGUMENT;
    }
    battery->health = own;
    battery->part = &own->part;
    return TINYSOH_OK;
}

/* Small CPUs have no 64-bit product, and `volatile` keeps the compiler from making one. */
static void add_up_cells(tinysoh_health_value *value, int32_t cell_count) {
    const uint64_t one_cell = value->value;
    value->low = (uint32_t)tinysoh_muldiv((int32_t)value->low, cell_count, 1);
    value->high = (uint32_t)tinysoh_muldiv((int32_t)value->high, cell_count, 1);
    for (volatile int32_t left = cell_count; left > 1; left--) {
        value->value += one_cell;
    }
}

tinysoh_status tinysoh_battery_get_health(const tinysoh_battery *battery,
                                          tinysoh_health_figure figure,
                                          tinysoh_health_value *value) {
    const tinysoh_battery_health *own = battery->health;
    tinysoh_clear(value, sizeof *value);
    if (own == NULL) {
        return TINYSOH_NOT_ATTACHED;
    }
    if (figure == TINYSOH_HEALTH_CAPACITY_UAH) {
        tinysoh_battery_value capacity;
        (void)tinysoh_battery_get(battery, TINYSOH_BATTERY_CAPACITY_UAH, &capacity);
        *value = (tinysoh_health_value){(uint32_t)capacity.value, (uint32_t)capacity.low,
                                        (uint32_t)capacity.high};
        return TINYSOH_OK;
    }
    const bool is_harm =
        figure >= TINYSOH_HEALTH_DEEP_DISCHARGES && figure <= TINYSOH_HEALTH_HOT_CHARGING_S;
    if (is_harm && own->limits == &NO_LIMITS) {
        return TINYSOH_UNKNOWN;
    }
    const tinysoh_status status =
        tinysoh_health_figure_of(&own->record, (uint32_t)battery->input.rated_uah, figure, value);
    if (figure == TINYSOH_HEALTH_RESISTANCE_UOHM || figure == TINYSOH_HEALTH_ENERGY_IN_UWH ||
        figure == TINYSOH_HEALTH_ENERGY_OUT_UWH) {
        add_up_cells(value, battery->input.cell_count);
    }
    return status;
}
