/* Every estimator that the table holds. */
#include "estimators.h"

static uint32_t step_all(tinysoh_cell *cell, const tinysoh_step *step) {
    const uint16_t *table = step->table;
    uint32_t events = 0;
#define ROW(name, method, slot)                                                                    \
    if (table_start(table, slot) != 0) {                                                           \
        events |= name##_step(cell, step, table + table_start(table, slot));                       \
    }
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return events;
}

static int32_t feature_of_any(const tinysoh_cell *cell, uint32_t index) {
    int32_t value = TINYSOH_NO_VALUE;
#define ROW(name, method, slot)                                                                    \
    value = value != TINYSOH_NO_VALUE ? value : name##_feature(cell, index);
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return value;
}

static uint32_t end_charge_all(tinysoh_cell *cell, tinysoh_status cut) {
    uint32_t events = 0;
#define ROW(name, method, slot)                                                                    \
    if (table_start(cell->model->table, slot) != 0) {                                              \
        events |= tinysoh_##name##_end_charge(cell, cut, feature_of_any);                          \
    }
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return events;
}

static uint32_t stop_all(tinysoh_cell *cell) {
    uint32_t events = 0;
#define ROW(name, method, slot)                                                                    \
    if (table_start(cell->model->table, slot) != 0) {                                              \
        events |= name##_stop(cell);                                                               \
    }
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return events;
}

static tinysoh_status read_any(const tinysoh_cell *cell, tinysoh_method wanted,
                               tinysoh_estimate *estimate) {
#define ROW(name, method, slot)                                                                    \
    if (wanted == method && table_start(cell->model->table, slot) != 0) {                          \
        return tinysoh_##name##_read(cell, estimate);                                              \
    }
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return TINYSOH_NOT_TRAINED;
}

static bool all_are_sound(const uint16_t *table) {
#define ROW(name, method, slot)                                                                    \
    if (!tinysoh_##name##_is_sound(table)) {                                                       \
        return false;                                                                              \
    }
    TINYSOH_ESTIMATORS(ROW)
#undef ROW
    return true;
}

const tinysoh_methods tinysoh_all_methods = {step_all,           end_charge_all, stop_all,
                                             read_any,           feature_of_any, all_are_sound,
                                             tinysoh_check_start};
