#include "gauge_sensor.h"

#include "gauge_settings.h"
#include "math_bytes.h"

#define TURN_VOLTS FIXED(0.008)
#define TURN_RATE FIXED(0.06) /* a turn must also be as large as this load's voltage */
#define FAULT_TURNS 5         /* relaxing, warming and one junk reading explain four */
#define HELD_VOLTS FIXED(0.004)
#define HELD_CHARGE FIXED(0.025) /* a constant current passes HELD_VOLTS sooner */
#define MOST_FROZEN_CHARGE FIXED(1.5)
#define MOST_RESTING_DRIFT FIXED(0.2)
#define RESTING_RATE FIXED(0.005)
#define FAULT_OVERSHOOTS 6
#define REVERSED_WEIGHT FIXED(0.05)

/* If a load grows to the largest reading ever, and the voltage moves much further than that
 * explains, then the true current went further too. */
static bool overshoots(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const tinysoh_gauge_load *load = &battery->load;
    const int32_t sign = step->rate < 0 ? -1 : 1;
    const int32_t size = sign * step->rate, growth = size - sign * load->rate;
    if (growth > size >> 3 && growth < size - (size >> 3) && load->volts != 0) {
        const int32_t explained_volts = tinysoh_times(
            tinysoh_times(load->prompt_ohms, load->cold_factor), growth + (growth >> 1));
        const bool is_over = sign * (step->volts - load->volts) > explained_volts + TURN_VOLTS;
        sensor->overshoots = tinysoh_max(sensor->overshoots + (is_over ? 1 : -1), 0);
    }
    return sensor->overshoots >= FAULT_OVERSHOOTS;
}

/* Under a constant current the voltage goes one way, a charger cannot hold it still, and the
 * battery comes to an end. At rest the charge stays. */
static bool belies_frozen_current(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    tinysoh_gauge_frozen *frozen = &sensor->frozen;
    const int32_t turn_volts =
        TURN_VOLTS + tinysoh_times(battery->filter.states[GAUGE_OHMS], TURN_RATE);
    if (frozen->turns == 0) {
        tinysoh_clear(frozen, sizeof *frozen);
    }
    /* It rises after an odd number of turns. The first is from the 0 V of a cleared record. */
    const int32_t onward = (frozen->turns & 1 ? 1 : -1) * (step->volts - frozen->farthest_volts);
    if (onward > 0 || onward < -turn_volts) {
        frozen->turns += onward < 0;
        frozen->farthest_volts = step->volts;
    }
    tinysoh_add(&frozen->charge, step->charge);
    if (step->highest_volts > frozen->held_volts + HELD_VOLTS ||
        step->highest_volts < battery->full_volts - NEAR_FULL_VOLTS) {
        frozen->held_volts = step->highest_volts;
        frozen->unheld_charge = frozen->charge;
    }
    return frozen->turns > FAULT_TURNS || frozen->charge - frozen->unheld_charge > HELD_CHARGE ||
           !is_near(frozen->charge, 0, MOST_FROZEN_CHARGE) ||
           (is_near(step->rate, 0, RESTING_RATE) && !is_near(frozen->drift, 0, MOST_RESTING_DRIFT));
}

bool tinysoh_sensor_step(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const int32_t current_ua = battery->input.current_ua;
    uint32_t flags = sensor->flags & (TINYSOH_FLAG_STUCK | TINYSOH_FLAG_CLIPPED);
    if (tinysoh_abs(current_ua) > sensor->peak_ua) {
        sensor->peak_ua = tinysoh_abs(current_ua);
        sensor->overshoots = 0;
        flags = 0;
    }
    const bool is_at_peak = tinysoh_abs(current_ua) == sensor->peak_ua && current_ua != 0;
    const bool is_frozen = current_ua == sensor->current_ua && step->gap_days == 0;
    if (!is_frozen) {
        sensor->frozen.turns = 0;
        flags &= TINYSOH_FLAG_CLIPPED;
    }
    sensor->current_ua = current_ua;
    const uint32_t suspected = is_at_peak ? TINYSOH_FLAG_CLIPPED : TINYSOH_FLAG_STUCK;
    if (step->volts != 0 && (flags & suspected) == 0 &&
        (is_frozen ? belies_frozen_current(battery, step)
                   : is_at_peak && overshoots(battery, step))) {
        flags |= suspected;
    }
    if (!step->has_current) {
        flags |= TINYSOH_FLAG_STUCK;
    }
    /* Voltage and current that are sampled at different moments show a resistance near 0. */
    if (3 * battery->load.prompt_ohms < -battery->filter.states[GAUGE_OHMS] &&
        battery->load.prompt_weight > REVERSED_WEIGHT) {
        flags |= TINYSOH_FLAG_REVERSED;
    }
    sensor->flags = flags;
    return (flags & (suspected | TINYSOH_FLAG_STUCK | TINYSOH_FLAG_REVERSED)) == 0;
}
