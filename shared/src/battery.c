/* Starts a battery, and decides what runs for each sample. */
#include "tinysoh_battery.h"

#include "battery_start.h"
#include "gauge_ageing.h"
#include "gauge_cells.h"
#include "gauge_display.h"
#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "gauge_sensor.h"
#include "math_bytes.h"

#define UNBELIEVED_VARIANCE VARIANCE(0.5) /* of a faulty sensor, in one capacity or eight hours */
#define FAULT_SIZE_VARIANCE VARIANCE(0.1)
#define UNSEEN_CHARGE FIXED(0.05) /* if more moved in a silence, the display starts anew */
#define IMPOSSIBLE_MISFIT FIXED(8)
#define IMPOSSIBLE_VOLTS FIXED(0.25) /* above the charge voltage */
#define LOW_PLACE FIXED(0.8)
#define TAPERING_BITS 5

tinysoh_status tinysoh_battery_start(tinysoh_battery *battery,
                                     const tinysoh_battery_config *config) {
    return config->flash.start != NULL ? config->flash.start(battery, config)
                                       : battery_start_with_parts(battery, config);
}

/* Corrects the step for the sensor's zero, and adds it to the count. */
static void count_step(tinysoh_battery *battery, gauge_step *step, bool is_believed) {
    tinysoh_gauge_count *count = &battery->count;
    const int32_t offset = from_small(battery->filter.states[GAUGE_OFFSET]);
    const int32_t zero = from_small(battery->filter.states[GAUGE_ZERO]);
    step->charge -=
        tinysoh_times(offset, step->hours) + tinysoh_times(zero - offset, step->zero_hours);
    const int32_t error = battery->input.current_ua == 0 ? zero : offset;
    step->rate -= error;
    step->mean_rate -= error;
    const int32_t moved = tinysoh_abs(step->charge);
    tinysoh_add(&count->variance,
                is_believed ? tinysoh_square(step->charge_doubt)
                            : tinysoh_times(moved + (step->hours >> 3), UNBELIEVED_VARIANCE));
    count->charge += step->charge;
    count->moved += moved;
    count->hours += step->hours;
    count->zero_hours += step->zero_hours;
    if (step->gap_days != 0) {
        tinysoh_add(&battery->gap_days, step->gap_days);
        battery->gap_rate = tinysoh_max(tinysoh_abs(battery->load.rate), tinysoh_abs(step->rate));
        battery->unaged_cycles += tinysoh_times(step->gap_days, CYCLES_A_DAY);
        battery->unsure_s += (uint32_t)tinysoh_times(step->gap_days, SECONDS_A_DAY);
    }
}

static void close_count(tinysoh_battery *battery) {
    const tinysoh_gauge_count *count = &battery->count;
    battery->drawn_q14 += (uint32_t)shift_rounded(count->moved - count->charge, Q14_SHIFT + 1);
    battery->moved_q14 += (uint32_t)count->moved >> Q14_SHIFT;
    battery->unsure_s += (uint32_t)tinysoh_times(count->hours, SECONDS_AN_HOUR);
    tinysoh_clear(&battery->count, sizeof battery->count);
    if (battery->last_place > LOW_PLACE) {
        battery->was_low = true;
    }
    if (tinysoh_doubt_advice(battery) == TINYSOH_ADVICE_NONE) {
        battery->was_low = false;
        battery->was_sure = true;
        battery->unsure_s = 0;
    }
}

