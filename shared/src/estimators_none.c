/* No estimator for cells: a model of a pack's spread then links none. */
#include "estimators.h"
#include "model_predictor.h"

static uint32_t step_none(tinysoh_cell *cell, const tinysoh_step *step) {
    (void)cell;
    (void)step;
    return 0;
}

static uint32_t end_charge_none(tinysoh_cell *cell, tinysoh_status cut) {
    (void)cell;
    (void)cut;
    return 0;
}

static uint32_t stop_none(tinysoh_cell *cell) {
    (void)cell;
    return 0;
}

static tinysoh_status read_none(const tinysoh_cell *cell, tinysoh_method method,
                                tinysoh_estimate *estimate) {
    (void)cell;
    (void)method;
    (void)estimate;
    return TINYSOH_NOT_TRAINED;
}

static int32_t no_feature(const tinysoh_cell *cell, uint32_t index) {
    (void)cell;
    (void)index;
    return TINYSOH_NO_VALUE;
}

static bool has_sound_spread(const uint16_t *table) {
    return tinysoh_predictor_is_sound(table, SECTION_SPREAD_PREDICTOR);
}

const tinysoh_methods tinysoh_no_methods = {step_none,  end_charge_none,  stop_none, read_none,
                                            no_feature, has_sound_spread, NULL};
