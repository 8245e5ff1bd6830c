/* Turns what the gauge knows into the public properties. */
#include "tinysoh_battery.h"

#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "store_methods.h"

#define TAPER_DOUBT FIXED(0.02) /* how long the taper takes, as a charge */
#define LEAST_TAPER_RATE FIXED(0.002)

/* A figure in the gauge's own terms. Its public value is `middle` x `unit` / `per`. */
typedef struct {
    int32_t middle;
    int32_t half_width;
    int32_t least;
    int32_t most;
    int32_t unit;
    int32_t per; /* 0 if it is unknown */
} figure;

/* Of `share` times the capacity less `depth_share` times the depth, which comes to `charge`. The
 * sensor's gain scales every charge alike. */
static int32_t half_width_of(const tinysoh_battery *battery, int32_t share, int32_t depth_share,
                             int32_t charge) {
    return 2 * tinysoh_root(tinysoh_doubt_variance(battery, share, depth_share) +
                            tinysoh_square(tinysoh_times(charge, GAIN_DOUBT)));
}

static void find_capacity(const tinysoh_battery *battery, figure *found) {
    found->middle = battery->capacity;
    found->half_width = half_width_of(battery, FIXED_ONE, 0, found->middle);
    /* Batteries lose capacity more readily than they exceed their rating. */
    found->most =
        tinysoh_max(LIKELY_MOST_CAPACITY, found->middle + FIXED(0.02) + (found->half_width >> 2));
    if (tinysoh_doubt_flags(battery) != 0) {
        /* A sensor that misses current makes any battery look worn. */
        found->half_width = tinysoh_max(found->half_width, LIKELY_MOST_CAPACITY - found->middle);
    }
}

/* The charger holds its rate until the voltage is reached, and then tapers. */
static int32_t seconds_to_full(const tinysoh_battery *battery, int32_t depth, int32_t rate) {
    int32_t seconds = 0;
    while (depth > 0) {
        const int32_t next_rate = rate - (rate >> 4);
        int32_t until = 0;
        if (next_rate > battery->taper_rate + LEAST_TAPER_RATE) {
            const int32_t between = (rate + next_rate) >> 1;
            until = tinysoh_clamp(
                tinysoh_reading_depth_charging(battery, battery->full_volts, between), 0, depth);
        }
        seconds += tinysoh_muldiv(depth - until, SECONDS_AN_HOUR, rate);
        depth = until;
        rate = next_rate;
    }
    return seconds;
}

