#include "model_table.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "tinysoh's tables are little-endian"
#endif

tinysoh_status tinysoh_table_identify(const uint16_t *table) {
    if (table[TABLE_MAGIC] != TABLE_MAGIC_0 || table[TABLE_MAGIC + 1] != TABLE_MAGIC_1) {
        return TINYSOH_BAD_TABLE;
    }
    return table[TABLE_VERSION] == TINYSOH_TABLE_VERSION ? TINYSOH_OK : TINYSOH_WRONG_VERSION;
}

uint32_t tinysoh_model_checksum(const tinysoh_model *model) {
    return table_u32(model->table + TABLE_CRC);
}

bool tinysoh_section_fits(const uint16_t *table, uint32_t slot, uint32_t words) {
    const uint32_t start = table_start(table, slot);
    return start == 0 || table_holds(table, start, words);
}
