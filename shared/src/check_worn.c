#include "check_worn.h"

#include "check_history.h"
#include "model_table.h"
#include "soh_span_path.h"

#define EXTRAPOLATED_CPCT 300 /* how far below the lowest label the models still hold */

static int32_t lowest_trained_cpct(const uint16_t *table) {
    const uint16_t *predictor = table_section(table, SECTION_CHARGE_PREDICTOR);
    if (predictor != NULL) {
        return predictor[PREDICTOR_SOH_MIN];
    }
    const uint16_t *span = table_section(table, SECTION_SPAN);
    return span != NULL ? span_depth_cpct(span[SPAN_CAPACITY_MIN]) : 0;
}

NEVER_INLINE int32_t tinysoh_worn_floor_cpct(const tinysoh_cell *cell) {
    return lowest_trained_cpct(cell->model->table) - EXTRAPOLATED_CPCT;
}

bool tinysoh_worn_rules_out(const tinysoh_cell *cell, int32_t soh_cpct) {
    const int32_t level_cpct = filter_level_cpct(&cell->history);
    if (cell->history.is_worn) {
        return soh_cpct >=
               tinysoh_min(tinysoh_worn_floor_cpct(cell), level_cpct + RECOVERY_CPCT / 2);
    }
    if (!cell->history.has_level) {
        return soh_cpct < tinysoh_worn_floor_cpct(cell) - RECOVERY_CPCT;
    }
    return cell->history.collapse_pct == 0 &&
           soh_cpct < tinysoh_min(tinysoh_worn_floor_cpct(cell), level_cpct - SUDDEN_CPCT);
}

bool tinysoh_worn_may_hide(const tinysoh_cell *cell, int32_t put_in_cpct) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return !cell->history.has_level && span != NULL && span[SPAN_KNOWN_MIN] != 0 &&
           tinysoh_max(span_depth_cpct(span[SPAN_KNOWN_MIN]), put_in_cpct) <
               tinysoh_worn_floor_cpct(cell);
}

bool tinysoh_worn_allows_count(const tinysoh_cell *cell, int32_t counted_cpct) {
    return counted_cpct >= (cell->history.has_level
                                ? filter_level_cpct(&cell->history) - SUDDEN_CPCT
                                : tinysoh_worn_floor_cpct(cell));
}

int32_t tinysoh_worn_open_downward(const tinysoh_cell *cell, tinysoh_result *result) {
    const int32_t half_width_cpct = result->half_width_cpct;
    if (cell->history.is_worn) {
        /* At most a little more than it was, and any amount less. */
        result->half_width_cpct = (uint16_t)tinysoh_min(half_width_cpct, SURE_CPCT);
        result->status = TINYSOH_OK;
        return 3 * (half_width_cpct - result->half_width_cpct);
    }
    /* Near the end of the range, the estimates lag behind a fall. */
    const int32_t most_cpct = half_width_cpct / 2;
    return tinysoh_clamp(lowest_trained_cpct(cell->model->table) + most_cpct -
                             (result->soh_cpct - half_width_cpct),
                         0, most_cpct);
}
