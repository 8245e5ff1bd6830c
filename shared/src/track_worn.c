#include "track_worn.h"

#include "check_worn.h"
#include "model_table.h"
#include "soh_span_path.h"
#include "track_filter.h"

#define CLOSE_CPCT 500 /* the curves flatten before they turn, so this near counts too */

void tinysoh_worn_decide(tinysoh_cell *cell, bool was_measured) {
    tinysoh_history *history = &cell->history;
    tinysoh_result now;
    tinysoh_filter_read(history, table_section(cell->model->table, SECTION_TRACKER), &now);
    if (now.status != TINYSOH_OK || now.half_width_cpct > SURE_CPCT) {
        return;
    }
    if (was_measured) {
        history->is_worn = now.soh_cpct < tinysoh_worn_floor_cpct(cell);
    } else if (!history->is_worn && now.soh_cpct - tinysoh_min(now.half_width_cpct, CLOSE_CPCT) <
                                        tinysoh_worn_floor_cpct(cell)) {
        history->is_worn = true;
        tinysoh_filter_double_variance(history);
    }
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

void tinysoh_worn_review(tinysoh_cell *cell, int32_t least_cpct) {
    tinysoh_history *history = &cell->history;
    if (least_cpct > history->collapse_pct * CPCT_PER_PCT + RECOVERY_CPCT) {
        history->collapse_pct = 0;
    }
    const int32_t most_cpct =
        history->is_worn
            ? tinysoh_max(filter_level_cpct(history) + RECOVERY_CPCT, tinysoh_worn_floor_cpct(cell))
            : filter_level_cpct(history) + 2 * SUDDEN_CPCT;
    if (least_cpct > most_cpct) {
        history->is_worn = false;
        tinysoh_filter_forget_level(history);
    }
}

int32_t tinysoh_worn_last_capacity(const tinysoh_history *history) {
    return history->is_worn || history->collapse_pct != 0
               ? tinysoh_muldiv(filter_level_cpct(history), DEPTH_PER_PCT, CPCT_PER_PCT)
               : 0;
}