/* What is left to charge if the charger is about to stop, or FIXED_MAX. */
static NEVER_INLINE int32_t charge_to_full(const tinysoh_battery *battery, const gauge_step *step) {
    if ((step->says & TINYSOH_SAYS_FULL) != 0) {
        return 0;
    }
    if (battery->input.current_ua <= 0 ||
        step->highest_volts < battery->full_volts - STEEP_TOP_VOLTS) {
        return FIXED_MAX;
    }
    if (step->is_high &&
        step->rate <= battery->taper_rate + (battery->taper_rate >> 2) + NEAR_FULL_RATE) {
        /* A falling current shows that the charger holds its voltage. That is the product's full,
         * even if it reads a few millivolts off. */
        const bool is_held = step->rate + (step->rate >> TAPERING_BITS) < battery->load.slow_rate;
        return tinysoh_reading_depth_charging(
            battery, is_held ? battery->full_volts : step->highest_volts, step->rate);
    }
    /* Where the curve is as steep as LFP's, a charge can be complete without a taper, even if the
     * load adds twice the voltage that it is thought to. */
    const int32_t most =
        tinysoh_reading_depth_charging(battery, step->highest_volts, 2 * step->rate);
    return most < STEEP_TOP_CHARGE ? most : FIXED_MAX;
}

static void read_voltage(tinysoh_battery *battery, const tinysoh_battery_sample *sample,
                         const gauge_step *step, int32_t to_full, bool is_believed) {
    const int32_t depth = battery->filter.states[GAUGE_DEPTH];
    const int32_t felt_rate = is_believed ? load_felt_rate(battery) : 0;
    const int32_t added_volts = load_added_volts(battery, felt_rate);
    if (to_full != FIXED_MAX) {
        tinysoh_reading_of_full(battery, to_full);
    } else {
        tinysoh_reading_of_curve(battery, step, felt_rate, added_volts, is_believed);
    }
    tinysoh_reading_place_ends(battery);
    const int32_t correction = battery->filter.states[GAUGE_DEPTH] - depth;
    if (battery->gap_days == 0) {
        tinysoh_add(&battery->sensor.frozen.drift, correction);
    } else if (battery->gap_days == FIXED_MAX || tinysoh_abs(correction) > UNSEEN_CHARGE) {
        display_restart(battery);
    }
    tinysoh_cells_read(&battery->cells, battery, sample, step, added_volts);
    if (step->lowest_volts > battery->full_volts + IMPOSSIBLE_VOLTS) {
        battery->misfit = IMPOSSIBLE_MISFIT;
    }
    battery->gap_days = 0;
}

static void take_step(tinysoh_battery *battery, const tinysoh_battery_sample *sample,
                      gauge_step *step) {
    step->is_high = step->highest_volts >= battery->full_volts - NEAR_FULL_VOLTS;
    const uint32_t former_flags = battery->sensor.flags;
    const bool is_believed = tinysoh_sensor_step(&battery->sensor, battery, step);
    if (battery->sensor.flags > former_flags && step->has_current) {
        /* The fault began some time before it showed. */
        tinysoh_ageing_doubt_size(&battery->filter, FAULT_SIZE_VARIANCE);
    }
    count_step(battery, step, is_believed);
    if ((step->says & TINYSOH_SAYS_EMPTY) != 0) {
        /* As if the cut-off had been seen, under a load that may be gone already. */
        battery->last_place = FIXED_ONE;
        battery->load.volts = 0;
        step->rate = tinysoh_min(tinysoh_min(step->rate, battery->load.rate), -1);
        step->is_cut = true;
        step->volts = step->highest_volts = step->lowest_volts = battery->empty_volts;
    }
    tinysoh_load_step(&battery->load, battery, step);
    const int32_t to_full = charge_to_full(battery, step);
    tinysoh_display_step(battery, step, to_full);
    const bool is_near_full = to_full != FIXED_MAX;
    if (battery->count.moved > (is_near_full ? READ_EVERY_CHARGE_NEAR_FULL : READ_EVERY_CHARGE) ||
        battery->count.hours > READ_EVERY_HOURS || battery->gap_days != 0 || step->is_cut ||
        step->says != 0) {
        tinysoh_ageing_advance(battery);
        if (step->volts != 0 || is_near_full) {
            read_voltage(battery, sample, step, to_full, is_believed);
        }
        close_count(battery);
    }
}

void tinysoh_battery_feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample) {
    gauge_step step;
    if (battery->part != NULL) {
        battery->part->feed(battery, sample);
    }
    if (battery->profile != NULL && tinysoh_signal_take(&battery->input, sample, &step)) {
        take_step(battery, sample, &step);
    }
}
