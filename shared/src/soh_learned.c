#include "soh_learned.h"

#include "model_table.h"
#include "signal_stages.h"

int32_t tinysoh_stray_q12(const uint16_t *table, int32_t rate_q12) {
    const int32_t nearest_q12 =
        tinysoh_clamp(rate_q12, table[TABLE_RATE_MIN_Q12], table[TABLE_RATE_MAX_Q12]);
    return tinysoh_muldiv(tinysoh_abs(rate_q12 - nearest_q12), ONE_Q12, nearest_q12);
}

bool tinysoh_is_trained_temperature(const tinysoh_cell *cell) {
    const uint16_t *table = cell->model->table;
    return cell->stages.hottest_dc == TINYSOH_NO_TEMPERATURE ||
           (cell->stages.coldest_dc >= (int16_t)table[TABLE_COLDEST_DC] - TEMPERATURE_MARGIN_DC &&
            cell->stages.hottest_dc <= (int16_t)table[TABLE_HOTTEST_DC] + TEMPERATURE_MARGIN_DC);
}

typedef struct {
    const tinysoh_cell *cell;
    feature_reader read;
} cell_features;

static int32_t feature_of_cell(const void *source, uint32_t index) {
    const cell_features *of = source;
    return index == FEATURE_TEMPERATURE_DC ? stages_temperature_dc(&of->cell->stages)
                                           : of->read(of->cell, index);
}

void tinysoh_learned_predict(const tinysoh_cell *cell, feature_reader read, uint32_t slot,
                             uint32_t rate_feature, tinysoh_status missing,
                             tinysoh_result *result) {
    const uint16_t *table = cell->model->table;
    const uint16_t *predictor = table_section(table, slot);
    if (predictor == NULL) {
        return;
    }
    const int32_t rate_q12 = read(cell, rate_feature);
    const cell_features source = {cell, read};
    const tinysoh_features features = {
        feature_of_cell, &source,
        rate_q12 != TINYSOH_NO_VALUE ? tinysoh_stray_q12(table, rate_q12) : 0};
    tinysoh_status status;
    if (!tinysoh_is_trained_temperature(cell)) {
        status = TINYSOH_OUTSIDE_TEMPERATURE;
    } else if (features.stray_q12 > STRAY_LIMIT_Q12) {
        status = TINYSOH_OUTSIDE_CURRENT;
    } else {
        status = tinysoh_predict(predictor, &features, result);
    }
    result->status = (uint8_t)(status == TINYSOH_NOT_COVERED ? missing : status);
}

tinysoh_status tinysoh_learned_read(const tinysoh_cell *cell, uint32_t slot,
                                    const tinysoh_result *result, tinysoh_estimate *estimate) {
    if (table_start(cell->model->table, slot) == 0) {
        return TINYSOH_NOT_TRAINED;
    }
    return cell->stages.has_ended_charge ? tinysoh_report(result, estimate) : TINYSOH_NO_CHARGE;
}
