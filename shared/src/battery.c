/* Starts a battery, and decides what runs for each sample. */
#include "tinysoh_battery.h"

#include "gauge_ageing.h"
#include "gauge_cells.h"
#include "gauge_display.h"
#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "gauge_sensor.h"
#include "math_bytes.h"
#include "model_curve.h"
#include "model_table.h"
#include "units.h"

#define LEAST_SPAN FIXED(0.2)
#define MOST_TAPER_RATE FIXED(4)
#define UNBELIEVED_VARIANCE VARIANCE(0.5) /* of a faulty sensor, in one capacity or eight hours */
#define IMPOSSIBLE_MISFIT FIXED(8)
#define IMPOSSIBLE_VOLTS FIXED(0.1) /* above the chemistry's usual charge voltages */
#define SECONDS_A_DAY 86400
#define DRAWN_SHIFT (FIXED_BITS - 14)

static int32_t volts_or(int32_t uv, int32_t default_word) {
    return uv != 0 ? volts_of(uv) : from_word(default_word);
}

static bool is_within(int32_t volts, const int16_t *range) {
    return volts >= from_word(range[0]) && volts <= from_word(range[1]);
}

tinysoh_status tinysoh_battery_start(tinysoh_battery *battery,
                                     const tinysoh_battery_config *config) {
    tinysoh_clear(battery, sizeof *battery);
    const int16_t *profile = config->profile != NULL ? config->profile->words : NULL;
    uint32_t rated_uah = config->rated_uah;
    if (config->model != NULL) {
        const uint16_t *table = config->model->table;
        const uint32_t start = table_start(table, SECTION_GAUGE);
        if (start != 0) {
            if (!table_holds(table, start, PROFILE_WORDS)) {
                return TINYSOH_BAD_TABLE;
            }
            profile = (const int16_t *)(table + start);
        }
        rated_uah = rated_uah != 0 ? rated_uah : table_u32(table + TABLE_RATED_UAH);
    }
    if (profile == NULL) {
        return TINYSOH_NOT_TRAINED;
    }
    if (!tinysoh_curve_is_sound(profile)) {
        return TINYSOH_BAD_TABLE;
    }
    if (rated_uah < RATED_MIN_UAH || rated_uah > RATED_MAX_UAH ||
        config->cell_count > TINYSOH_BATTERY_MAX_CELLS ||
        (uint32_t)config->full_uv > VOLTAGE_MAX_UV || (uint32_t)config->empty_uv > VOLTAGE_MAX_UV) {
        return TINYSOH_BAD_ARGUMENT;
    }
    battery->profile = profile;
    battery->rated_uah = rated_uah;
    battery->full_volts = volts_or(config->full_uv, profile[PROFILE_FULL]);
    battery->empty_volts = volts_or(config->empty_uv, profile[PROFILE_EMPTY]);
    battery->taper_rate = config->taper_ua != 0 ? tinysoh_over(config->taper_ua, (int32_t)rated_uah)
                                                : from_word(profile[PROFILE_TAPER]);
    battery->has_usual_ends = is_within(battery->full_volts, profile + PROFILE_FULL_RANGE) &&
                              is_within(battery->empty_volts, profile + PROFILE_EMPTY_RANGE);
    battery->load.mean_drain = REFERENCE_DRAIN;
    battery->load.prompt_ohms = START_OHMS / 2;
    battery->shown = FIXED_ONE / 2;
    tinysoh_signal_start(&battery->input, rated_uah, config->cell_count + (config->cell_count == 0),
                         battery->empty_volts);
    tinysoh_filter_shift(&battery->filter, GAUGE_OHMS, START_OHMS, 0);
    tinysoh_reading_place_ends(battery);
    if (battery->empty_place - battery->full_place < LEAST_SPAN ||
        (uint32_t)battery->taper_rate > MOST_TAPER_RATE) {
        battery->profile = NULL;
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_ageing_start(battery);
    tinysoh_reading_place_ends(battery);
    return TINYSOH_OK;
}

/* Between two samples the current may have changed at any time, or changed and come back. */
static int32_t sampling_doubt(const tinysoh_battery *battery, const gauge_step *step) {
    const int32_t rate = battery->input.rate;
    const int32_t hours = hours_of(step->interval_ms);
    const int32_t unsampled = tinysoh_times(tinysoh_abs(rate + step->former_rate),
                                            tinysoh_times(hours, 2 * UNSAMPLED_SHARE));
    return tinysoh_times(tinysoh_abs(rate - step->former_rate) + unsampled,
                         tinysoh_times(hours, SWITCH_DOUBT));
}

/* Corrects the step for the sensor's zero, and adds it to the count. */
static void count_step(tinysoh_battery *battery, gauge_step *step, bool is_believed) {
    tinysoh_gauge_count *count = &battery->count;
    const int32_t *states = battery->filter.states;
    step->charge -= (tinysoh_times(states[GAUGE_OFFSET], step->hours - step->zero_hours) +
                     tinysoh_times(states[GAUGE_ZERO], step->zero_hours)) /
                    GAUGE_SMALL;
    step->rate -= states[battery->input.rate == 0 ? GAUGE_ZERO : GAUGE_OFFSET] / GAUGE_SMALL;
    const int32_t moved = tinysoh_abs(step->charge);
    int32_t variance = tinysoh_square(sampling_doubt(battery, step));
    if (!is_believed) {
        variance = tinysoh_times(moved + step->hours / 8, UNBELIEVED_VARIANCE);
    }
    tinysoh_add(&count->variance, variance);
    count->charge += step->charge;
    count->moved += moved;
    count->hours += step->hours;
    count->zero_hours += step->zero_hours;
    if (step->gap_days != 0) {
        tinysoh_add(&battery->gap_days, step->gap_days);
        battery->gap_rate = tinysoh_max(tinysoh_abs(step->former_rate), tinysoh_abs(step->rate));
        if (battery->has_read) {
            battery->unaged_cycles += tinysoh_times(step->gap_days, CYCLES_A_DAY);
            battery->unsure_s += (uint32_t)tinysoh_times(step->gap_days, SECONDS_A_DAY);
        }
    }
}

static void close_count(tinysoh_battery *battery) {
    const tinysoh_gauge_count *count = &battery->count;
    battery->drawn_q14 += (uint32_t)shift_rounded(count->moved - count->charge, DRAWN_SHIFT + 1);
    battery->unsure_s += (uint32_t)tinysoh_times(count->hours, SECONDS_AN_HOUR);
    tinysoh_clear(&battery->count, sizeof battery->count);
    if (tinysoh_doubt_advice(battery) == TINYSOH_ADVICE_NONE) {
        battery->was_sure = true;
        battery->unsure_s = 0;
    }
}

static void take_step(tinysoh_battery *battery, const tinysoh_battery_sample *sample,
                      gauge_step *step) {
    const uint32_t former_flags = battery->sensor.flags;
    const bool is_believed = tinysoh_sensor_step(battery, step);
    if (former_flags == 0 && battery->sensor.flags != 0) {
        /* The fault began some time before it showed. */
        tinysoh_ageing_doubt(battery, START_SIZE_VARIANCE, FIXED_ONE);
    }
    const bool is_charging = battery->input.rate > 0;
    count_step(battery, step, is_believed);
    if ((step->says & TINYSOH_SAYS_EMPTY) != 0) {
        /* As if the cut-off had been seen, under a load that may be gone already. */
        battery->last_place = FIXED_ONE;
        step->rate = tinysoh_min(tinysoh_min(battery->input.rate, step->former_rate), -1);
        step->is_cut = step->has_voltage = true;
        step->highest_volts = step->lowest_volts = battery->empty_volts;
    }
    tinysoh_load_step(battery, step);

    int32_t to_full = FIXED_MAX;
    if ((step->says & TINYSOH_SAYS_FULL) != 0) {
        to_full = 0;
        battery->was_near_full = false;
    } else if (is_charging && step->has_voltage && is_believed &&
               step->highest_volts > battery->full_volts - NEAR_FULL_VOLTS &&
               step->rate < battery->taper_rate + battery->taper_rate / 4 + FIXED(0.015)) {
        to_full = tinysoh_reading_depth_charging(battery, step->highest_volts, step->rate);
    }
    tinysoh_display_step(battery, step, to_full);

    const tinysoh_gauge_count *count = &battery->count;
    const bool is_near_full = to_full != FIXED_MAX;
    const bool is_near_end =
        is_near_full ||
        (step->rate < 0 && step->lowest_volts < battery->empty_volts + NEAR_EMPTY_VOLTS);
    const int32_t felt_rate = is_believed ? tinysoh_load_felt_rate(battery) : 0;
    const int32_t added_volts = tinysoh_load_added_volts(battery, felt_rate);
    const int32_t resting_volts = battery->load.last_volts - added_volts;
    const bool is_due =
        count->moved > (is_near_end ? READ_EVERY_CHARGE_NEAR_END : READ_EVERY_CHARGE) ||
        count->hours > READ_EVERY_HOURS || battery->gap_days != 0 || step->is_cut ||
        (is_near_full && !battery->was_near_full) ||
        (count->hours > READ_LEAST_HOURS &&
         !is_near(resting_volts, battery->last_resting_volts, READ_EVERY_VOLTS));
    if (!is_due) {
        return;
    }
    tinysoh_ageing_advance(battery);
    if (step->has_voltage || is_near_full) {
        const int32_t depth = battery->has_read ? battery->filter.states[GAUGE_DEPTH] : FIXED_MAX;
        if (is_near_full) {
            tinysoh_reading_of_full(battery, to_full);
        } else {
            tinysoh_reading_of_curve(battery, step, felt_rate, added_volts, is_believed);
        }
        tinysoh_reading_place_ends(battery);
        if (battery->gap_days != 0) {
            tinysoh_display_wake(battery, depth);
        }
        if (battery->input.cell_count > 1) {
            tinysoh_cells_read(battery, sample, step, added_volts);
        }
        if (resting_volts >
            from_word(battery->profile[PROFILE_FULL_RANGE + 1]) + IMPOSSIBLE_VOLTS) {
            battery->misfit = IMPOSSIBLE_MISFIT;
        }
        battery->has_read = true;
        battery->was_near_full = is_near_full;
        battery->last_resting_volts = resting_volts;
        battery->gap_days = 0;
    }
    close_count(battery);
}

void tinysoh_battery_feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample) {
    if (battery->profile == NULL) {
        return;
    }
    gauge_step step;
    const bool has_ended = tinysoh_signal_take(&battery->input, sample, &step);
    if (battery->input.rate != step.former_rate) {
        tinysoh_sensor_changed(battery, &step);
    }
    if (has_ended) {
        take_step(battery, sample, &step);
    }
}
