/* Turns what the gauge knows into the public properties. */
#include "tinysoh_battery.h"

#include "gauge_doubt.h"
#include "gauge_reading.h"

#define CPCT_PER_ONE 10000
#define LEAST_TAPER_RATE FIXED(0.002)

/* `middle` with its interval, all held within 0 and `most`. */
static void set_interval(tinysoh_battery_value *found, int32_t middle, int32_t half_width,
                         int32_t most) {
    middle = tinysoh_clamp(middle, 0, most);
    *found = (tinysoh_battery_value){middle, tinysoh_max(middle - half_width, 0),
                                     tinysoh_min(middle + half_width, most)};
}

static int32_t half_width_of(int32_t variance) {
    return 2 * tinysoh_root(variance);
}

/* The sensor's gain scales every charge alike, so it leaves the state of charge alone. */
static int32_t half_width_with_gain(const tinysoh_battery *battery, int32_t charge,
                                    int32_t depth_share) {
    return half_width_of(tinysoh_doubt_variance(battery, FIXED_ONE, depth_share) +
                         tinysoh_square(tinysoh_times(charge, GAIN_DOUBT)));
}

static void find_capacity(const tinysoh_battery *battery, tinysoh_battery_value *found) {
    const int32_t capacity = battery->capacity;
    const int32_t half_width = half_width_with_gain(battery, capacity, 0);
    /* Batteries lose capacity more readily than they exceed their rating. */
    set_interval(found, capacity, half_width,
                 tinysoh_max(LIKELY_MOST_CAPACITY, capacity + FIXED(0.02) + half_width / 4));
    found->low = tinysoh_max(found->low - half_width / 8, 0);
    if (tinysoh_doubt_flags(battery) != 0) {
        /* A sensor that misses current makes any battery look worn. */
        found->high = tinysoh_max(found->high, LIKELY_MOST_CAPACITY);
    }
}

/* The charger holds its rate until the voltage is reached, and then tapers. */
static int32_t seconds_to_full(const tinysoh_battery *battery, int32_t depth) {
    const int32_t last_rate = tinysoh_max(battery->taper_rate, LEAST_TAPER_RATE);
    int32_t seconds = 0;
    for (int32_t rate = battery->load.recent_charging; depth > 0; rate -= rate / 8) {
        const int32_t until =
            rate - rate / 16 <= last_rate
                ? 0
                : tinysoh_clamp(tinysoh_reading_depth_charging(battery, battery->full_volts,
                                                               rate - rate / 16),
                                0, depth);
        seconds += tinysoh_muldiv(depth - until, SECONDS_AN_HOUR, rate);
        depth = until;
    }
    return seconds;
}

