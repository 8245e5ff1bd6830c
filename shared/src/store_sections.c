#include "store_sections.h"

#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "health_state.h"
#include "math_bytes.h"
#include "model_curve.h"
#include "store_methods.h"

#define HASH_FACTOR 16777619u            /* FNV's */
#define CARRIED_VARIANCE VARIANCE(0.005) /* of a capacity that moves to another filter */
#define OFFSET_BITS 11
#define SLACK_BITS 8 /* a saturated rate may pass its limit, by the sensor's offset */

typedef struct {
    uint8_t size_bytes;
    uint8_t count;
    bool is_signed;
    uint8_t bits;
} field_kind;

#define KIND(name, bytes, count, is_signed, bits) KIND_##name,
enum { FIELD_KINDS(KIND) };
#undef KIND
#define KIND(name, bytes, count, is_signed, bits) BYTES_##name = (bytes) * (count),
enum { FIELD_KINDS(KIND) };
#undef KIND
#define KIND(name, bytes, count, is_signed, bits) {bytes, count, is_signed, bits},
static const field_kind KINDS[] = {FIELD_KINDS(KIND)};

/* A field is its kind above its offset in the owner. It does not compile if their sizes differ. */
#define FIELD_OF(owner, member, kind)                                                              \
    (uint16_t)((unsigned)KIND_##kind << OFFSET_BITS |                                              \
               offsetof(owner, member) *                                                           \
                   sizeof(char[sizeof((owner *)0)->member == BYTES_##kind ? 1 : -1])),
#define OF_SUMMARY(member, kind) FIELD_OF(record_summary, member, kind)
#define OF_BATTERY(member, kind) FIELD_OF(tinysoh_battery, member, kind)
#define OF_HEALTH(member, kind) FIELD_OF(tinysoh_battery_health, member, kind)
static const uint16_t FIELDS[] = {SUMMARY_FIELDS(OF_SUMMARY) LEARNED_FIELDS(
    OF_BATTERY) PASSING_FIELDS(OF_BATTERY) HEALTH_FIELDS(OF_HEALTH) SAVE_FIELDS(OF_BATTERY)};

#define ONE_MORE(member, kind) +1
#define MORE_BYTES(member, kind) +BYTES_##kind
enum {
    FIRST_LEARNED = SUMMARY_FIELDS(ONE_MORE),
    FIRST_PASSING = FIRST_LEARNED LEARNED_FIELDS(ONE_MORE),
    FIRST_HEALTH = FIRST_PASSING PASSING_FIELDS(ONE_MORE),
    FIRST_SAVE = FIRST_HEALTH HEALTH_FIELDS(ONE_MORE)
};

static const struct {
    uint16_t first_field, size_bytes;
} SECTIONS[TAG_END] = {[TAG_SUMMARY] = {0, SUMMARY_FIELDS(MORE_BYTES)},
                       [TAG_LEARNED] = {FIRST_LEARNED, LEARNED_FIELDS(MORE_BYTES)},
                       [TAG_PASSING] = {FIRST_PASSING, PASSING_FIELDS(MORE_BYTES)},
                       [TAG_HEALTH] = {FIRST_HEALTH, HEALTH_FIELDS(MORE_BYTES)},
                       [TAG_SAVE] = {FIRST_SAVE, SAVE_FIELDS(MORE_BYTES)}};

static bool is_accepted(const field_kind *kind, const uint8_t *stored) {
    const uint32_t lower_bytes = kind->size_bytes / 8u * 4u;
    const int32_t value =
        (int32_t)tinysoh_get_le(stored + lower_bytes, kind->size_bytes - lower_bytes);
    const int32_t beyond = (value - (value >> SLACK_BITS) - (value > 0)) >> kind->bits;
    return beyond == 0 || beyond == -kind->is_signed;
}

/* Between an integer in memory and its little-endian bytes, either way. */
static void copy_integer(uint8_t *to, const uint8_t *from, uint32_t size_bytes) {
    const uint16_t one = 1;
    if (*(const uint8_t *)&one == 1) {
        tinysoh_copy(to, from, size_bytes);
        return;
    }
    for (uint32_t at = 0; at < size_bytes; at++) {
        to[at] = from[size_bytes - 1 - at];
    }
}

/* Goes through the content of a section, which may end after any integer, or go on beyond the known
 * ones. Reading without an `owner` only checks. */
static bool transfer_fields(const byte_stream *stream, uint32_t tag, uint8_t *owner,
                            int32_t left_bytes) {
    uint8_t stored[8];
    const uint16_t *field = &FIELDS[SECTIONS[tag].first_field];
    const int32_t unknown_bytes = tinysoh_max(left_bytes - SECTIONS[tag].size_bytes, 0);
    for (uint32_t index = 0; left_bytes > unknown_bytes;) {
        const field_kind *kind = &KINDS[*field >> OFFSET_BITS];
        const uint32_t offset = (*field & ((1u << OFFSET_BITS) - 1)) + index * kind->size_bytes;
        left_bytes -= kind->size_bytes;
        if (left_bytes < 0) {
            return false;
        }
        if (stream->is_writing) {
            copy_integer(stored, owner + offset, kind->size_bytes);
        }
        stream->transfer(stream->context, stored, kind->size_bytes, stream->is_writing);
        if (!stream->is_writing) {
            if (!is_accepted(kind, stored)) {
                return false;
            }
            if (owner != NULL) {
                copy_integer(owner + offset, stored, kind->size_bytes);
            }
        }
        if (++index == kind->count) {
            index = 0;
            field++;
        }
    }
    for (; left_bytes != 0; left_bytes--) {
        stream->transfer(stream->context, stored, 1, false);
    }
    return true;
}

static void summarize(const tinysoh_battery *battery, record_summary *summary) {
    const int16_t *profile = battery->profile;
    uint32_t hash = (uint32_t)battery->full_volts;
    hash = hash * HASH_FACTOR ^ (uint32_t)battery->taper_rate;
    hash = hash * HASH_FACTOR ^ (uint32_t)battery->empty_volts;
    for (int word = 0; word < PROFILE_WORDS; word++) {
        hash = hash * HASH_FACTOR ^ (uint16_t)profile[word];
    }
    summary->rated_uah = (uint32_t)battery->input.rated_uah;
    summary->cell_count = battery->input.cell_count;
    summary->setup = hash;
    summary->reach = tinysoh_curve_place(profile, battery->empty_volts) -
                     tinysoh_curve_place(profile, battery->full_volts);
    summary->capacity = battery->capacity;
    summary->variance = tinysoh_min(tinysoh_doubt_variance(battery, FIXED_ONE, 0), FIXED_MAX);
    summary->drawn_q14 = battery->drawn_q14;
}

/* NULL unless the battery has the methods, and their section is among these. */
static NEVER_INLINE const struct tinysoh_methods_calls *
methods_section(const tinysoh_battery *battery, uint32_t sections) {
    return (sections & 1u << TAG_METHODS) != 0 && battery->part != NULL ? battery->part->calls
                                                                        : NULL;
}

uint32_t tinysoh_sections_bytes(const tinysoh_battery *battery, uint32_t sections) {
    uint32_t size_bytes = methods_section(battery, sections) != NULL
                              ? SECTION_HEADER_BYTES + METHODS_CONTENT_BYTES
                              : 0;
    for (uint32_t tag = TAG_SUMMARY; tag < TAG_END; tag++) {
        if ((sections >> tag & 1) != 0 && (tag != TAG_HEALTH || battery->health != NULL)) {
            size_bytes += SECTION_HEADER_BYTES + SECTIONS[tag].size_bytes;
        }
    }
    return size_bytes;
}

void tinysoh_sections_write(const tinysoh_battery *battery, uint32_t sections,
                            const byte_stream *to) {
    record_summary summary;
    summarize(battery, &summary);
    for (uint32_t tag = TAG_SUMMARY; tag < TAG_END; tag++) {
        const void *owner = tag == TAG_SUMMARY  ? (const void *)&summary
                            : tag == TAG_HEALTH ? (const void *)battery->health
                                                : battery;
        if ((sections >> tag & 1) != 0 && owner != NULL) {
            uint8_t header[SECTION_HEADER_BYTES];
            tinysoh_put_le(header, tag | (uint32_t)SECTIONS[tag].size_bytes << 8, sizeof header);
            to->transfer(to->context, header, sizeof header, true);
            (void)transfer_fields(to, tag, (uint8_t *)owner, SECTIONS[tag].size_bytes);
        }
    }
    const struct tinysoh_methods_calls *methods = methods_section(battery, sections);
    if (methods != NULL) {
        methods->write(battery, to);
    }
}

bool tinysoh_sections_read_health(tinysoh_battery_health *own, const byte_stream *from,
                                  int32_t size_bytes) {
    if (own == NULL) {
        return transfer_fields(from, TAG_HEALTH, NULL, size_bytes);
    }
    tinysoh_health *health = &own->record;
    const uint8_t step_s = health->step_s;
    const uint16_t new_resistance = health->new_resistance;
    const bool is_sound = transfer_fields(from, TAG_HEALTH, (uint8_t *)own, size_bytes);
    /* What the config gave stands. Resistances taken at different times after a step do not
     * compare. */
    if (step_s != 0 && step_s != health->step_s) {
        health->step_s = step_s;
        health->weight = health->new_resistance = 0;
    }
    if (new_resistance != 0) {
        health->new_resistance = new_resistance;
    }
    return is_sound;
}

tinysoh_status tinysoh_sections_read(tinysoh_battery *battery, const byte_stream *from,
                                     int32_t left_bytes, bool apply) {
    record_summary own, saved;
    summarize(battery, &own);
    tinysoh_clear(&saved, sizeof saved);
    bool has_learned = false;
    while (left_bytes > 0) {
        uint8_t header[SECTION_HEADER_BYTES]; /* if it is cut short, the CRC behind it stands in */
        from->transfer(from->context, header, sizeof header, false);
        const uint32_t tag = header[0] < TAG_END ? header[0] : TAG_UNKNOWN;
        int32_t content_bytes = header[1] | header[2] << 8;
        left_bytes -= (int32_t)sizeof header + content_bytes;
        void *owner = tag == TAG_SUMMARY                  ? (void *)&saved
                      : apply && saved.setup == own.setup ? battery
                                                          : NULL;
        has_learned |= tag == TAG_LEARNED && owner != NULL;
        const struct tinysoh_methods_calls *methods = methods_section(battery, KEPT_SECTIONS);
        if (header[0] == TAG_METHODS && methods != NULL && left_bytes >= 0) {
            content_bytes = methods->read(battery, from, content_bytes, apply);
        }
        if ((left_bytes | content_bytes) < 0 ||
            !(tag == TAG_HEALTH ? tinysoh_sections_read_health(apply ? battery->health : NULL, from,
                                                               content_bytes)
                                : transfer_fields(from, tag, owner, content_bytes))) {
            return TINYSOH_NO_RECORD;
        }
    }
    if (saved.rated_uah != own.rated_uah || saved.cell_count != own.cell_count) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (apply) {
        battery->drawn_q14 = saved.drawn_q14;
        battery->is_seeded = !has_learned;
        /* No battery reaches these two, which the limits of their fields let through. */
        battery->capacity = tinysoh_max(battery->capacity, 1);
        if (battery->cells.weakest > own.cell_count) {
            battery->cells.weakest = 0;
        }
        if (!has_learned) {
            const int32_t wider = own.reach - saved.reach;
            tinysoh_reading_of_capacity(battery, saved.capacity + wider,
                                        saved.variance + tinysoh_square(wider >> 1) +
                                            CARRIED_VARIANCE);
        }
    }
    return TINYSOH_OK;
}
