/* What a battery's per-cell methods have found. */
#include "battery_methods_get.h"

#include "gauge_estimate.h"
#include "store_methods.h"
#include "track_life.h"

static int16_t held_cpct(int32_t soh_cpct) {
    return (int16_t)tinysoh_clamp(soh_cpct, 1, 2 * CPCT_PER_ONE);
}

/* The campaign's lives were measured by its own test, so the SOH is referred to that. */
static tinysoh_status find_cycles_left(const tinysoh_battery *battery,
                                       tinysoh_battery_value *value) {
    const tinysoh_battery_methods *own = methods_of(battery);
    const int32_t surplus_cpct =
        tinysoh_times(tinysoh_estimate_surplus(battery, own->cell.model->table), CPCT_PER_ONE);
    tinysoh_battery_value soh;
    (void)tinysoh_battery_get(battery, TINYSOH_BATTERY_SOH_CPCT, &soh);
    const tinysoh_estimate referred = {0, held_cpct(soh.value + surplus_cpct),
                                       held_cpct(soh.low + surplus_cpct),
                                       held_cpct(soh.high + surplus_cpct)};
    tinysoh_life life;
    const tinysoh_status status =
        tinysoh_life_predict(&own->cell, TINYSOH_OK, &referred, own->end_of_life_cpct, &life);
    *value = (tinysoh_battery_value){(int32_t)life.cycles, (int32_t)life.low_cycles,
                                     (int32_t)life.high_cycles};
    return status;
}

tinysoh_status tinysoh_methods_find(const tinysoh_battery *battery, tinysoh_methods_figure figure,
                                    tinysoh_battery_value *value) {
    if ((uint32_t)figure >= TINYSOH_METHODS_FIGURE_COUNT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (figure == TINYSOH_METHODS_CYCLES_LEFT) {
        return find_cycles_left(battery, value);
    }
    const tinysoh_battery_methods *own = methods_of(battery);
    const int32_t number = figure == TINYSOH_METHODS_ESTIMATES_TAKEN
                               ? (int32_t)(own->taken & INT32_MAX)
                           : figure == TINYSOH_METHODS_ESTIMATES_REJECTED
                               ? (int32_t)(own->rejected & INT32_MAX)
                               : own->cycle.features[figure - TINYSOH_METHODS_SPREAD_CHARGE_END_UV];
    if (number == TINYSOH_NO_VALUE) {
        return TINYSOH_UNKNOWN;
    }
    value->value = value->low = value->high = number;
    return TINYSOH_OK;
}
