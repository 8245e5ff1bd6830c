/* Starting a cell, and reading its estimates and features. cell_feed.c takes its samples, and
 * cell_history.c has the calls on its past. */
#include "cell_methods.h"
#include "math_bytes.h"
#include "model_table.h"
#include "signal_input.h"
#include "signal_stages.h"

/* For compilers that tinysoh_state.h cannot ask. */
typedef char tinysoh_needs_a_32_bit_int[sizeof(int) >= sizeof(int32_t) ? 1 : -1];

tinysoh_status tinysoh_init(tinysoh_cell *cell, const tinysoh_model *model, uint32_t rated_uah) {
    const tinysoh_status status = tinysoh_table_identify(model->table);
    if (status != TINYSOH_OK) {
        return status;
    }
    if (rated_uah == 0) {
        rated_uah = table_u32(model->table + TABLE_RATED_UAH);
    }
    if (rated_uah < RATED_MIN_UAH || rated_uah > RATED_MAX_UAH) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_clear(cell, sizeof *cell);
    cell->model = model;
    cell->rated_uah = rated_uah;
    tinysoh_input_init(&cell->input, rated_uah);
    return TINYSOH_OK;
}

tinysoh_status tinysoh_read(const tinysoh_cell *cell, tinysoh_method method,
                            tinysoh_estimate *estimate) {
    tinysoh_clear(estimate, sizeof *estimate);
    if ((unsigned)method >= TINYSOH_METHOD_COUNT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    estimate->time_ms = method == TINYSOH_TRACKED ? cell->tracked_ms : cell->stages.charge_end_ms;
    return cell->model->methods->read(cell, method, estimate);
}

void tinysoh_attach_span(tinysoh_cell *cell, tinysoh_span *span) {
    tinysoh_clear(span, sizeof *span);
    span->result.status = TINYSOH_UNKNOWN;
    cell->span = span;
}

void tinysoh_reset(tinysoh_cell *cell) {
    tinysoh_span *span = cell->span;
    (void)tinysoh_init(cell, cell->model, cell->rated_uah);
    if (span != NULL) {
        tinysoh_attach_span(cell, span);
    }
}

int32_t tinysoh_feature(const tinysoh_cell *cell, uint32_t index) {
    return index == FEATURE_TEMPERATURE_DC ? stages_temperature_dc(&cell->stages)
                                           : cell->model->methods->feature(cell, index);
}
