#include "store_earlier.h"

#include "gauge_reading.h"
#include "health_state.h"
#include "math_bytes.h"
#include "store_methods.h"
#include "store_record.h"
#include "track_filter.h"

/* A cell's tracked SOH is not quite the string's between its ends, and its interval was often too
 * narrow. Of a cell below the trained range, little more was known than that. */
#define EARLIER_VARIANCE VARIANCE(0.04)
#define WORN_VARIANCE VARIANCE(0.15)
#define HEALTH_STATE_BYTES (TINYSOH_HEALTH_RECORD_BYTES - HEALTH_AT_STATE - (int)RECORD_CRC_BYTES)
#define CHARGED_PER_RATED (100 * CHARGE_PER_PCT) /* times 2^THROUGHPUT_SHIFT */

tinysoh_status tinysoh_earlier_history(tinysoh_battery *battery, const uint8_t *body) {
    const uint32_t level = tinysoh_get_le(body + BODY_LEVEL, 4);
    const uint32_t level_variance = tinysoh_get_le(body + BODY_LEVEL_VARIANCE, 4);
    if (level > LEVEL_MAX || level_variance > 2 * COVARIANCE_MAX) {
        return TINYSOH_NO_RECORD;
    }
    if (tinysoh_get_le(body + BODY_RATED_UAH, 4) != (uint32_t)battery->input.rated_uah) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (battery_has_methods(battery)) {
        (void)battery->part->calls->adopt(&methods_of(battery)->cell, body, true);
    }
    const int32_t charged = (int32_t)(tinysoh_get_le(body + BODY_CHARGED, 4) & INT32_MAX);
    battery->drawn_q14 =
        (uint32_t)tinysoh_muldiv(charged, 1 << (THROUGHPUT_SHIFT + 14), CHARGED_PER_RATED);
    const int32_t capacity = tinysoh_over((int32_t)level, CPCT_PER_ONE << TRACKER_LEVEL_SHIFT);
    if (level_variance != 0 && (!battery->is_seeded || capacity < battery->capacity)) {
        const int32_t variance =
            tinysoh_times((int32_t)level_variance, EXACTLY((1 << VARIANCE_BITS) / 1e8));
        battery->is_seeded = true;
        tinysoh_reading_of_capacity(
            battery, capacity,
            variance + (body[BODY_FLAGS] & BODY_FLAG_WORN ? WORN_VARIANCE : EARLIER_VARIANCE));
    }
    return TINYSOH_OK;
}

/* Of several cells' records the last stands, but with the most excursions of any. */
bool tinysoh_earlier_health(tinysoh_battery_health *own, const byte_stream *from) {
    if (own == NULL) {
        return tinysoh_sections_read_health(NULL, from, HEALTH_STATE_BYTES);
    }
    uint16_t *excursions = own->record.excursions;
    const int32_t deep = excursions[DEEP_DISCHARGE], over = excursions[OVER_VOLTAGE];
    const bool is_sound = tinysoh_sections_read_health(own, from, HEALTH_STATE_BYTES);
    excursions[DEEP_DISCHARGE] = (uint16_t)tinysoh_max(excursions[DEEP_DISCHARGE], deep);
    excursions[OVER_VOLTAGE] = (uint16_t)tinysoh_max(excursions[OVER_VOLTAGE], over);
    health_unpack(&own->record);
    return is_sound;
}
