/* A pack's SOH from its spread features. */
#include "math_bytes.h"
#include "model_predictor.h"
#include "model_table.h"
#include "tinysoh_spread.h"

static int32_t feature_of_cycle(const void *source, uint32_t index) {
    const tinysoh_spread_cycle *cycle = source;
    return index < TINYSOH_SPREAD_FEATURE_COUNT ? cycle->features[index] : TINYSOH_NO_VALUE;
}

tinysoh_status tinysoh_spread_estimate(const tinysoh_model *model,
                                       const tinysoh_spread_cycle *cycle,
                                       tinysoh_estimate *estimate) {
    const uint16_t *predictor = table_section(model->table, SECTION_SPREAD_PREDICTOR);
    tinysoh_clear(estimate, sizeof *estimate);
    estimate->time_ms = cycle->time_ms;
    if (predictor == NULL) {
        return TINYSOH_NOT_TRAINED;
    }
    /* Here and not in tinysoh_model_check, so that only those who use it pay for it. */
    if (!tinysoh_predictor_is_sound(model->table, SECTION_SPREAD_PREDICTOR)) {
        return TINYSOH_BAD_TABLE;
    }
    const tinysoh_features features = {feature_of_cycle, cycle, 0};
    tinysoh_result result;
    result.status = (uint8_t)tinysoh_predict(predictor, &features, &result);
    return tinysoh_report(&result, estimate);
}
