/* Input: a rated capacity, then a script for the default model. An odd size leaves span off. */
#include "estimators.h"
#include "script.h"
#include "tinysoh_model.h"

static uint32_t checked_step(tinysoh_cell *cell, const tinysoh_step *step) {
#define HOLDS(field, least, most) assert(step->field >= least && step->field <= most);
    STEP_BOUNDS(HOLDS)
    check_bounds(cell);
    return tinysoh_trained_model.methods->step(cell, step);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    tinysoh_methods methods = *tinysoh_trained_model.methods;
    methods.step = checked_step;
    const tinysoh_model model = {tinysoh_trained_model.table, &methods};
    uint32_t rated_uah;
    tinysoh_cell cell;
    tinysoh_span span;
    if (size >= sizeof rated_uah) {
        memcpy(&rated_uah, data, sizeof rated_uah);
        if (tinysoh_init(&cell, &model, rated_uah) == TINYSOH_OK) {
            if (size % 2 == 0) {
                tinysoh_attach_span(&cell, &span);
            }
            run_script(&cell, data + sizeof rated_uah, size - sizeof rated_uah);
        }
    }
    return 0;
}
