/* Checks a config, and sets a battery up by it. */
#include "battery_start.h"

#include "gauge_ageing.h"
#include "gauge_reading.h"
#include "math_bytes.h"
#include "model_curve.h"
#include "model_table.h"
#include "units.h"

#define LEAST_SPAN FIXED(0.2)
#define MOST_TAPER_RATE FIXED(4)

/* One of the product's ends. `usual` is the range that does not raise a flag. */
static NEVER_INLINE int32_t end_volts(tinysoh_battery *battery, int32_t given_uv,
                                      int32_t default_word, const int16_t *usual) {
    const int32_t volts = given_uv != 0 ? tinysoh_signal_volts(given_uv) : from_word(default_word);
    if (volts < from_word(usual[0]) || volts > from_word(usual[1])) {
        battery->config_flags = TINYSOH_FLAG_UNUSUAL_ENDS;
    }
    return volts;
}

tinysoh_status tinysoh_battery_start_anew(tinysoh_battery *battery,
                                          const tinysoh_battery_config *config) {
    tinysoh_clear(battery, sizeof *battery);
    const int16_t *profile = config->profile != NULL ? config->profile->words : NULL;
    uint32_t rated_uah = config->rated_uah;
    if (config->model != NULL) {
        const uint16_t *table = config->model->table;
        if (rated_uah == 0) {
            rated_uah = table_u32(table + TABLE_RATED_UAH);
        }
        const uint32_t start = table_start(table, SECTION_GAUGE);
        if (start != 0) {
            if (!table_holds(table, start, PROFILE_WORDS)) {
                return TINYSOH_BAD_TABLE;
            }
            profile = (const int16_t *)(table + start);
        }
    }
    if (profile == NULL) {
        return TINYSOH_NOT_TRAINED;
    }
    if (!curve_is_sound(profile)) {
        return TINYSOH_BAD_TABLE;
    }
    if (rated_uah < RATED_MIN_UAH || rated_uah > RATED_MAX_UAH ||
        config->cell_count > TINYSOH_BATTERY_MAX_CELLS ||
        (uint32_t)config->full_uv > VOLTAGE_MAX_UV || (uint32_t)config->empty_uv > VOLTAGE_MAX_UV) {
        return TINYSOH_BAD_ARGUMENT;
    }
    battery->profile = profile;
    battery->full_volts =
        end_volts(battery, config->full_uv, profile[PROFILE_FULL], profile + PROFILE_FULL_RANGE);
    battery->empty_volts =
        end_volts(battery, config->empty_uv, profile[PROFILE_EMPTY], profile + PROFILE_EMPTY_RANGE);
    battery->taper_rate = config->taper_ua != 0 ? tinysoh_over(config->taper_ua, (int32_t)rated_uah)
                                                : from_word(profile[PROFILE_TAPER]);
    battery->load.mean_drain = REFERENCE_DRAIN;
    battery->shown = FIXED_ONE / 2;
    const uint32_t cell_count = config->cell_count + (config->cell_count == 0);
    if (cell_count == 1) {
        battery->cells.weakest = 1;
        battery->cells.imbalance_doubt = 1;
    }
    tinysoh_signal_start(&battery->input, (int32_t)rated_uah, cell_count, battery->empty_volts);
    tinysoh_ageing_start_states(battery);
    battery->load.prompt_ohms = battery->filter.states[GAUGE_OHMS] >> 1;
    tinysoh_reading_place_ends(battery);
    if (battery->empty_place - battery->full_place < LEAST_SPAN ||
        (uint32_t)battery->taper_rate > MOST_TAPER_RATE) {
        battery->profile = NULL;
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_ageing_start_knots(battery);
    tinysoh_reading_place_ends(battery);
    return config->health.start != NULL ? config->health.start(battery, config) : TINYSOH_OK;
}
