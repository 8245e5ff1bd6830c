#include "store_record.h"

#include "math_bytes.h"
#include "math_crc.h"
#include "signal_current.h"
#include "track_filter.h"

#define WAS_OUTLIER 127 /* with the outlier's sign, in place of the surprise */
#define FLAG_STOPPED_ABOVE_EMPTY 2u
#define FLAG_IDLE_IS_OFFSET 4u
#define FLAG_CHARGER_STOPPED 8u
#define SAVED_SLOPE_MAX 32768u

/* FIELD(offset, type as stored, member of tinysoh_history) */
#define BODY_FIELDS(FIELD)                                                                         \
    FIELD(BODY_LEVEL, int32_t, level)                                                              \
    FIELD(12, int32_t, slope)                                                                      \
    FIELD(BODY_LEVEL_VARIANCE, int32_t, level_variance)                                            \
    FIELD(20, int32_t, level_slope)                                                                \
    FIELD(24, int32_t, slope_variance)                                                             \
    FIELD(28, int32_t, level_bias)                                                                 \
    FIELD(32, int32_t, slope_bias)                                                                 \
    FIELD(BODY_CHARGED, uint32_t, charged)                                                         \
    FIELD(40, uint32_t, charges)                                                                   \
    FIELD(44, int16_t, bias_q12)                                                                   \
    FIELD(46, uint16_t, bias_variance_q12)                                                         \
    FIELD(48, uint16_t, idle)                                                                      \
    FIELD(50, uint16_t, full_dmv)                                                                  \
    FIELD(52, uint8_t, charged_remainder)                                                          \
    FIELD(54, uint16_t, first_cpct)                                                                \
    FIELD(56, uint16_t, lagging_charged)

void tinysoh_record_encode(const tinysoh_cell *cell, uint8_t *body) {
    const tinysoh_history *history = &cell->history;
    tinysoh_clear(body, RECORD_BODY_BYTES);
    tinysoh_put_le(body + BODY_MODEL_CHECKSUM, tinysoh_model_checksum(cell->model), 4);
    tinysoh_put_le(body + BODY_RATED_UAH, cell->rated_uah, 4);
#define FIELD(at, type, member) tinysoh_put_le(body + at, (uint32_t)history->member, sizeof(type));
    BODY_FIELDS(FIELD)
#undef FIELD
    body[BODY_FLAGS] = (uint8_t)((history->is_worn ? BODY_FLAG_WORN : 0) |
                                 (history->stopped_above_empty ? FLAG_STOPPED_ABOVE_EMPTY : 0) |
                                 (cell->current.idle_is_offset ? FLAG_IDLE_IS_OFFSET : 0) |
                                 (cell->current.charger_stopped ? FLAG_CHARGER_STOPPED : 0));
    body[BODY_IDLE_RATE] = (uint8_t)shift_rounded(cell->current.idle_q4, SAVED_IDLE_SHIFT);
    tinysoh_put_le(body + BODY_UNAGED, history->charged - history->aged_charged, 2);
    body[BODY_SURPRISE] = (uint8_t)(history->outlier_side != 0 ? history->outlier_side * WAS_OUTLIER
                                                               : history->surprise_q5);
}

static void read_history(tinysoh_history *history, const uint8_t *body) {
    tinysoh_clear(history, sizeof *history);
#define FIELD(at, type, member) history->member = (type)tinysoh_get_le(body + at, sizeof(type));
    BODY_FIELDS(FIELD)
#undef FIELD
    history->aged_charged = (uint16_t)(history->charged - tinysoh_get_le(body + BODY_UNAGED, 2));
    history->stopped_above_empty = (body[BODY_FLAGS] & FLAG_STOPPED_ABOVE_EMPTY) != 0;
    history->has_level = history->level_variance != 0;
    history->is_worn = history->has_level && (body[BODY_FLAGS] & BODY_FLAG_WORN) != 0;
    history->surprise_q5 = (int8_t)body[BODY_SURPRISE];
    if (tinysoh_abs(history->surprise_q5) == WAS_OUTLIER) {
        filter_note_outlier(history, history->surprise_q5 > 0 ? 1 : -1);
    }
}

/* Wide enough for every state that the filter reaches; narrow enough that it cannot overflow. */
static bool is_possible(const tinysoh_history *history) {
    return (uint32_t)history->level <= LEVEL_MAX && is_near(history->slope, 0, SAVED_SLOPE_MAX) &&
           (uint32_t)history->level_variance <= 2 * COVARIANCE_MAX &&
           (uint32_t)history->slope_variance <= COVARIANCE_MAX &&
           is_near(history->level_slope, 0, COVARIANCE_MAX) &&
           is_near(history->level_bias, 0, COVARIANCE_MAX) &&
           is_near(history->slope_bias, 0, COVARIANCE_MAX) && history->bias_variance_q12 <= ONE_Q12;
}

tinysoh_status tinysoh_record_decode(tinysoh_cell *cell, const uint8_t *body, bool apply) {
    tinysoh_history history;
    read_history(&history, body);
    if (!is_possible(&history)) {
        return TINYSOH_NO_RECORD;
    }
    if (tinysoh_get_le(body + BODY_RATED_UAH, 4) != cell->rated_uah) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (apply) {
        tinysoh_copy(&cell->history, &history, sizeof history);
        cell->current.idle_q4 = (int16_t)((int8_t)body[BODY_IDLE_RATE] * (1 << SAVED_IDLE_SHIFT));
        cell->current.idle_is_offset = (body[BODY_FLAGS] & FLAG_IDLE_IS_OFFSET) != 0;
        cell->current.charger_stopped = (body[BODY_FLAGS] & FLAG_CHARGER_STOPPED) != 0;
        if (tinysoh_get_le(body + BODY_MODEL_CHECKSUM, 4) != tinysoh_model_checksum(cell->model)) {
            tinysoh_filter_forget_bias(&cell->history);
        }
    }
    return TINYSOH_OK;
}

void tinysoh_save(const tinysoh_cell *cell, uint8_t *record) {
    record[RECORD_AT_MAGIC] = RECORD_MAGIC;
    record[RECORD_AT_VERSION] = TINYSOH_RECORD_VERSION;
    tinysoh_record_encode(cell, record + RECORD_AT_BODY);
    tinysoh_put_le(record + RECORD_AT_CRC, tinysoh_crc32(0, record, RECORD_AT_CRC),
                   RECORD_CRC_BYTES);
}

tinysoh_status tinysoh_restore(tinysoh_cell *cell, const uint8_t *record, size_t size_bytes) {
    if (size_bytes < RECORD_AT_BODY + RECORD_CRC_BYTES || record[RECORD_AT_MAGIC] != RECORD_MAGIC) {
        return TINYSOH_NO_RECORD;
    }
    /* Every version ends with its CRC, so damage is never taken for a newer version. */
    if (tinysoh_crc32(0, record, size_bytes) != CRC_RESIDUE) {
        return TINYSOH_NO_RECORD;
    }
    if (record[RECORD_AT_VERSION] != TINYSOH_RECORD_VERSION) {
        return TINYSOH_WRONG_VERSION;
    }
    return size_bytes == TINYSOH_RECORD_BYTES
               ? tinysoh_record_decode(cell, record + RECORD_AT_BODY, true)
               : TINYSOH_NO_RECORD;
}
