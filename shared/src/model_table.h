/* Finding a table's sections, and checking that they lie inside it. */
#ifndef TINYSOH_MODEL_TABLE_H
#define TINYSOH_MODEL_TABLE_H

#include <stdbool.h>

#include "math_wide.h"
#include "model_layout.h"

static inline uint32_t table_u32(const uint16_t *words) {
    return words[0] | (uint32_t)words[1] << 16;
}

/* The word at which a slot's section starts; 0 if it is absent. */
static inline ALWAYS_INLINE uint32_t table_start(const uint16_t *table, uint32_t slot) {
    if (slot < TABLE_HEADER_SLOTS) {
        return table[TABLE_DIRECTORY + slot];
    }
    const uint16_t *more = table + table[TABLE_MORE_SLOTS];
    slot -= TABLE_HEADER_SLOTS;
    return more != table && slot < more[MORE_SLOTS_COUNT] ? more[MORE_SLOTS_DIRECTORY + slot] : 0;
}

/* NULL if it is absent. */
static inline ALWAYS_INLINE const uint16_t *table_section(const uint16_t *table, uint32_t slot) {
    const uint32_t start = table_start(table, slot);
    return start != 0 ? table + start : NULL;
}

/* Whether `words` words from `start` lie in the table, after its header. */
static inline bool table_holds(const uint16_t *table, uint32_t start, uint32_t words) {
    return start >= TABLE_HEADER_WORDS && start + words <= table[TABLE_WORDS];
}

/* An absent section fits. */
bool tinysoh_section_fits(const uint16_t *table, uint32_t slot, uint32_t words);

/* The magic number and version alone. */
tinysoh_status tinysoh_table_identify(const uint16_t *table);

#endif
