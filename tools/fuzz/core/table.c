/* Input: a count of steps, their script, then a table. A table that opens must run the script. */
#include "script.h"

static void run(const tinysoh_model *model, const uint8_t *script, size_t size) {
    tinysoh_cell cell;
    tinysoh_span span;
    if (tinysoh_init(&cell, model, 0) == TINYSOH_OK) {
        tinysoh_attach_span(&cell, &span);
        run_script(&cell, script, size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0 || size - 1 < (size_t)data[0] * SCRIPT_STEP_BYTES) {
        return 0;
    }
    const size_t script_bytes = (size_t)data[0] * SCRIPT_STEP_BYTES;
    const size_t table_bytes = size - 1 - script_bytes;
    uint16_t *table = exact_copy(data + 1 + script_bytes, table_bytes);
    tinysoh_model model;
    (void)tinysoh_model_open(&model, table, table_bytes);
    sign_table(table, table_bytes);
    assert(tinysoh_model_open(&model, (uint8_t *)table + 1, 0) == TINYSOH_BAD_ARGUMENT);
    if (tinysoh_model_open(&model, table, table_bytes) == TINYSOH_OK) {
        run(&model, data + 1, script_bytes);
        const tinysoh_methods *const subsets[] = {&tinysoh_vdsi_only, &tinysoh_span_only,
                                                  &tinysoh_day_methods};
        for (size_t i = 0; i < sizeof subsets / sizeof *subsets; i++) {
            model.methods = subsets[i];
            if (tinysoh_model_check(&model) == TINYSOH_OK) {
                run(&model, data + 1, script_bytes);
            }
        }
    }
    free(table);
    return 0;
}
