/* A battery's state as tagged sections, to or from memory or flash (docs/formats.md). */
#ifndef TINYSOH_STORE_SECTIONS_H
#define TINYSOH_STORE_SECTIONS_H

#include "store_fields.h"
#include "store_stream.h"

/* Values are fixed. */
enum {
    TAG_UNKNOWN = 0,
    TAG_SUMMARY = 1,
    TAG_LEARNED = 2,
    TAG_PASSING = 3,
    TAG_HEALTH = 4,
    TAG_SAVE = 5,
    TAG_END,
    TAG_METHODS = TAG_END /* the one section that its part transfers itself */
};

/* Sets of sections, a bit for each tag. */
#define BRIEF_SECTIONS (1u << TAG_SUMMARY | 1u << TAG_HEALTH)
#define KEPT_SECTIONS (BRIEF_SECTIONS | 1u << TAG_LEARNED | 1u << TAG_METHODS)
#define WHOLE_SECTIONS (KEPT_SECTIONS | 1u << TAG_PASSING)
#define FLASH_SECTIONS (KEPT_SECTIONS | 1u << TAG_SAVE)

#define SECTION_HEADER_BYTES 3u

/* Of those `sections` that the battery has. */
uint32_t tinysoh_sections_bytes(const tinysoh_battery *battery, uint32_t sections);

void tinysoh_sections_write(const tinysoh_battery *battery, uint32_t sections,
                            const byte_stream *to);

/* Says whether the battery can take these sections, as tinysoh_battery_restore does. With `apply`
 * it takes them, and after a refusal it then holds a part. A CRC must follow them in the stream. */
tinysoh_status tinysoh_sections_read(tinysoh_battery *battery, const byte_stream *from,
                                     int32_t size_bytes, bool apply);

/* The same for the content of a health section. If `health` is NULL, it only checks. */
bool tinysoh_sections_read_health(tinysoh_battery_health *health, const byte_stream *from,
                                  int32_t size_bytes);

#endif
