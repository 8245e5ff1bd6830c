#include "script.h"

#include "math_crc.h"
#include "model_layout.h"

/* A straight line of samples from the last step's values to these. Arbitrary samples alone would
 * never add up to a charge; a line of one is still any sample at all. seeds.py writes these. */
typedef struct {
    uint8_t call; /* made after the line */
    uint8_t more_samples;
    int16_t temperature_dc;
    uint32_t spacing_ms;
    int32_t voltage_uv;
    int32_t current_ua;
} script_step;

enum { FLUSH = 1, SET_CAPACITY, RESET, REBOOT, RESUME };

void *exact_copy(const uint8_t *data, size_t size) {
    void *copy = malloc(size);
    assert(copy != NULL);
    return memcpy(copy, data, size);
}

void sign_table(uint16_t *table, size_t size) {
    const size_t words = size / 2 > TABLE_WORDS ? table[TABLE_WORDS] : 0;
    if (words >= TABLE_RATED_UAH && 2 * words <= size) {
        const uint32_t crc =
            tinysoh_crc32(0, table + TABLE_RATED_UAH, 2 * (words - TABLE_RATED_UAH));
        memcpy(table + TABLE_CRC, &crc, sizeof crc);
    }
}

/* Tracing these comparisons would only slow the search. */
__attribute__((no_sanitize("coverage"))) void check_bounds(const tinysoh_cell *cell) {
#define HOLDS(field, least, most) assert((int64_t)cell->field >= least && cell->field <= most);
    CELL_BOUNDS(HOLDS)
    if (cell->span != NULL) {
#define HOLDS_IN_SPAN(field, least, most) HOLDS(span->field, least, most)
        SPAN_BOUNDS(HOLDS_IN_SPAN)
        assert(cell->span->fresh <= cell->span->count);
    }
}

static void check(const tinysoh_cell *cell, uint32_t events) {
    check_bounds(cell);
    for (int method = 0; method <= TINYSOH_METHOD_COUNT; method++) {
        tinysoh_estimate found;
        tinysoh_pack_estimate pack;
        const tinysoh_status status = tinysoh_read(cell, (tinysoh_method)method, &found);
        assert(0 <= found.low_cpct && found.low_cpct <= found.soh_cpct);
        assert(found.soh_cpct <= found.high_cpct);
        assert(status == TINYSOH_OK || found.high_cpct == 0);
        assert(tinysoh_read_pack(cell, 1, (tinysoh_method)method, &pack) == status);
        assert(pack.weakest.soh_cpct == found.soh_cpct);
    }
    for (uint32_t i = 0; (events & TINYSOH_EVENT_CHARGE) && i <= TINYSOH_FEATURE_COUNT; i++) {
        (void)tinysoh_feature(cell, i);
    }
    tinysoh_life life;
    (void)tinysoh_read_life(cell, 0, &life);
    tinysoh_usage usage;
    tinysoh_read_usage(cell, &usage);
}

/* Whatever state a cell reaches, its record must load. */
static void reboot(tinysoh_cell *cell) {
    uint8_t record[TINYSOH_RECORD_BYTES];
    tinysoh_save(cell, record);
    tinysoh_reset(cell);
    assert(tinysoh_restore(cell, record, sizeof record) == TINYSOH_OK);
}

int32_t between(int32_t from, int32_t to, int32_t done, int32_t count) {
    return (int32_t)(from + ((int64_t)to - from) * done / count);
}

void run_script(tinysoh_cell *cell, const uint8_t *data, size_t size) {
    script_step last = {0}, step;
    uint32_t time_ms = 0;
    check(cell, 0);
    for (; size >= sizeof step; data += sizeof step, size -= sizeof step, last = step) {
        memcpy(&step, data, sizeof step);
        const int32_t count = step.more_samples + 1;
        for (int32_t done = 1; done <= count; done++) {
            time_ms += step.spacing_ms;
            const tinysoh_sample sample = {
                time_ms, between(last.voltage_uv, step.voltage_uv, done, count),
                between(last.current_ua, step.current_ua, done, count), step.temperature_dc};
            const uint32_t events = tinysoh_feed(cell, &sample);
            if (events != 0) {
                check(cell, events);
            }
        }
        check_bounds(cell);
        if (step.call == FLUSH) {
            check(cell, tinysoh_flush(cell));
        } else if (step.call == SET_CAPACITY) {
            (void)tinysoh_set_capacity(cell, (uint32_t)step.current_ua);
            check(cell, 0);
        } else if (step.call == RESET) {
            tinysoh_reset(cell);
        } else if (step.call == REBOOT) {
            reboot(cell);
        } else if (step.call == RESUME) {
            time_ms = (uint32_t)step.voltage_uv;
            check(cell, tinysoh_resume(cell, time_ms, (uint32_t)step.current_ua));
        }
    }
    check(cell, tinysoh_flush(cell));
    reboot(cell);
}
