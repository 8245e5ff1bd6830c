#include "health_figures.h"

#include "health_resistance.h"

/* A throughput times its factor, over THROUGHPUT_ODD and 2^THROUGHPUT_BITS, is in rated capacities,
 * or in those times volts. */
#define THROUGHPUT_ODD 28125
#define THROUGHPUT_BITS 38
#define CHARGE_FACTOR 4096
#define ENERGY_FACTOR 17180

static uint64_t throughput_in(uint64_t throughput, int32_t factor, uint32_t units_per_rated) {
    uint32_t bits = THROUGHPUT_BITS;
    for (; throughput > INT32_MAX; bits--) {
        throughput >>= 1;
    }
    uint64_t scaled = (uint64_t)tinysoh_mul(
        tinysoh_muldiv((int32_t)throughput, factor, THROUGHPUT_ODD), (int32_t)units_per_rated);
    for (; bits != 0; bits--) {
        scaled >>= 1;
    }
    return scaled;
}

NEVER_INLINE void tinysoh_health_set_scaled(tinysoh_health_value *value, const int32_t *numbers,
                                            int32_t factor, int32_t divisor) {
    value->value = (uint32_t)tinysoh_muldiv(numbers[0], factor, divisor);
    value->low = (uint32_t)tinysoh_muldiv(tinysoh_max(numbers[1], 0), factor, divisor);
    value->high = (uint32_t)tinysoh_muldiv(numbers[2], factor, divisor);
}

static tinysoh_status read_resistance(const tinysoh_health *health, uint32_t rated_uah,
                                      tinysoh_health_figure figure, tinysoh_health_value *value) {
    const tinysoh_status status = tinysoh_health_resistance_status(health);
    const int32_t now = health->resistance, when_new = health->new_resistance;
    if (status != TINYSOH_OK) {
        return status;
    }
    if (figure == TINYSOH_HEALTH_RESISTANCE_UOHM) {
        const int32_t half_width = now * tinysoh_health_half_width_q8(health) >> Q8_BITS;
        const int32_t numbers[] = {now, now - half_width, now + half_width};
        tinysoh_health_set_scaled(value, numbers, UOHM_UAH_PER_RESISTANCE, (int32_t)rated_uah);
        return TINYSOH_OK;
    }
    if (when_new == 0) {
        return TINYSOH_UNKNOWN;
    }
    const bool is_power = figure == TINYSOH_HEALTH_POWER_CPCT;
    value->value =
        (uint32_t)tinysoh_muldiv(is_power ? when_new : now, WHOLE_CPCT, is_power ? now : when_new);
    return TINYSOH_OK;
}

tinysoh_status tinysoh_health_figure_of(const tinysoh_health *health, uint32_t rated_uah,
                                        tinysoh_health_figure figure, tinysoh_health_value *value) {
    if ((unsigned)figure >= TINYSOH_HEALTH_FIGURE_COUNT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    bool is_known = health->voltage != 0;
    if (figure == TINYSOH_HEALTH_ROUND_TRIP_CPCT) {
        value->value = health->round_trip_cpct;
        is_known = health->round_trip_cpct != 0;
    } else if (figure <= TINYSOH_HEALTH_FIRST_SELF_DISCHARGE_CPCT) {
        if (figure <= TINYSOH_HEALTH_POWER_CPCT) {
            return read_resistance(health, rated_uah, figure, value);
        }
        value->value = tinysoh_to_u16(
            health->self_discharge_cpct[figure == TINYSOH_HEALTH_SELF_DISCHARGE_CPCT ? LATEST
                                                                                     : FIRST]);
        is_known = (health->flags & HAS_SELF_DISCHARGE) != 0;
    } else if (figure <= TINYSOH_HEALTH_FULL_CYCLES_X100) {
        const bool is_cycles = figure == TINYSOH_HEALTH_FULL_CYCLES_X100;
        const uint32_t which =
            is_cycles ? CHARGE_IN : (uint32_t)figure - TINYSOH_HEALTH_CHARGE_IN_UAH;
        value->value = throughput_in(health->throughput[which],
                                     which < ENERGY_IN ? CHARGE_FACTOR : ENERGY_FACTOR,
                                     is_cycles ? 100 : rated_uah);
    } else if (figure <= TINYSOH_HEALTH_OVER_VOLTAGES) {
        value->value = health->excursions[figure - TINYSOH_HEALTH_DEEP_DISCHARGES];
    } else {
        const uint32_t ticks = health->extreme_ticks[figure - TINYSOH_HEALTH_COLD_S];
        value->value = (uint32_t)tinysoh_muldiv((int32_t)ticks, 1 << TICK_SHIFT, MS_PER_S);
        is_known = (health->flags & HAS_TEMPERATURE) != 0;
    }
    return is_known ? TINYSOH_OK : TINYSOH_UNKNOWN;
}