static bool find(const tinysoh_battery *battery, tinysoh_battery_property property,
                 tinysoh_battery_value *found) {
    const int32_t capacity = battery->capacity;
    const int32_t depth = battery->filter.states[GAUGE_DEPTH] - battery->count.charge -
                          tinysoh_signal_open_charge(&battery->input);
    /* Unless a case says otherwise, it finds a charge, to be given in uAh. */
    int32_t unit = (int32_t)battery->rated_uah, per = FIXED_ONE;
    switch (property) {
    case TINYSOH_BATTERY_SOC_CPCT: {
        const int32_t used = tinysoh_clamp(tinysoh_over(depth, capacity), 0, FIXED_ONE);
        const int32_t half_width = half_width_of(tinysoh_doubt_variance(battery, used, FIXED_ONE));
        set_interval(found, FIXED_ONE - used, tinysoh_over(half_width, capacity), FIXED_ONE);
        unit = CPCT_PER_ONE;
        break;
    }
    case TINYSOH_BATTERY_SOH_CPCT:
        unit = CPCT_PER_ONE;
        /* falls through */
    case TINYSOH_BATTERY_CAPACITY_UAH:
        find_capacity(battery, found);
        break;
    case TINYSOH_BATTERY_TIME_TO_EMPTY_S:
        unit = SECONDS_AN_HOUR;
        per = battery->load.recent_drain;
        /* falls through */
    case TINYSOH_BATTERY_REMAINING_UAH: {
        const int32_t left = capacity - tinysoh_max(depth, 0);
        set_interval(found, left, half_width_with_gain(battery, left, FIXED_ONE), FIXED_MAX);
        break;
    }
    case TINYSOH_BATTERY_TIME_TO_FULL_S:
        set_interval(found, depth, half_width_of(tinysoh_doubt_variance(battery, 0, FIXED_ONE)),
                     capacity);
        per = battery->load.recent_charging;
        break;
    case TINYSOH_BATTERY_IMBALANCE_UAH:
        set_interval(found, battery->cells.imbalance, battery->cells.imbalance_doubt, FIXED_ONE);
        per = battery->cells.imbalance_doubt != 0 || battery->input.cell_count == 1 ? per : 0;
        break;
    default: {
        const bool is_offset = property == TINYSOH_BATTERY_OFFSET_UA;
        const int state = is_offset ? GAUGE_OFFSET : GAUGE_ZERO;
        const int32_t rate = (is_offset ? 1 : -1) * battery->filter.states[state];
        const int32_t half_width = half_width_of(gauge_variance(&battery->filter, state));
        *found = (tinysoh_battery_value){rate, rate - half_width, rate + half_width};
        per = FIXED_ONE * GAUGE_SMALL;
    }
    }
    if (per <= 0) {
        return false;
    }
    int32_t *const parts[] = {&found->value, &found->low, &found->high};
    for (int part = 0; part < 3; part++) {
        *parts[part] = property == TINYSOH_BATTERY_TIME_TO_FULL_S
                           ? seconds_to_full(battery, *parts[part])
                           : tinysoh_muldiv(*parts[part], unit, per);
    }
    return true;
}

tinysoh_status tinysoh_battery_get(const tinysoh_battery *battery,
                                   tinysoh_battery_property property,
                                   tinysoh_battery_value *value) {
    tinysoh_status status = TINYSOH_OK;
    int32_t plain = 0;
    if (battery->profile == NULL || (uint32_t)property >= TINYSOH_BATTERY_PROPERTY_COUNT) {
        property = TINYSOH_BATTERY_PROPERTY_COUNT;
    }
    switch (property) {
    case TINYSOH_BATTERY_PROPERTY_COUNT:
        status = TINYSOH_BAD_ARGUMENT;
        break;
    case TINYSOH_BATTERY_DISPLAY_SOC_CPCT:
        plain = tinysoh_times(battery->shown, CPCT_PER_ONE);
        break;
    case TINYSOH_BATTERY_CYCLES_X100:
        plain = tinysoh_times((int32_t)(battery->drawn_q14 & INT32_MAX), 100 << (FIXED_BITS - 14));
        break;
    case TINYSOH_BATTERY_WEAKEST_CELL:
        plain = battery->input.cell_count == 1 ? 1 : battery->cells.weakest;
        status = plain != 0 ? TINYSOH_OK : TINYSOH_UNKNOWN;
        break;
    case TINYSOH_BATTERY_SINCE_SURE_S:
        plain = battery->was_sure ? (int32_t)(battery->unsure_s & INT32_MAX) : 0;
        status = battery->was_sure ? TINYSOH_OK : TINYSOH_UNKNOWN;
        break;
    case TINYSOH_BATTERY_ADVICE:
        plain = (int32_t)tinysoh_doubt_advice(battery);
        break;
    case TINYSOH_BATTERY_FLAGS:
        plain = (int32_t)tinysoh_doubt_flags(battery) |
                (battery->has_usual_ends ? 0 : TINYSOH_FLAG_UNUSUAL_ENDS);
        break;
    default:
        if (find(battery, property, value)) {
            return TINYSOH_OK;
        }
        status = TINYSOH_UNKNOWN;
    }
    *value = (tinysoh_battery_value){plain, plain, plain};
    return status;
}
