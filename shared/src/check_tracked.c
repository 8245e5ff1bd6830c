#include "check_tracked.h"

#include "check_history.h"
#include "check_worn.h"
#include "model_predictor.h"
#include "model_table.h"

NEVER_INLINE bool tinysoh_check_span_dissents(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return span != NULL && span->result.status == TINYSOH_UNFAMILIAR &&
           span->result.soh_cpct + span->result.half_width_cpct < filter_level_cpct(&cell->history);
}

/* Where single estimates scatter widely, the first few say too little. */
static bool is_settling(const tinysoh_cell *cell) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return span != NULL && cell->history.charges < span[SPAN_SETTLING_CHARGES] &&
           !filter_was_ever_measured(&cell->history);
}

/* The next measurement settles it, or the next `span` that agrees. */
static bool is_disputed(const tinysoh_cell *cell) {
    return tinysoh_check_span_dissents(cell) && cell->history.outlier_side < 0 &&
           !cell->history.is_worn;
}

/* A capacity far below the level has neither repeated nor been disproved. */
static bool may_have_collapsed(const tinysoh_cell *cell) {
    return cell->history.collapse_pct != 0;
}

tinysoh_status tinysoh_check_tracked(const tinysoh_cell *cell, tinysoh_result *result,
                                     tinysoh_estimate *estimate) {
    if (is_settling(cell) || is_disputed(cell) || may_have_collapsed(cell)) {
        return TINYSOH_UNKNOWN;
    }
    const int32_t lower_cpct = tinysoh_worn_open_downward(cell, result);
    const tinysoh_status status = tinysoh_report(result, estimate);
    estimate->low_cpct = (int16_t)tinysoh_max(estimate->low_cpct - lower_cpct, 0);
    return status;
}
