/* The section of a battery's state that holds what its methods have learned (docs/formats.md). */
#include "battery_methods_store.h"

#include "math_bytes.h"
#include "math_fixed.h"
#include "store_sections.h"

#define WORD_BYTES 4u

/* The cell's history comes first, as in a cell's own record. A word each follows it. */
enum {
    AT_TAKEN = RECORD_BODY_BYTES,
    AT_REJECTED = AT_TAKEN + WORD_BYTES,
    AT_LEAD = AT_REJECTED + WORD_BYTES,
    AT_PLACE = AT_LEAD + WORD_BYTES,
    AT_HELD = AT_PLACE + WORD_BYTES,
    AT_VARIANCE = AT_HELD + WORD_BYTES,
    AT_SPREAD = AT_VARIANCE + WORD_BYTES,
    CONTENT_BYTES = METHODS_CONTENT_BYTES
};

void tinysoh_methods_write(const tinysoh_battery *battery, const byte_stream *to) {
    const tinysoh_battery_methods *own = methods_of(battery);
    uint8_t section[SECTION_HEADER_BYTES + CONTENT_BYTES];
    uint8_t *content = section + SECTION_HEADER_BYTES;
    tinysoh_put_le(section, TAG_METHODS | CONTENT_BYTES << 8, SECTION_HEADER_BYTES);
    tinysoh_record_encode(&own->cell, content);
    tinysoh_put_le(content + AT_TAKEN, own->taken, WORD_BYTES);
    tinysoh_put_le(content + AT_REJECTED, own->rejected, WORD_BYTES);
    tinysoh_put_le(content + AT_LEAD, (uint32_t)own->weakest.lead, WORD_BYTES);
    tinysoh_put_le(content + AT_PLACE, (uint32_t)own->weakest.place, WORD_BYTES);
    tinysoh_put_le(content + AT_HELD, (uint32_t)own->bias.held, WORD_BYTES);
    tinysoh_put_le(content + AT_VARIANCE, (uint32_t)own->bias.variance, WORD_BYTES);
    for (uint32_t feature = 0; feature < TINYSOH_SPREAD_FEATURE_COUNT; feature++) {
        tinysoh_put_le(content + AT_SPREAD + feature * WORD_BYTES,
                       (uint32_t)own->cycle.features[feature], WORD_BYTES);
    }
    to->transfer(to->context, section, sizeof section, true);
}

int32_t tinysoh_methods_read(tinysoh_battery *battery, const byte_stream *from, int32_t size_bytes,
                             bool apply) {
    tinysoh_battery_methods *own = methods_of(battery);
    uint8_t content[CONTENT_BYTES];
    if (size_bytes < CONTENT_BYTES) {
        return -1;
    }
    from->transfer(from->context, content, sizeof content, false);
    const uint32_t lead = tinysoh_get_le(content + AT_LEAD, WORD_BYTES);
    const uint32_t place = tinysoh_get_le(content + AT_PLACE, WORD_BYTES);
    const uint32_t held = tinysoh_get_le(content + AT_HELD, WORD_BYTES);
    const uint32_t variance = tinysoh_get_le(content + AT_VARIANCE, WORD_BYTES);
    /* Another rating is the summary's to refuse. */
    if (lead > FIXED_ONE || place > FIXED_ONE || held > FIXED_ONE || variance > FIXED_MAX ||
        tinysoh_record_decode(&own->cell, content, apply) == TINYSOH_NO_RECORD) {
        return -1;
    }
    if (apply) {
        own->tick_ms = battery->input.time_ms;
        own->taken = tinysoh_get_le(content + AT_TAKEN, WORD_BYTES);
        own->rejected = tinysoh_get_le(content + AT_REJECTED, WORD_BYTES);
        own->bias = (tinysoh_gauge_bias){(int32_t)held, (int32_t)variance};
        own->weakest.lead = (int32_t)lead;
        own->weakest.place = own->weakest.deepest_place = (int32_t)place;
        for (uint32_t feature = 0; feature < TINYSOH_SPREAD_FEATURE_COUNT; feature++) {
            own->cycle.features[feature] =
                (int32_t)tinysoh_get_le(content + AT_SPREAD + feature * WORD_BYTES, WORD_BYTES);
        }
    }
    return size_bytes - CONTENT_BYTES;
}
