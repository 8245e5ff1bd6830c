#include "battery_state.h"

#include "math_crc.h"
#include "script.h"
#include "store_fields.h"

#define CRC_BYTES 4

void check_record(tinysoh_battery *battery) {
    uint8_t first[TINYSOH_BATTERY_RECORD_BYTES], second[sizeof first];
    const size_t size = tinysoh_battery_save(battery, first, sizeof first);
    assert(tinysoh_battery_restore(battery, first, size) == TINYSOH_OK);
    assert(tinysoh_battery_save(battery, second, sizeof second) == size);
    assert(memcmp(first, second, size) == 0);
}

typedef struct {
    size_t size_bytes, count;
    bool is_signed;
    int bits;
} field_kind;

#define KIND(name, bytes, count, is_signed, bits)                                                  \
    __attribute__((unused)) static const field_kind name = {bytes, count, is_signed, bits};
FIELD_KINDS(KIND)

static void push_field(void *field, const field_kind *kind, uint32_t *seed, uint32_t share_q8) {
    for (size_t index = 0; index < kind->count; index++) {
        *seed = *seed * 1664525u + 1013904223u;
        const int64_t size = (int64_t)1 << kind->bits;
        const int64_t limits[] = {size - (kind->bits == 31), kind->is_signed ? -size : 0, 0, 1};
        const uint64_t value = (uint64_t)limits[*seed >> 30] << (kind->size_bytes == 8 ? 32 : 0);
        if ((*seed >> 20 & 0xFF) <= share_q8) {
            memcpy((uint8_t *)field + index * kind->size_bytes, &value, kind->size_bytes);
        }
    }
}

void push_to_limits(tinysoh_battery *battery, uint32_t seed, uint32_t share_q8) {
#define OF_BATTERY(member, kind) push_field(&battery->member, &kind, &seed, share_q8);
#define OF_HEALTH(member, kind) push_field(&battery->health->member, &kind, &seed, share_q8);
    LEARNED_FIELDS(OF_BATTERY)
    PASSING_FIELDS(OF_BATTERY)
    HEALTH_FIELDS(OF_HEALTH)
    uint8_t record[TINYSOH_BATTERY_RECORD_BYTES];
    const size_t size = tinysoh_battery_save(battery, record, sizeof record);
    assert(tinysoh_battery_restore(battery, record, size) == TINYSOH_OK);
}

bool forge_record(tinysoh_battery *battery, uint32_t offset, uint32_t value) {
    uint8_t saved[TINYSOH_BATTERY_RECORD_BYTES];
    const size_t size = tinysoh_battery_save(
        battery, saved, offset >> 16 & 1 ? TINYSOH_BATTERY_BRIEF_BYTES : sizeof saved);
    uint8_t *record = exact_copy(saved, size);
    memcpy(record + (offset & 0xFFFF) % (size - CRC_BYTES), &value, sizeof value);
    const uint32_t crc = tinysoh_crc32(0, record, size - CRC_BYTES);
    memcpy(record + size - CRC_BYTES, &crc, CRC_BYTES);
    tinysoh_battery before;
    memcpy(&before, battery, sizeof before);
    const bool is_taken = tinysoh_battery_restore(battery, record, size) == TINYSOH_OK;
    assert(is_taken || memcmp(&before, battery, sizeof before) == 0);
    free(record);
    return is_taken;
}
