/* A health record as bytes (docs/formats.md). */
#include "health_state.h"
#include "math_bytes.h"
#include "math_crc.h"
#include "store_record.h"

#define STATE_BYTES 96
#define RATE_Q4_MOST (2 * RATE_LIMIT << HEALTH_RATE_BITS)

enum { AT_CRC = HEALTH_AT_STATE + STATE_BYTES };

typedef char state_has_no_padding[offsetof(tinysoh_health, flags) == STATE_BYTES - 1 ? 1 : -1];
typedef char an_interval_fits[LONGEST_STEP_MS <= BEFORE_MS_MASK ? 1 : -1];

/* Between the struct and its little-endian bytes, either way. Its fields fall in size, so each lies
 * at a multiple of its own. */
static void copy_state(void *to, const void *from) {
    const uint16_t one = 1;
    if (*(const uint8_t *)&one == 1) {
        tinysoh_copy(to, from, STATE_BYTES);
        return;
    }
    for (size_t at = 0; at < STATE_BYTES; at++) {
        const size_t field_bytes = at < offsetof(tinysoh_health, extreme_ticks)   ? 8
                                   : at < offsetof(tinysoh_health, watch_voltage) ? 4
                                   : at < offsetof(tinysoh_health, scatter_q8)    ? 2
                                                                                  : 1;
        ((uint8_t *)to)[at] = ((const uint8_t *)from)[at ^ (field_bytes - 1)];
    }
}

void tinysoh_health_save(const tinysoh_health *health, const tinysoh_cell *cell, uint8_t *record) {
    record[RECORD_AT_MAGIC] = HEALTH_RECORD_MAGIC;
    record[RECORD_AT_VERSION] = TINYSOH_HEALTH_RECORD_VERSION;
    tinysoh_put_le(record + HEALTH_AT_RATED_UAH, cell->rated_uah, 4);
    copy_state(record + HEALTH_AT_STATE, health);
    tinysoh_put_le(record + HEALTH_AT_STATE + offsetof(tinysoh_health, before_ms),
                   health->before_ms | (uint32_t)health->first_round_trip << BEFORE_MS_BITS, 4);
    tinysoh_put_le(record + AT_CRC, tinysoh_crc32(0, record, AT_CRC), RECORD_CRC_BYTES);
}

tinysoh_status tinysoh_health_restore(tinysoh_health *health, const tinysoh_cell *cell,
                                      const uint8_t *record, size_t size_bytes) {
    if (size_bytes < HEALTH_AT_STATE || record[RECORD_AT_MAGIC] != HEALTH_RECORD_MAGIC ||
        tinysoh_crc32(0, record, size_bytes) != CRC_RESIDUE) {
        return TINYSOH_NO_RECORD;
    }
    if (record[RECORD_AT_VERSION] - 1u >= TINYSOH_HEALTH_RECORD_VERSION) {
        return TINYSOH_WRONG_VERSION;
    }
    /* No other field can make the arithmetic overflow. */
    const uint8_t *rate_q4 = record + HEALTH_AT_STATE + offsetof(tinysoh_health, rate_q4);
    if (size_bytes != TINYSOH_HEALTH_RECORD_BYTES ||
        !is_near((int32_t)tinysoh_get_le(rate_q4, 4), 0, RATE_Q4_MOST)) {
        return TINYSOH_NO_RECORD;
    }
    if (tinysoh_get_le(record + HEALTH_AT_RATED_UAH, 4) != cell->rated_uah) {
        return TINYSOH_BAD_ARGUMENT;
    }
    copy_state(health, record + HEALTH_AT_STATE);
    health_unpack(health);
    return TINYSOH_OK;
}
