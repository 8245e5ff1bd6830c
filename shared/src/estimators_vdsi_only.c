/* VDSI alone, for the smallest firmware. */
#include "estimators.h"

static uint32_t step_vdsi(tinysoh_cell *cell, const tinysoh_step *step) {
    return vdsi_step(cell, step, step->table + table_start(step->table, SECTION_VDSI));
}

static uint32_t end_charge_vdsi(tinysoh_cell *cell, tinysoh_status cut) {
    return tinysoh_vdsi_end_charge(cell, cut, tinysoh_vdsi_feature);
}

static tinysoh_status read_vdsi(const tinysoh_cell *cell, tinysoh_method method,
                                tinysoh_estimate *estimate) {
    return method == TINYSOH_VDSI ? tinysoh_vdsi_read(cell, estimate) : TINYSOH_NOT_TRAINED;
}

static bool has_sound_vdsi(const uint16_t *table) {
    return table_start(table, SECTION_VDSI) != 0 && tinysoh_vdsi_is_sound(table);
}

const tinysoh_methods tinysoh_vdsi_only = {
    step_vdsi, end_charge_vdsi, vdsi_stop, read_vdsi, tinysoh_vdsi_feature, has_sound_vdsi, NULL};