/* `found` comes as a charge without an interval, to be given in uAh. */
static void find(const tinysoh_battery *battery, tinysoh_battery_property property, figure *found) {
    const int32_t capacity = battery->capacity;
    const int32_t open_uah = tinysoh_divide(battery->input.charge_nc, MS_PER_HOUR);
    const int32_t depth =
        tinysoh_clamp(battery->filter.states[GAUGE_DEPTH] - battery->count.charge -
                          tinysoh_over(open_uah, found->unit),
                      0, capacity);
    switch (property) {
    case TINYSOH_BATTERY_SOC_CPCT:
        found->middle = capacity - depth;
        found->half_width = half_width_of(battery, tinysoh_over(depth, capacity), FIXED_ONE, 0);
        found->most = found->per = capacity;
        found->unit = CPCT_PER_ONE;
        return;
    case TINYSOH_BATTERY_DISPLAY_SOC_CPCT:
        found->middle = battery->shown;
        found->unit = CPCT_PER_ONE;
        return;
    case TINYSOH_BATTERY_SOH_CPCT:
        found->unit = CPCT_PER_ONE;
        /* falls through */
    case TINYSOH_BATTERY_CAPACITY_UAH:
        find_capacity(battery, found);
        return;
    case TINYSOH_BATTERY_TIME_TO_EMPTY_S:
        found->unit = SECONDS_AN_HOUR;
        found->per = battery->load.recent_drain;
        /* falls through */
    case TINYSOH_BATTERY_REMAINING_UAH:
        found->middle = capacity - depth;
        found->half_width = half_width_of(battery, FIXED_ONE, FIXED_ONE, found->middle);
        return;
    case TINYSOH_BATTERY_TIME_TO_FULL_S:
        found->middle = depth;
        found->half_width = half_width_of(battery, 0, FIXED_ONE, depth) + TAPER_DOUBT;
        found->per = battery->load.recent_charging;
        return;
    case TINYSOH_BATTERY_CYCLES_X100:
        found->middle = (int32_t)(battery->drawn_q14 >> 1);
        found->unit = 100 << (FIXED_BITS - 13);
        return;
    case TINYSOH_BATTERY_IMBALANCE_UAH:
        found->middle = battery->cells.imbalance;
        found->half_width = battery->cells.imbalance_doubt;
        if (found->half_width == 0) {
            found->per = 0;
        }
        return;
    case TINYSOH_BATTERY_HIDDEN_UA:
    case TINYSOH_BATTERY_OFFSET_UA: {
        const tinysoh_gauge_filter *filter = &battery->filter;
        const bool is_offset = property == TINYSOH_BATTERY_OFFSET_UA;
        found->middle = is_offset ? filter->states[GAUGE_OFFSET] : -filter->states[GAUGE_ZERO];
        found->half_width = 2 * tinysoh_root(is_offset ? gauge_variance(filter, GAUGE_OFFSET)
                                                       : gauge_variance(filter, GAUGE_ZERO));
        found->least = -FIXED_MAX;
        found->per = FIXED_ONE * GAUGE_SMALL;
        return;
    }
    case TINYSOH_BATTERY_WEAKEST_CELL:
        found->middle = found->per = (int32_t)battery->cells.weakest;
        break;
    case TINYSOH_BATTERY_SINCE_SURE_S:
        found->middle = (int32_t)(battery->unsure_s & INT32_MAX);
        found->per = battery->was_sure;
        break;
    case TINYSOH_BATTERY_ADVICE:
        found->middle = (int32_t)tinysoh_doubt_advice(battery);
        break;
    default:
        found->middle = (int32_t)(tinysoh_doubt_flags(battery) | battery->config_flags);
    }
    found->unit = found->per; /* a plain number */
}

static NEVER_INLINE int32_t public_value(const tinysoh_battery *battery,
                                         tinysoh_battery_property property, const figure *found,
                                         int32_t beyond) {
    const int32_t value = tinysoh_clamp(found->middle + beyond, found->least, found->most);
    if (found->per <= 0) {
        return 0;
    }
    return property == TINYSOH_BATTERY_TIME_TO_FULL_S
               ? seconds_to_full(battery, value, found->per)
               : tinysoh_muldiv(value, found->unit, found->per);
}

tinysoh_status tinysoh_battery_get(const tinysoh_battery *battery,
                                   tinysoh_battery_property property,
                                   tinysoh_battery_value *value) {
    figure found = {0, 0, 0, INT32_MAX, battery->input.rated_uah, 0};
    tinysoh_status status = TINYSOH_BAD_ARGUMENT;
    if (battery->profile != NULL && (uint32_t)property < TINYSOH_BATTERY_PROPERTY_COUNT) {
        found.per = FIXED_ONE;
        find(battery, property, &found);
        status = found.per > 0 ? TINYSOH_OK : TINYSOH_UNKNOWN;
    }
    value->value = public_value(battery, property, &found, 0);
    value->low = public_value(battery, property, &found, -found.half_width);
    value->high = public_value(battery, property, &found, found.half_width);
    return status;
}

tinysoh_status tinysoh_battery_get_methods(const tinysoh_battery *battery,
                                           tinysoh_methods_figure figure,
                                           tinysoh_battery_value *value) {
    value->value = value->low = value->high = 0;
    return battery_has_methods(battery) ? battery->part->calls->find(battery, figure, value)
                                        : TINYSOH_NOT_ATTACHED;
}
