/* Checks a model before the rest of the library trusts it. */
#include "cell_methods.h"
#include "math_crc.h"
#include "model_table.h"

static bool directory_fits(const uint16_t *table) {
    const uint32_t start = table[TABLE_MORE_SLOTS];
    return start == 0 ||
           (table_holds(table, start, MORE_SLOTS_DIRECTORY) &&
            table_holds(table, start,
                        MORE_SLOTS_DIRECTORY + (uint32_t)table[start + MORE_SLOTS_COUNT]));
}

tinysoh_status tinysoh_model_check(const tinysoh_model *model) {
    const uint16_t *table = model->table;
    const tinysoh_status status = tinysoh_table_identify(table);
    if (status != TINYSOH_OK) {
        return status;
    }
    if (table[TABLE_WORDS] < TABLE_HEADER_WORDS) {
        return TINYSOH_BAD_TABLE;
    }
    const size_t covered_bytes = 2u * ((size_t)table[TABLE_WORDS] - TABLE_RATED_UAH);
    if (tinysoh_crc32(0, table + TABLE_RATED_UAH, covered_bytes) != tinysoh_model_checksum(model)) {
        return TINYSOH_BAD_TABLE;
    }
    return directory_fits(table) && model->methods->is_sound(table) ? TINYSOH_OK
                                                                    : TINYSOH_BAD_TABLE;
}
