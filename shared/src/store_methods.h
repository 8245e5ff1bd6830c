/* How the store and the rest of a battery reach its per-cell methods, without linking them. */
#ifndef TINYSOH_STORE_METHODS_H
#define TINYSOH_STORE_METHODS_H

#include "store_record.h"
#include "store_stream.h"
#include "tinysoh_battery.h"

/* The cell's history, six words, and the spread's features. */
#define METHODS_CONTENT_BYTES (RECORD_BODY_BYTES + 4u * (6u + TINYSOH_SPREAD_FEATURE_COUNT))

/* Their section's writer and reader, their figures, and what gives a cell the history in an earlier
 * release's record. */
struct tinysoh_methods_calls {
    void (*write)(const tinysoh_battery *battery, const byte_stream *to);
    int32_t (*read)(tinysoh_battery *battery, const byte_stream *from, int32_t size_bytes,
                    bool apply);
    tinysoh_status (*find)(const tinysoh_battery *battery, tinysoh_methods_figure figure,
                           tinysoh_battery_value *value);
    tinysoh_status (*adopt)(tinysoh_cell *cell, const uint8_t *body, bool apply);
};

static inline bool battery_has_methods(const tinysoh_battery *battery) {
    return battery->part != NULL && battery->part->calls != NULL;
}

/* Of a battery that has them. */
static inline tinysoh_battery_methods *methods_of(const tinysoh_battery *battery) {
    return (tinysoh_battery_methods *)(void *)battery->part;
}

#endif
