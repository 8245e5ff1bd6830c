#include "gauge_sensor.h"

#include "gauge_settings.h"

#define TURN_VOLTS FIXED(0.012)
#define FAULT_TURNS 5 /* relaxing, warming and one junk reading explain four */
#define HELD_VOLTS FIXED(0.015)
#define HELD_CHARGE FIXED(0.035) /* a constant current passes HELD_VOLTS sooner */
#define MOST_FROZEN_CHARGE FIXED(1.5)
#define MOST_RESTING_DRIFT FIXED(0.2)
#define RESTING_RATE FIXED(0.005)
#define FAULT_OVERSHOOTS 6
#define OVERSHOOT_UV 6000
#define REVERSED_OHMS (-FIXED(0.01))
#define REVERSED_WEIGHT FIXED(0.05)

static void note_clipped(tinysoh_gauge_sensor *sensor) {
    sensor->rail_rate = sensor->peak_rate;
}

/* If a load grows to the largest reading ever, and the voltage moves much further than that step
 * explains, then the true current went further too. */
static void check_arrival(tinysoh_battery *battery, const gauge_step *step, int32_t rate) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const int32_t sign = rate < 0 ? -1 : 1;
    if (sign * step->former_rate < sensor->peak_rate / 4 || battery->last_place > DEEP_PLACE) {
        return;
    }
    const int32_t ohms = tinysoh_times(battery->load.prompt_ohms, battery->load.cold_factor);
    const int32_t explained_uv =
        tinysoh_times(tinysoh_times(ohms, sign * (rate - step->former_rate)), 1500000);
    if (sign * (battery->input.lowest_uv - step->former_uv) <= explained_uv + OVERSHOOT_UV) {
        sensor->overshoots = (uint8_t)tinysoh_max(sensor->overshoots - 1, 0);
    } else if (sensor->overshoots < FAULT_OVERSHOOTS) {
        sensor->overshoots++;
    } else {
        note_clipped(sensor);
    }
}

void tinysoh_sensor_changed(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const int32_t rate = battery->input.rate, size = tinysoh_abs(rate);
    sensor->is_frozen = false;
    if (size > sensor->peak_rate) {
        sensor->peak_rate = size;
        sensor->overshoots = 0;
    } else if (size == sensor->peak_rate) {
        check_arrival(battery, step, rate);
    }
}

/* Under a constant current the voltage goes one way, a charger cannot hold it still, and the
 * battery comes to an end. At rest the charge stays. */
static bool belies_frozen_current(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const int32_t volts = step->highest_volts;
    if (!sensor->is_frozen) {
        sensor->is_frozen = true;
        sensor->turns = 0;
        sensor->turn_volts = volts;
        sensor->frozen_charge = sensor->held_charge = sensor->frozen_drift = 0;
        return false;
    }
    const int32_t onward =
        sensor->is_falling ? sensor->turn_volts - volts : volts - sensor->turn_volts;
    if (onward < -TURN_VOLTS) {
        sensor->is_falling = !sensor->is_falling;
        sensor->turns = (uint8_t)tinysoh_min(sensor->turns + 1, FAULT_TURNS);
    }
    if (onward > 0 || onward < -TURN_VOLTS) {
        sensor->turn_volts = volts;
    }
    tinysoh_add(&sensor->frozen_charge, tinysoh_abs(step->charge));
    tinysoh_add(&sensor->held_charge, step->charge);
    if (!is_near(volts, battery->full_volts, HELD_VOLTS)) {
        sensor->held_charge = 0;
    }
    return sensor->turns == FAULT_TURNS || sensor->held_charge > HELD_CHARGE ||
           sensor->frozen_charge > MOST_FROZEN_CHARGE ||
           (is_near(step->rate, 0, RESTING_RATE) &&
            !is_near(sensor->frozen_drift, 0, MOST_RESTING_DRIFT));
}

bool tinysoh_sensor_step(tinysoh_battery *battery, const gauge_step *step) {
    tinysoh_gauge_sensor *sensor = &battery->sensor;
    const int32_t size = tinysoh_abs(battery->input.rate);
    uint32_t flags = sensor->is_frozen ? sensor->flags & TINYSOH_FLAG_STUCK : 0;
    if (step->gap_days != 0) {
        sensor->is_frozen = false;
    }
    if (step->has_voltage && belies_frozen_current(battery, step)) {
        if (size == sensor->peak_rate && size > RESTING_RATE) {
            note_clipped(sensor);
        } else {
            flags = TINYSOH_FLAG_STUCK;
        }
    }
    if (!step->has_current) {
        flags = TINYSOH_FLAG_STUCK;
    }
    if (battery->load.prompt_ohms < REVERSED_OHMS &&
        battery->load.prompt_weight > REVERSED_WEIGHT) {
        flags |= TINYSOH_FLAG_REVERSED;
    }
    const bool is_clipped = sensor->rail_rate != 0 && sensor->rail_rate == sensor->peak_rate;
    sensor->flags = (uint8_t)(flags | (is_clipped ? TINYSOH_FLAG_CLIPPED : 0));
    return flags == 0 && !(is_clipped && size == sensor->peak_rate);
}
