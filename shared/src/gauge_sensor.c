#include "gauge_sensor.h"

#include "gauge_settings.h"
#include "math_bytes.h"

#define TURN_VOLTS FIXED(0.008)
#define TURN_RATE_BITS 4 /* a turn must also be as large as the voltage of 1/2^4 C */
#define FAULT_TURNS 5    /* relaxing, warming and one junk reading explain four */
#define MOST_FROZEN_CHARGE FIXED(1.5)
#define MOST_RESTING_DRIFT FIXED(0.2)
#define RESTING_RATE FIXED(0.005)

/* Evidence of clipping is counted in points, for and against. */
#define CLIPPED_POINTS 12
#define MOST_POINTS 48
#define NOISE_VOLTS FIXED(0.002)
#define HELD_CHARGE FIXED(0.012) /* a constant current raises the voltage past the noise sooner */

/* Voltage and current that are sampled at different moments show a resistance near 0. */
#define REVERSED_OHMS (-FIXED(0.03))
#define REVERSED_WEIGHT FIXED(0.05)

/* If a load grows to the largest reading ever, and the voltage moves much further than that
 * explains, then the true current went further too. */
static int32_t points_for_arrival(const tinysoh_gauge_load *load, const gauge_step *step) {
    const int32_t sign = step->rate < 0 ? -1 : 1;
    const int32_t size = sign * step->rate, growth = size - sign * load->rate;
    if (growth <= size >> 3 || growth >= size - (size >> 3) || load->volts == 0) {
        return 0;
    }
    const int32_t explained_volts =
        tinysoh_times(tinysoh_times(load->prompt_ohms, load->cold_factor), growth + (growth >> 1));
    return sign * (step->volts - load->volts) > explained_volts + 2 * NOISE_VOLTS ? 2 : -1;
}

/* Under a constant current the voltage goes one way, and the battery comes to an end. At rest the
 * charge stays. */
static bool belies_frozen_current(tinysoh_gauge_frozen *frozen, const gauge_step *step,
                                  int32_t ohms) {
    if (frozen->turns == 0) {
        tinysoh_clear(frozen, sizeof *frozen);
    }
    /* It rises after an odd number of turns. The first is from the 0 V of a cleared record. */
    const int32_t onward = (frozen->turns & 1 ? 1 : -1) * (step->volts - frozen->farthest_volts);
    tinysoh_add(&frozen->charge, step->charge);
    if (onward > NOISE_VOLTS || -onward - (ohms >> TURN_RATE_BITS) > TURN_VOLTS) {
        frozen->turns += onward < 0 && frozen->turns <= FAULT_TURNS;
        frozen->farthest_volts = step->volts;
        frozen->unheld_charge = frozen->charge;
    }
    return frozen->turns > FAULT_TURNS || !is_near(frozen->charge, 0, MOST_FROZEN_CHARGE) ||
           (is_near(step->rate, 0, RESTING_RATE) && !is_near(frozen->drift, 0, MOST_RESTING_DRIFT));
}

/* The reading has changed since the last step. */
static int32_t points_for_change(const tinysoh_gauge_sensor *sensor, const tinysoh_gauge_load *load,
                                 const gauge_step *step, bool is_at_peak) {
    const tinysoh_gauge_frozen *frozen = &sensor->frozen;
    if (sensor->current_ua == sensor->peak_ua && frozen->turns != 0 && step->is_high) {
        /* A charger that held its voltage had begun to taper before the reading showed it. */
        const bool was_held = frozen->charge - frozen->unheld_charge > HELD_CHARGE;
        return was_held ? CLIPPED_POINTS / 2 : -CLIPPED_POINTS / 2;
    }
    return is_at_peak && step->volts != 0 ? points_for_arrival(load, step) : 0;
}

bool tinysoh_sensor_step(tinysoh_gauge_sensor *sensor, const tinysoh_battery *battery,
                         const gauge_step *step) {
    const tinysoh_gauge_load *load = &battery->load;
    const int32_t current_ua = battery->input.current_ua, size_ua = tinysoh_abs(current_ua);
    if (size_ua > sensor->peak_ua) {
        sensor->peak_ua = size_ua;
        sensor->clip_points = 0;
    }
    /* What a reading like this one would be, if it were false. */
    const uint32_t suspected =
        size_ua == sensor->peak_ua && size_ua != 0 ? TINYSOH_FLAG_CLIPPED : TINYSOH_FLAG_STUCK;
    uint32_t flags = sensor->flags & TINYSOH_FLAG_STUCK;
    if (current_ua != sensor->current_ua) {
        sensor->clip_points = tinysoh_clamp(
            sensor->clip_points +
                points_for_change(sensor, load, step, suspected == TINYSOH_FLAG_CLIPPED),
            0, MOST_POINTS);
        sensor->frozen.turns = 0;
        sensor->current_ua = current_ua;
        flags = 0;
    } else if (step->volts != 0 &&
               belies_frozen_current(&sensor->frozen, step, battery->filter.states[GAUGE_OHMS])) {
        flags = suspected;
        if (suspected == TINYSOH_FLAG_CLIPPED) {
            sensor->clip_points = MOST_POINTS;
        }
    }
    const bool is_reversed =
        (load->prompt_ohms < REVERSED_OHMS) & (load->prompt_weight > REVERSED_WEIGHT);
    flags |= !step->has_current * (uint32_t)TINYSOH_FLAG_STUCK;
    flags |= is_reversed * (uint32_t)TINYSOH_FLAG_REVERSED;
    flags |= (sensor->clip_points >= CLIPPED_POINTS) * (uint32_t)TINYSOH_FLAG_CLIPPED;
    sensor->flags = flags;
    return (flags & (suspected | TINYSOH_FLAG_STUCK | TINYSOH_FLAG_REVERSED)) == 0;
}
