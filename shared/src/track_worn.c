#include "track_worn.h"

#include "model_predictor.h"
#include "model_table.h"
#include "soh_span_fit.h"
#include "track_filter.h"

#define EXTRAPOLATED_CPCT 300 /* how far below the lowest label the models still hold */
#define FADE_SIGMA_CPCT 100   /* a charge */
#define CLOSE_CPCT 500        /* the curves flatten before they turn, so this near counts too */
#define SURE_CPCT 800         /* the widest half-width that shows a cell to be worn */
#define RECOVERY_CPCT 600     /* the most that a cell regains by resting */
#define SUDDEN_CPCT 1500

static int32_t lowest_trained_cpct(const uint16_t *table) {
    const uint16_t *predictor = table_section(table, SECTION_CHARGE_PREDICTOR);
    if (predictor != NULL) {
        return predictor[PREDICTOR_SOH_MIN];
    }
    const uint16_t *span = table_section(table, SECTION_SPAN);
    return span != NULL ? span_depth_cpct(span[SPAN_CAPACITY_MIN]) : 0;
}

static NEVER_INLINE int32_t floor_cpct(const tinysoh_cell *cell) {
    return lowest_trained_cpct(cell->model->table) - EXTRAPOLATED_CPCT;
}

void tinysoh_worn_decide(tinysoh_cell *cell, bool was_measured) {
    tinysoh_history *history = &cell->history;
    tinysoh_result now;
    tinysoh_filter_read(history, table_section(cell->model->table, SECTION_TRACKER), &now);
    if (now.status != TINYSOH_OK || now.half_width_cpct > SURE_CPCT) {
        return;
    }
    if (was_measured) {
        history->is_worn = now.soh_cpct < floor_cpct(cell);
    } else if (!history->is_worn &&
               now.soh_cpct - tinysoh_min(now.half_width_cpct, CLOSE_CPCT) < floor_cpct(cell)) {
        history->is_worn = true;
        history->level_variance *= 2;
    }
}

bool tinysoh_worn_rules_out(const tinysoh_cell *cell, int32_t soh_cpct) {
    const int32_t level_cpct = filter_level_cpct(&cell->history);
    if (cell->history.is_worn) {
        return soh_cpct >= tinysoh_min(floor_cpct(cell), level_cpct + RECOVERY_CPCT / 2);
    }
    if (!cell->history.has_level) {
        return soh_cpct < floor_cpct(cell) - RECOVERY_CPCT;
    }
    return cell->history.collapse_pct == 0 &&
           soh_cpct < tinysoh_min(floor_cpct(cell), level_cpct - SUDDEN_CPCT);
}

bool tinysoh_worn_may_hide(const tinysoh_cell *cell, int32_t put_in_cpct) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return !cell->history.has_level && span != NULL && span[SPAN_KNOWN_MIN] != 0 &&
           tinysoh_max(span_depth_cpct(span[SPAN_KNOWN_MIN]), put_in_cpct) < floor_cpct(cell);
}

bool tinysoh_worn_holds_back(tinysoh_history *history, int32_t capacity_cpct) {
    const int32_t fall_cpct = filter_level_cpct(history) - capacity_cpct;
    const bool is_first = history->has_level && history->collapse_pct == 0 &&
                          fall_cpct > 2 * tinysoh_max(SUDDEN_CPCT, filter_sigma_cpct(history));
    history->collapse_pct = 0;
    if (is_first) {
        history->collapse_pct = (uint8_t)tinysoh_muldiv(capacity_cpct, 1, CPCT_PER_PCT);
        tinysoh_filter_open(history, fall_cpct); /* which a saved record keeps */
    }
    return is_first;
}

bool tinysoh_worn_allows_count(const tinysoh_cell *cell, int32_t counted_cpct) {
    return counted_cpct >= (cell->history.has_level
                                ? filter_level_cpct(&cell->history) - SUDDEN_CPCT
                                : floor_cpct(cell));
}

void tinysoh_worn_advance(tinysoh_history *history, int32_t share_q8) {
    history->slope = history->level_slope = history->slope_bias = 0;
    history->level_variance = tinysoh_min(
        history->level_variance + (FADE_SIGMA_CPCT * FADE_SIGMA_CPCT * share_q8 >> Q8_BITS),
        COVARIANCE_MAX);
}

void tinysoh_worn_review(tinysoh_cell *cell, int32_t least_cpct) {
    tinysoh_history *history = &cell->history;
    if (least_cpct > history->collapse_pct * CPCT_PER_PCT + RECOVERY_CPCT) {
        history->collapse_pct = 0;
    }
    const int32_t most_cpct =
        history->is_worn ? tinysoh_max(filter_level_cpct(history) + RECOVERY_CPCT, floor_cpct(cell))
                         : filter_level_cpct(history) + 2 * SUDDEN_CPCT;
    if (least_cpct > most_cpct) {
        history->has_level = history->is_worn = false;
        history->level_variance = history->level_slope = 0;
    }
}

tinysoh_status tinysoh_worn_report(const tinysoh_cell *cell, tinysoh_result *result,
                                   tinysoh_estimate *estimate) {
    if (cell->history.collapse_pct != 0) {
        return TINYSOH_UNKNOWN;
    }
    const int32_t half_width_cpct = result->half_width_cpct;
    int32_t lower_cpct;
    if (cell->history.is_worn) {
        /* At most a little more than it was, and any amount less. */
        result->half_width_cpct = (uint16_t)tinysoh_min(half_width_cpct, SURE_CPCT);
        result->status = TINYSOH_OK;
        lower_cpct = 3 * (half_width_cpct - result->half_width_cpct);
    } else {
        /* Near the end of the range, the estimates lag behind a fall. */
        const int32_t most_cpct = half_width_cpct / 2;
        lower_cpct = tinysoh_clamp(lowest_trained_cpct(cell->model->table) + most_cpct -
                                       (result->soh_cpct - half_width_cpct),
                                   0, most_cpct);
    }
    const tinysoh_status status = tinysoh_report(result, estimate);
    estimate->low_cpct = (int16_t)tinysoh_max(estimate->low_cpct - lower_cpct, 0);
    return status;
}
