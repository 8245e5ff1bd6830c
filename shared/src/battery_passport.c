/* A passport's figures, from a battery's gauge and its health record. */
#include "tinysoh_battery.h"

#include "gauge_reading.h"
#include "health_figures.h"
#include "health_passport.h"
#include "math_bytes.h"
#include "model_curve.h"

#define UV_PER_VOLT 1000000
#define WIDEST_SOC_CPCT 4000

/* By the charge that this battery gives between its own ends, as the state of charge is. */
static int32_t depth_q12(const void *context, int32_t voltage) {
    const tinysoh_battery *battery = context;
    const int32_t volts = tinysoh_signal_volts(voltage * (1 << HEALTH_VOLTAGE_SHIFT));
    gauge_row row;
    tinysoh_reading_depth_row(row, tinysoh_curve_place(battery->profile, volts), 0, FIXED_ONE);
    row[GAUGE_END] = 0; /* it counts only at the cut-off */
    return tinysoh_muldiv(tinysoh_filter_sum(&battery->filter, row), ONE_Q12, battery->capacity);
}

static tinysoh_status get_power(const tinysoh_battery *battery, tinysoh_passport_figure figure,
                                tinysoh_passport_value *value) {
    const tinysoh_battery_health *own = battery->health;
    passport_string string;
    const tinysoh_status status =
        tinysoh_health_figure_of(&own->record, (uint32_t)battery->input.rated_uah,
                                 TINYSOH_HEALTH_RESISTANCE_UOHM, &string.most_uohm);
    if (status == TINYSOH_OK) {
        string.place = depth_q12;
        string.curve = battery;
        string.count = battery->input.cell_count;
        string.lowest_uv = own->limits->lowest_uv != 0
                               ? own->limits->lowest_uv
                               : tinysoh_times(battery->empty_volts, UV_PER_VOLT);
        string.mean_uohm = (int32_t)string.most_uohm.value;
        tinysoh_passport_power(&string, figure, value);
    }
    return status;
}

/* The gauge always answers, but a passport has no room for the interval that marks a guess. */
static tinysoh_status get_charge(const tinysoh_battery *battery, tinysoh_passport_value *value) {
    tinysoh_battery_value charge;
    const tinysoh_status status = tinysoh_battery_get(battery, TINYSOH_BATTERY_SOC_CPCT, &charge);
    if (charge.high - charge.low > WIDEST_SOC_CPCT) {
        return TINYSOH_UNKNOWN;
    }
    value->value = charge.value;
    value->low = charge.low;
    value->high = charge.high;
    return status;
}

tinysoh_status tinysoh_battery_get_passport(const tinysoh_battery *battery,
                                            tinysoh_passport_figure figure,
                                            tinysoh_passport_value *value) {
    tinysoh_clear(value, sizeof *value);
    if (figure == TINYSOH_PASSPORT_SOC_CPCT) {
        return get_charge(battery, value);
    }
    if (battery->health == NULL) {
        return TINYSOH_NOT_ATTACHED;
    }
    const tinysoh_health *health = &battery->health->record;
    switch (figure) {
    case TINYSOH_PASSPORT_POWER_80_MW:
    case TINYSOH_PASSPORT_POWER_20_MW:
        return get_power(battery, figure, value);
    case TINYSOH_PASSPORT_FIRST_ROUND_TRIP_CPCT:
    case TINYSOH_PASSPORT_ROUND_TRIP_FADE_CPCT:
        return tinysoh_passport_change(figure, health->round_trip_cpct,
                                       health->first_round_trip * FIRST_ROUND_TRIP_CPCT, value);
    case TINYSOH_PASSPORT_SELF_DISCHARGE_GROWTH_CPCT:
        return tinysoh_passport_change(figure, tinysoh_max(health->self_discharge_cpct[LATEST], 0),
                                       health->self_discharge_cpct[FIRST], value);
    default:
        return TINYSOH_BAD_ARGUMENT;
    }
}

tinysoh_status tinysoh_battery_updated_s(const tinysoh_battery *battery, uint32_t now_s,
                                         uint32_t now_ms, uint32_t *updated_s) {
    *updated_s = 0;
    if (battery->health == NULL) {
        return TINYSOH_NOT_ATTACHED;
    }
    /* After a told silence, the last sample's time is on another tick. */
    return battery->input.silent_ms != 0
               ? TINYSOH_UNKNOWN
               : tinysoh_passport_updated_s(&battery->health->record, now_s, now_ms, updated_s);
}
