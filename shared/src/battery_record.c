/* A battery's state as a record in memory (docs/formats.md). */
#include "tinysoh_battery.h"

#include "math_bytes.h"
#include "math_crc.h"
#include "store_earlier.h"
#include "store_record.h"
#include "store_sections.h"

#define BATTERY_MAGIC 0x42u               /* "B" */
#define AT_SECTIONS (RECORD_AT_BODY + 2u) /* after their size */
#define FRAME_BYTES (AT_SECTIONS + RECORD_CRC_BYTES)

/* The context is a pointer to the next byte. */
static void transfer(void *context, uint8_t *bytes, size_t size_bytes, bool is_writing) {
    uint8_t **next = context;
    tinysoh_copy(is_writing ? *next : bytes, is_writing ? bytes : *next, size_bytes);
    *next += size_bytes;
}

size_t tinysoh_battery_save(const tinysoh_battery *battery, uint8_t *record, size_t size_bytes) {
    const uint32_t sections =
        tinysoh_sections_bytes(battery, WHOLE_SECTIONS) + FRAME_BYTES <= size_bytes
            ? WHOLE_SECTIONS
            : BRIEF_SECTIONS;
    const uint32_t sections_bytes = tinysoh_sections_bytes(battery, sections);
    if (battery->profile == NULL || sections_bytes + FRAME_BYTES > size_bytes) {
        return 0;
    }
    uint8_t *next = record + AT_SECTIONS;
    const byte_stream stream = {transfer, &next, true};
    tinysoh_put_le(record,
                   BATTERY_MAGIC | TINYSOH_BATTERY_RECORD_VERSION << 8 | sections_bytes << 16,
                   AT_SECTIONS);
    tinysoh_sections_write(battery, sections, &stream);
    tinysoh_put_le(next, tinysoh_crc32(0, record, AT_SECTIONS + sections_bytes), RECORD_CRC_BYTES);
    return sections_bytes + FRAME_BYTES;
}

/* `record` is whole, and of a known version. */
static tinysoh_status read_record(tinysoh_battery *battery, const uint8_t *record, bool apply) {
    uint8_t *next = (uint8_t *)record + AT_SECTIONS;
    const byte_stream stream = {transfer, &next, false};
    if (record[RECORD_AT_MAGIC] == BATTERY_MAGIC) {
        return tinysoh_sections_read(battery, &stream,
                                     (int32_t)tinysoh_get_le(record + RECORD_AT_BODY, 2), apply);
    }
    if (record[RECORD_AT_MAGIC] == RECORD_MAGIC) {
        return apply ? tinysoh_earlier_history(battery, record + RECORD_AT_BODY) : TINYSOH_OK;
    }
    if (tinysoh_get_le(record + HEALTH_AT_RATED_UAH, 4) != (uint32_t)battery->input.rated_uah) {
        return TINYSOH_BAD_ARGUMENT;
    }
    next = (uint8_t *)record + HEALTH_AT_STATE;
    return tinysoh_earlier_health(apply ? battery->health : NULL, &stream) ? TINYSOH_OK
                                                                           : TINYSOH_NO_RECORD;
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
    const uint32_t newest = magic == HEALTH_RECORD_MAGIC ? TINYSOH_HEALTH_RECORD_VERSION
                                                         : TINYSOH_BATTERY_RECORD_VERSION;
    if (record[RECORD_AT_VERSION] - 1u >= newest) {
        return TINYSOH_WRONG_VERSION;
    }
    /* Checked in one pass and applied in another, for want of a buffer. */
    tinysoh_status status = read_record(battery, record, false);
    if (status == TINYSOH_OK) {
        status = read_record(battery, record, true);
    }
    if (status == TINYSOH_OK && battery->is_seeded) {
        tinysoh_battery_resume(battery, TINYSOH_UNKNOWN_SILENCE, 0);
    }
    return status;
}
