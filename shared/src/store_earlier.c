#include "store_earlier.h"

#include "gauge_reading.h"
#include "math_bytes.h"
#include "store_record.h"
#include "track_filter.h"

/* A cell's tracked SOH is not quite the string's between its ends, and its interval was often too
 * narrow. Of a cell below the trained range, little more was known than that. */
#define EARLIER_VARIANCE VARIANCE(0.04)
#define WORN_VARIANCE VARIANCE(0.15)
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
