/* Tables that arrive at run time. Apart, because this alone pulls in every method. */
#include "model_table.h"

tinysoh_status tinysoh_model_open(tinysoh_model *model, const void *table, size_t size_bytes) {
    if (((uintptr_t)table & 1u) != 0) {
        return TINYSOH_BAD_ARGUMENT;
    }
    if (size_bytes < 2u * TABLE_HEADER_WORDS) {
        return TINYSOH_BAD_TABLE;
    }
    const tinysoh_model opened = {(const uint16_t *)table, &tinysoh_all_methods};
    /* The check stops early at a table that it does not know. */
    if (2u * (size_t)opened.table[TABLE_WORDS] > size_bytes &&
        tinysoh_table_identify(opened.table) == TINYSOH_OK) {
        return TINYSOH_BAD_TABLE;
    }
    const tinysoh_status status = tinysoh_model_check(&opened);
    if (status == TINYSOH_OK) {
        model->table = opened.table;
        model->methods = &tinysoh_all_methods;
    }
    return status;
}
