/* A battery's state as a record in memory (docs/formats.md). */
#include "tinysoh_battery.h"

#include "health_state.h"
#include "math_bytes.h"
#include "math_crc.h"
#include "store_earlier.h"
#include "store_record.h"
#include "store_sections.h"

#define BATTERY_MAGIC 0x42u               /* "B" */
#define AT_SECTIONS (RECORD_AT_BODY + 2u) /* after their size */
#define FRAME_BYTES (AT_SECTIONS + RECORD_CRC_BYTES)
#define HEALTH_STATE_BYTES (TINYSOH_HEALTH_RECORD_BYTES - HEALTH_AT_STATE - RECORD_CRC_BYTES)

/* The context is a pointer to the next byte. */
static void transfer(void *context, uint8_t *bytes, size_t size_bytes, bool is_writing) {
    uint8_t **next = context;
    tinysoh_copy(is_writing ? *next : bytes, is_writing ? bytes : *next, size_bytes);
    *next += size_bytes;
}

size_t tinysoh_battery_save(const tinysoh_battery *battery, uint8_t *record, size_t size_bytes) {
    const uint32_t sections =
        tinysoh_sections_write(battery, WHOLE_SECTIONS, NULL) + FRAME_BYTES <= size_bytes
            ? WHOLE_SECTIONS
            : BRIEF_SECTIONS;
    const uint32_t sections_bytes = tinysoh_sections_write(battery, sections, NULL);
    if (battery->profile == NULL || sections_bytes + FRAME_BYTES > size_bytes) {
        return 0;
    }
    uint8_t *next = record + AT_SECTIONS;
    const byte_stream stream = {transfer, &next};
    tinysoh_put_le(record,
                   BATTERY_MAGIC | TINYSOH_BATTERY_RECORD_VERSION << 8 | sections_bytes << 16,
                   AT_SECTIONS);
    (void)tinysoh_sections_write(battery, sections, &stream);
    tinysoh_put_le(next, tinysoh_crc32(0, record, AT_SECTIONS + sections_bytes), RECORD_CRC_BYTES);
    return sections_bytes + FRAME_BYTES;
}

/* Of several cells' records the last stands, but with the most excursions of any. */
static tinysoh_status restore_health(tinysoh_battery *battery, const uint8_t *record, bool apply) {
    const uint8_t *next = record + HEALTH_AT_STATE;
    const byte_stream stream = {transfer, &next};
    if (tinysoh_get_le(record + HEALTH_AT_RATED_UAH, 4) != (uint32_t)battery->input.rated_uah) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (!apply || battery->health == NULL) {
        return tinysoh_sections_read_health(battery, &stream, HEALTH_STATE_BYTES, false)
                   ? TINYSOH_OK
                   : TINYSOH_NO_RECORD;
    }
    tinysoh_health *health = &battery->health->record;
    const int32_t deep = health->excursions[DEEP_DISCHARGE],
                  over = health->excursions[OVER_VOLTAGE];
    (void)tinysoh_sections_read_health(battery, &stream, HEALTH_STATE_BYTES, true);
    health->excursions[DEEP_DISCHARGE] =
        (uint16_t)tinysoh_max(health->excursions[DEEP_DISCHARGE], deep);
    health->excursions[OVER_VOLTAGE] =
        (uint16_t)tinysoh_max(health->excursions[OVER_VOLTAGE], over);
    health->flags |= IS_UNTIMED;
    return TINYSOH_OK;
}

tinysoh_status tinysoh_battery_restore(tinysoh_battery *battery, const uint8_t *record,
                                       size_t size_bytes) {
    if (battery->profile == NULL) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (size_bytes < FRAME_BYTES) {
        return TINYSOH_NO_RECORD;
    }
    const uint32_t magic = record[RECORD_AT_MAGIC];
    const uint32_t used_bytes = magic == RECORD_MAGIC          ? TINYSOH_RECORD_BYTES
                                : magic == HEALTH_RECORD_MAGIC ? TINYSOH_HEALTH_RECORD_BYTES
                                : magic == BATTERY_MAGIC
                                    ? FRAME_BYTES + tinysoh_get_le(record + RECORD_AT_BODY, 2)
                                    : 0;
    /* Every version keeps the size and the CRC, so damage is never taken for a newer version. */
    if (used_bytes > size_bytes || tinysoh_crc32(0, record, used_bytes) != CRC_RESIDUE) {
        return TINYSOH_NO_RECORD;
    }
    if (record[RECORD_AT_VERSION] != TINYSOH_BATTERY_RECORD_VERSION) {
        return TINYSOH_WRONG_VERSION;
    }
    if (magic == RECORD_MAGIC) {
        return tinysoh_earlier_history(battery, record + RECORD_AT_BODY);
    }
    tinysoh_status status = TINYSOH_OK;
    for (int apply = 0; apply <= 1 && status == TINYSOH_OK; apply++) {
        const uint8_t *next = record + AT_SECTIONS;
        const byte_stream stream = {transfer, &next};
        status = magic == BATTERY_MAGIC
                     ? tinysoh_sections_read(battery, &stream, used_bytes - FRAME_BYTES, apply)
                     : restore_health(battery, record, apply);
    }
    return status;
}
