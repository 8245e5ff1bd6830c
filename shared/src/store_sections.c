#include "store_sections.h"

#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "health_state.h"
#include "math_bytes.h"
#include "model_curve.h"

#define SECTION_HEADER_BYTES 3u
#define HASH_FACTOR 16777619u            /* FNV's */
#define CARRIED_VARIANCE VARIANCE(0.005) /* of a capacity that moves to another filter */
#define OFFSET_BITS 11

typedef struct {
    uint8_t size_bytes, count, least_bits, most_bits;
} field_kind;

#define NONE LIMIT_NONE
#define ALL LIMIT_ALL
#define KIND(name, bytes, count, least, most) KIND_##name,
enum { FIELD_KINDS(KIND) };
#undef KIND
#define KIND(name, bytes, count, least, most) BYTES_##name = (bytes) * (count),
enum { FIELD_KINDS(KIND) };
#undef KIND
#define KIND(name, bytes, count, least, most) {bytes, count, least, most},
static const field_kind KINDS[] = {FIELD_KINDS(KIND)};

/* A field is its kind above its offset in the owner. It does not compile if their sizes differ. */
#define FIELD_OF(owner, member, kind)                                                              \
    (uint16_t)((unsigned)KIND_##kind << OFFSET_BITS |                                              \
               offsetof(owner, member) *                                                           \
                   sizeof(char[sizeof((owner *)0)->member == BYTES_##kind ? 1 : -1])),
#define OF_SUMMARY(member, kind) FIELD_OF(record_summary, member, kind)
#define OF_BATTERY(member, kind) FIELD_OF(tinysoh_battery, member, kind)
#define OF_HEALTH(member, kind) FIELD_OF(tinysoh_battery_health, member, kind)
#define OF_STORE(member, kind) FIELD_OF(tinysoh_battery_store, member, kind)
static const uint16_t FIELDS[] = {SUMMARY_FIELDS(OF_SUMMARY) LEARNED_FIELDS(
    OF_BATTERY) PASSING_FIELDS(OF_BATTERY) HEALTH_FIELDS(OF_HEALTH) SAVE_FIELDS(OF_STORE)};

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
    uint32_t upper = 0;
    for (uint32_t at = 0; at < kind->size_bytes; at++) {
        upper = upper >> 8 | (uint32_t)stored[at] << 24;
    }
    const int32_t value = (int32_t)upper >> (kind->size_bytes < 4 ? 32 - 8 * kind->size_bytes : 0);
    if (kind->most_bits == ALL) {
        return true;
    }
    return value < 0 ? kind->least_bits != NONE && value != INT32_MIN &&
                           (uint32_t)-value <= 1u << kind->least_bits
                     : (uint32_t)value <= 1u << kind->most_bits;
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

/* Goes through the content of a section, of any tag. Reading without an `owner` only checks. */
static bool transfer_fields(const byte_stream *stream, uint32_t tag, void *owner,
                            uint32_t size_bytes, bool is_writing) {
    uint8_t stored[8];
    bool is_sound = true;
    const uint32_t known = tag < TAG_END ? tag : 0;
    const uint16_t *field = &FIELDS[SECTIONS[known].first_field];
    uint32_t done_bytes = 0;
    for (; done_bytes < SECTIONS[known].size_bytes; field++) {
        const field_kind *kind = &KINDS[*field >> OFFSET_BITS];
        uint32_t offset = *field & ((1u << OFFSET_BITS) - 1);
        for (uint32_t left = kind->count; left != 0; left--, offset += kind->size_bytes) {
            if (done_bytes + kind->size_bytes > size_bytes) {
                return is_sound && done_bytes == size_bytes;
            }
            done_bytes += kind->size_bytes;
            if (is_writing) {
                copy_integer(stored, (uint8_t *)owner + offset, kind->size_bytes);
            }
            stream->transfer(stream->context, stored, kind->size_bytes, is_writing);
            is_sound &= is_accepted(kind, stored);
            if (is_sound && !is_writing && owner != NULL) {
                copy_integer((uint8_t *)owner + offset, stored, kind->size_bytes);
            }
        }
    }
    for (; done_bytes < size_bytes; done_bytes++) {
        stream->transfer(stream->context, stored, 1, false);
    }
    return is_sound;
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

static void *owner_of(tinysoh_battery *battery, uint32_t tag) {
    return tag == TAG_HEALTH ? (void *)battery->health
           : tag == TAG_SAVE ? (void *)&battery->store
                             : battery;
}

uint32_t tinysoh_sections_write(const tinysoh_battery *battery, uint32_t sections,
                                const byte_stream *to) {
    record_summary summary;
    uint32_t size_bytes = 0;
    for (uint32_t tag = TAG_SUMMARY; tag < TAG_END; tag++) {
        void *owner = tag == TAG_SUMMARY ? &summary : owner_of((tinysoh_battery *)battery, tag);
        if ((sections >> tag & 1) == 0 || owner == NULL) {
            continue;
        }
        size_bytes += SECTION_HEADER_BYTES + SECTIONS[tag].size_bytes;
        if (to != NULL) {
            uint8_t header[SECTION_HEADER_BYTES];
            if (tag == TAG_SUMMARY) {
                summarize(battery, &summary);
            }
            tinysoh_put_le(header, tag | (uint32_t)SECTIONS[tag].size_bytes << 8, sizeof header);
            to->transfer(to->context, header, sizeof header, true);
            (void)transfer_fields(to, tag, owner, SECTIONS[tag].size_bytes, true);
        }
    }
    return size_bytes;
}

bool tinysoh_sections_read_health(tinysoh_battery *battery, const byte_stream *from,
                                  uint32_t size_bytes, bool apply) {
    if (!apply || battery->health == NULL) {
        return transfer_fields(from, TAG_HEALTH, NULL, size_bytes, false);
    }
    tinysoh_health *health = &battery->health->record;
    const uint8_t step_s = health->step_s;
    const uint16_t new_resistance = health->new_resistance;
    const bool is_sound = transfer_fields(from, TAG_HEALTH, battery->health, size_bytes, false);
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
                                     uint32_t size_bytes, bool apply) {
    record_summary own, saved;
    summarize(battery, &own);
    tinysoh_clear(&saved, sizeof saved);
    uint32_t taken = 0;
    while (size_bytes != 0) {
        uint8_t header[SECTION_HEADER_BYTES];
        if (size_bytes < sizeof header) {
            return TINYSOH_NO_RECORD;
        }
        from->transfer(from->context, header, sizeof header, false);
        const uint32_t tag = header[0], content_bytes = tinysoh_get_le(header + 1, 2);
        size_bytes -= (uint32_t)sizeof header + content_bytes;
        void *owner = NULL;
        if (tag == TAG_SUMMARY) {
            owner = &saved;
        } else if (apply && tag < TAG_END && saved.setup == own.setup) {
            owner = owner_of(battery, tag);
            taken |= 1u << tag;
        }
        if ((int32_t)size_bytes < 0 ||
            !(tag == TAG_HEALTH ? tinysoh_sections_read_health(battery, from, content_bytes, apply)
                                : transfer_fields(from, tag, owner, content_bytes, false))) {
            return TINYSOH_NO_RECORD;
        }
    }
    if (saved.rated_uah != own.rated_uah || saved.cell_count != own.cell_count) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (apply) {
        battery->drawn_q14 = saved.drawn_q14;
        if (battery->cells.weakest > own.cell_count) {
            battery->cells.weakest = 0;
        }
        if ((taken & 1u << TAG_LEARNED) == 0) {
            const int32_t wider = own.reach - saved.reach;
            tinysoh_reading_of_capacity(
                battery, saved.capacity + wider,
                tinysoh_min(saved.variance + tinysoh_square(wider >> 1) + CARRIED_VARIANCE,
                            FIXED_MAX));
        }
        if ((taken & 1u << TAG_PASSING) == 0) {
            battery->input.silent_ms = SECONDS_A_DAY * MS_PER_S;
            battery->input.has_lost_count = true;
        }
    }
    return TINYSOH_OK;
}
