#include "health_passport.h"

#define UV_PER_MV 1000
#define HIGH_PLACE_Q12 (ONE_Q12 / 5)
#define LOW_PLACE_Q12 (ONE_Q12 * 4 / 5)
/* Resistance is measured above a quarter of charge. At a fifth, some cells have twice as much. */
#define LOW_RESISTANCE_DOUBT 2
#define SELF_DISCHARGE_DOUBT_CPCT 100 /* of one week's rate, which the first is */

/* Each bit of the voltage is kept if the curve there is still no fuller than the place. */
static int32_t resting_uv(const passport_string *string, int32_t place_q12) {
    int32_t voltage = 0;
    for (int32_t bit = 1 << 15; bit != 0; bit >>= 1) {
        if (voltage + bit <= VOLTAGE_MAX_UV >> HEALTH_VOLTAGE_SHIFT &&
            string->place(string->curve, voltage + bit) >= place_q12) {
            voltage += bit;
        }
    }
    return voltage << HEALTH_VOLTAGE_SHIFT;
}

static int32_t to_uohm(uint32_t resistance_uohm) {
    return resistance_uohm > INT32_MAX ? INT32_MAX : tinysoh_max((int32_t)resistance_uohm, 1);
}

void tinysoh_passport_power(const passport_string *string, tinysoh_passport_figure figure,
                            tinysoh_passport_value *value) {
    const bool is_low = figure == TINYSOH_PASSPORT_POWER_20_MW;
    const int32_t open_uv = resting_uv(string, is_low ? LOW_PLACE_Q12 : HIGH_PLACE_Q12);
    const tinysoh_health_value *most = &string->most_uohm;
    const int32_t most_uohm = to_uohm((uint32_t)most->value);
    /* Below half of the resting voltage, more current gives less power. */
    const int32_t drop_uv = tinysoh_clamp(open_uv - string->lowest_uv, 0, open_uv / 2);
    const int32_t mean_uv = open_uv - tinysoh_muldiv(drop_uv, string->mean_uohm, most_uohm);
    const int32_t mean_mv = tinysoh_muldiv(mean_uv, 1, UV_PER_MV);
    const int32_t least_mw = tinysoh_muldiv(drop_uv, mean_mv, to_uohm(most->high));
    value->value = tinysoh_mul(tinysoh_muldiv(drop_uv, mean_mv, most_uohm), string->count);
    value->low = tinysoh_mul(is_low ? least_mw / LOW_RESISTANCE_DOUBT : least_mw, string->count);
    value->high = tinysoh_mul(tinysoh_muldiv(drop_uv, mean_mv, to_uohm(most->low)), string->count);
}

tinysoh_status tinysoh_passport_change(tinysoh_passport_figure figure, int32_t now, int32_t first,
                                       tinysoh_passport_value *value) {
    const bool is_growth = figure == TINYSOH_PASSPORT_SELF_DISCHARGE_GROWTH_CPCT;
    if (first <= (is_growth ? SELF_DISCHARGE_DOUBT_CPCT : 0)) {
        return TINYSOH_UNKNOWN;
    }
    value->value = value->low = value->high =
        figure == TINYSOH_PASSPORT_FIRST_ROUND_TRIP_CPCT
            ? first
            : tinysoh_muldiv(is_growth ? now - first : first - now, WHOLE_CPCT, first);
    return TINYSOH_OK;
}

tinysoh_status tinysoh_passport_updated_s(const tinysoh_health *health, uint32_t now_s,
                                          uint32_t now_ms, uint32_t *updated_s) {
    *updated_s = 0;
    if (health->voltage == 0 || (health->flags & IS_UNTIMED)) {
        return TINYSOH_UNKNOWN;
    }
    const int32_t ticked_s = tinysoh_muldiv((int32_t)(now_ms - health->time_ms), 1, MS_PER_S);
    *updated_s = now_s - (uint32_t)ticked_s - health->unticked_s;
    return TINYSOH_OK;
}
