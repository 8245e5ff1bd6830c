/* A passport's figures, from the health records of cells in series. */
#include "health_passport.h"
#include "health_place.h"
#include "math_bytes.h"

static tinysoh_status read_power(const tinysoh_health *healths, const tinysoh_cell *cells,
                                 size_t count, passport_string *string) {
    tinysoh_health_value found;
    const tinysoh_status status =
        tinysoh_health_read_pack(healths, cells, count, TINYSOH_HEALTH_RESISTANCE_UOHM, &found);
    if (status != TINYSOH_OK) {
        return status;
    }
    string->place = tinysoh_health_place_q12;
    string->curve = tinysoh_health_curves(cells);
    string->count = (int32_t)count;
    string->mean_uohm = tinysoh_divide((int64_t)found.value, string->count);
    for (size_t index = 0; index < count; index++) {
        (void)tinysoh_health_read(&healths[index], &cells[index], TINYSOH_HEALTH_RESISTANCE_UOHM,
                                  &found);
        if (found.value > string->most_uohm.value) {
            tinysoh_copy(&string->most_uohm, &found, sizeof found);
        }
    }
    return TINYSOH_OK;
}

/* The cells' mean, or 0 unless each has one. */
static int32_t first_round_trip_cpct(const tinysoh_health *healths, size_t count) {
    int32_t sum = 0;
    for (size_t index = 0; index < count; index++) {
        if (healths[index].first_round_trip == 0) {
            return 0;
        }
        sum += healths[index].first_round_trip;
    }
    return tinysoh_muldiv(sum, FIRST_ROUND_TRIP_CPCT, (int32_t)count);
}

tinysoh_status tinysoh_passport_read(const tinysoh_health *healths, const tinysoh_cell *cells,
                                     size_t count, int32_t lowest_uv,
                                     tinysoh_passport_figure figure,
                                     tinysoh_passport_value *value) {
    tinysoh_health_value now, first;
    tinysoh_status status;
    tinysoh_clear(value, sizeof *value);
    switch (figure) {
    case TINYSOH_PASSPORT_POWER_80_MW:
    case TINYSOH_PASSPORT_POWER_20_MW: {
        passport_string string;
        tinysoh_clear(&string, sizeof string);
        string.lowest_uv = lowest_uv;
        status = (uint32_t)lowest_uv - 1u < VOLTAGE_MAX_UV
                     ? read_power(healths, cells, count, &string)
                     : TINYSOH_BAD_ARGUMENT;
        if (status == TINYSOH_OK) {
            tinysoh_passport_power(&string, figure, value);
        }
        return status;
    }
    case TINYSOH_PASSPORT_FIRST_ROUND_TRIP_CPCT:
    case TINYSOH_PASSPORT_ROUND_TRIP_FADE_CPCT:
        status =
            tinysoh_health_read_pack(healths, cells, count, TINYSOH_HEALTH_ROUND_TRIP_CPCT, &now);
        return status != TINYSOH_OK
                   ? status
                   : tinysoh_passport_change(figure, (int32_t)now.value,
                                             first_round_trip_cpct(healths, count), value);
    case TINYSOH_PASSPORT_SELF_DISCHARGE_GROWTH_CPCT:
        (void)tinysoh_health_read_pack(healths, cells, count,
                                       TINYSOH_HEALTH_FIRST_SELF_DISCHARGE_CPCT, &first);
        status = tinysoh_health_read_pack(healths, cells, count, TINYSOH_HEALTH_SELF_DISCHARGE_CPCT,
                                          &now);
        return status != TINYSOH_OK ? status
                                    : tinysoh_passport_change(figure, (int32_t)now.value,
                                                              (int32_t)first.value, value);
    case TINYSOH_PASSPORT_SOC_CPCT:
        return TINYSOH_NOT_ATTACHED;
    default:
        return TINYSOH_BAD_ARGUMENT;
    }
}
