#include "track_discharge.h"

#include "check_count.h"
#include "model_layout.h"
#include "signal_ends.h"
#include "track_filter.h"
#include "track_time.h"
#include "track_worn.h"

#define STILL_FULL CHARGE_PER_PCT
#define DRAWN_WHEN_FULL 1  /* the count's floor: under 0.001 % */
#define FULL_DRIFT_DMV 300 /* over a gap, a larger fall means that charge left unseen */
#define DRAWN_MAX (200 * CHARGE_PER_PCT)
#define CAPACITY_MIN (2 * CHARGE_PER_PCT)
#define NEARLY_EMPTY_UV 200000
#define DMV_PER_UV_Q32 42949673 /* a product is quicker than a division */

/* For how long the count has run, in counts of the clock. */
static int32_t counting_time(const tinysoh_cell *cell) {
    const int32_t counts = history_idle_counts(&cell->history);
    /* If nothing has been learned for hours, a charge since then still began the count anew. */
    if (cell->history.idle != 0 && cell->stages.has_ended_charge) {
        const uint32_t since_ms = step_to(cell)->time_ms - cell->stages.charge_end_ms;
        return tinysoh_min(counts, (int32_t)(since_ms >> CLOCK_SHIFT));
    }
    return counts;
}

/* The discharge reached the empty voltage. */
static uint32_t end_discharge(tinysoh_cell *cell, const uint16_t *section) {
    const int32_t drawn = cell->history.drawn;
    /* The count goes on, since a lighter load may yet draw the rest. */
    if (drawn < CAPACITY_MIN || cell->history.stopped_above_empty) {
        return 0;
    }
    const int32_t soh_cpct = tinysoh_muldiv(drawn, CPCT_PER_PCT, CHARGE_PER_PCT);
    cell->history.counts_from_full = false;
    bool is_used = tinysoh_worn_holds_back(&cell->history, soh_cpct);
    if (!is_used &&
        tinysoh_filter_measure(
            &cell->history, section, soh_cpct, section[TRACKER_CAPACITY_SIGMA],
            tinysoh_check_discharge_doubt_cpct(cell, section, soh_cpct, counting_time(cell)))) {
        tinysoh_worn_decide(cell, true);
        is_used = true;
    }
    if (is_used && cell->span != NULL) {
        cell->span->was_measured = true;
    }
    cell->tracked_ms = step_to(cell)->time_ms;
    return TINYSOH_EVENT_CAPACITY;
}

uint32_t tinysoh_discharge_follow(tinysoh_cell *cell, const tinysoh_step *step,
                                  const uint16_t *section) {
    tinysoh_history *history = &cell->history;
    const int32_t voltage_uv = step_to(cell)->voltage_uv;
    const int32_t empty_uv = section[TRACKER_EMPTY_DMV] * UV_PER_DMV;
    const uint32_t stage = cell->stages.stage;
    if (step_follows_gap(step)) {
        history->drawn = DRAWN_WHEN_FULL;
        history->counts_from_full = history->full_dmv != 0 && stage != STAGE_DISCHARGE &&
                                    voltage_uv > (history->full_dmv - FULL_DRIFT_DMV) * UV_PER_DMV;
    }
    history->full_dmv = 0;
    if (stage == STAGE_DISCHARGE) {
        history->stopped_above_empty =
            voltage_uv > empty_uv + NEARLY_EMPTY_UV || tinysoh_check_leaves_charge(cell, section);
    } else if (stage != STAGE_REST &&
               ends_has_tapered(step_to(cell), section[TRACKER_FULL_RATE_Q12]) &&
               voltage_uv >= section[TRACKER_FULL_DMV] * UV_PER_DMV) {
        history->drawn = DRAWN_WHEN_FULL;
        history->counts_from_full = true;
    }
    if (!history->counts_from_full) {
        return 0;
    }
    const int32_t drawn = tinysoh_max(history->drawn - step->charge, DRAWN_WHEN_FULL);
    if (drawn < STILL_FULL) {
        history->full_dmv = (uint16_t)(tinysoh_mul(voltage_uv, DMV_PER_UV_Q32) >> 32);
    } else if (drawn > DRAWN_MAX) {
        history->counts_from_full = false;
        return 0;
    }
    history->drawn = drawn;
    return ends_reaches_cut_off(cell, empty_uv) ? end_discharge(cell, section) : 0;
}
