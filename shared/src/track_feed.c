#include "track_feed.h"

#include "check_count.h"
#include "check_tracked.h"
#include "check_worn.h"
#include "model_ageing.h"
#include "soh_span_path.h"
#include "track_discharge.h"
#include "track_filter.h"
#include "track_life.h"
#include "track_time.h"
#include "track_worn.h"

#define SHARP_CPCT 400

static inline ALWAYS_INLINE void count_throughput(tinysoh_history *history, int32_t charge) {
    const uint32_t total = (uint32_t)charge + history->charged_remainder;
    history->charged += total >> THROUGHPUT_SHIFT;
    history->charged_remainder = total & ((1u << THROUGHPUT_SHIFT) - 1);
}

uint32_t tinysoh_tracked_follow(tinysoh_cell *cell, const tinysoh_step *step,
                                const uint16_t *section) {
    const uint32_t silence_ms = step_silence_ms(cell, step);
    history_pass_ms(&cell->history, silence_ms);
    /* What a rest seems to put in is the sensor's offset. */
    if (step->charge > 0 && cell->stages.stage != STAGE_REST) {
        count_throughput(&cell->history, step->charge);
    }
    if (silence_ms > LONGEST_STEP_MS) {
        cell->history.stopped_above_empty = false;
    }
    return tinysoh_discharge_follow(cell, step, section);
}

static const uint16_t *tracker_section(const tinysoh_cell *cell) {
    return table_section(cell->model->table, SECTION_TRACKER);
}

/* Ages the cell by the charge put in since the last time, or by `least_q8` of a step if some went
 * in unseen. The filter was tuned on whole steps, so about one is one. */
static void advance(tinysoh_cell *cell, const uint16_t *section, int32_t least_q8) {
    tinysoh_history *history = &cell->history;
    const uint16_t *checks = table_section(cell->model->table, SECTION_CHECKS);
    const int32_t usual = checks != NULL ? checks[CHECK_USUAL_CHARGE]
                                         : throughput_of_cpct(section[TRACKER_PRIOR_CPCT]);
    int32_t share_q8 = tinysoh_clamp(
        tinysoh_muldiv((uint16_t)(history->charged - history->aged_charged), ONE_Q8, usual),
        least_q8, SHARE_MAX_Q8);
    share_q8 = is_near(share_q8, ONE_Q8, ONE_Q8 / 3) ? ONE_Q8 : share_q8;
    history->aged_charged = (uint16_t)history->charged;
    if (cell->history.is_worn) {
        tinysoh_filter_advance_blind(history, share_q8);
    } else {
        tinysoh_filter_advance(history, section, share_q8);
    }
}

static NEVER_INLINE void take_count(tinysoh_cell *cell, const uint16_t *section, int32_t soh_cpct) {
    tinysoh_worn_decide(cell, tinysoh_filter_measure(&cell->history, section, soh_cpct,
                                                     tinysoh_check_count_sigma_cpct(cell),
                                                     tinysoh_check_count_doubt_cpct(cell)));
}

/* Marks that an earlier estimate used are not counted again: the white error grows as if only the
 * fresh ones had been seen. */
static void fuse_span(tinysoh_cell *cell, const uint16_t *section) {
    const tinysoh_span *span = cell->span;
    const uint16_t *own = table_section(cell->model->table, SECTION_SPAN);
    const int32_t half_width_cpct = span->result.half_width_cpct;
    const int32_t reuse_q8 =
        tinysoh_sqrt(tinysoh_muldiv(span->count, ONE_Q8 * ONE_Q8, span->fresh_in_result));
    const int32_t shared_cpct = tinysoh_muldiv(half_width_cpct, own[SPAN_SHARED_Q12],
                                               section[TRACKER_WIDTH_Q8] << (Q12_BITS - Q8_BITS));
    const int32_t white_cpct = tinysoh_muldiv(
        tinysoh_muldiv(half_width_cpct, own[SPAN_WHITE_Q12], ONE_Q12), reuse_q8, ONE_Q8);
    /* It settles a collapse if it holds either that capacity or the one before, and not both. */
    const int32_t collapse_cpct = cell->history.collapse_pct * CPCT_PER_PCT;
    if (collapse_cpct != 0) {
        const bool bears_out =
            is_near(span->result.soh_cpct, collapse_cpct, (uint32_t)half_width_cpct);
        if (bears_out == is_near(span->result.soh_cpct, filter_level_cpct(&cell->history),
                                 (uint32_t)half_width_cpct)) {
            return;
        }
        cell->history.collapse_pct = 0;
        if (bears_out) {
            take_count(cell, section, collapse_cpct);
            return;
        }
    }
    /* What a model of one age misses changes as the cell ages, on the shelf too. */
    tinysoh_filter_fade_bias(&cell->history,
                             cell->history.idle *
                                 tinysoh_model_ageing(cell->model->table)->bias_lost_idle_q12);
    tinysoh_filter_fuse(&cell->history, section, span->result.soh_cpct, shared_cpct, white_cpct);
    tinysoh_filter_forbid_healing(&cell->history);
    tinysoh_worn_decide(cell, false);
}

void tinysoh_tracked_take_span(tinysoh_cell *cell) {
    const uint16_t *section = tracker_section(cell);
    if (section == NULL) {
        return;
    }
    if (cell->span->missed_charge) {
        cell->span->missed_charge = false;
        advance(cell, section, ONE_Q8);
    }
    if (!cell->span->was_measured) {
        fuse_span(cell, section);
    }
    cell->span->was_measured = false;
    cell->tracked_ms = cell->span->time_ms;
}

void tinysoh_tracked_doubt(tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    tinysoh_history *history = &cell->history;
    const bool has_fit = span != NULL && span->result.status == TINYSOH_UNFAMILIAR;
    if (history->is_worn || (has_fit && span->was_measured)) {
        return;
    }
    const bool is_against = has_fit ? tinysoh_check_span_dissents(cell)
                                    : cell->charge.result.status == TINYSOH_UNFAMILIAR;
    if (is_against || has_fit) {
        tinysoh_filter_note_declined(history, is_against);
    }
}

/* Both saw the same charge, so only one is taken: `charge`, unless `span` is clearly sharper, or is
 * sharp and disagrees. It allows for the load, the resistance and the temperature. */
static bool prefers_span(const tinysoh_result *charge, const tinysoh_result *span) {
    const uint32_t apart_cpct = (uint32_t)charge->half_width_cpct + span->half_width_cpct;
    return span->half_width_cpct < charge->half_width_cpct * 3 / 4 ||
           (span->half_width_cpct <= SHARP_CPCT &&
            !is_near(charge->soh_cpct, span->soh_cpct, apart_cpct));
}

void tinysoh_tracked_count_charge(tinysoh_cell *cell) {
    cell->history.charges++;
    advance(cell, tracker_section(cell), cell->start.followed_gap ? ONE_Q8 : 0);
    tinysoh_worn_review(cell, tinysoh_check_put_in_cpct(cell));
}

static bool is_telling_charge(const tinysoh_cell *cell) {
    return !tinysoh_worn_may_hide(cell, tinysoh_check_put_in_cpct(cell));
}

static bool has_usable_span(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return span != NULL && span->result.status == TINYSOH_OK &&
           (is_telling_charge(cell) || span_has_discharge(span));
}

/* An estimate comes before the count, except on a worn cell or where ageing is only assumed. */
static bool takes_count(const tinysoh_cell *cell, int32_t counted_cpct, bool has_estimate) {
    return counted_cpct != 0 && tinysoh_worn_allows_count(cell, counted_cpct) &&
           (!has_estimate || cell->history.is_worn ||
            tinysoh_model_ageing(cell->model->table)->prefers_count);
}

bool tinysoh_tracked_take_charge(tinysoh_cell *cell, int32_t counted_cpct, int32_t doubt_cpct) {
    const tinysoh_result *charge = &cell->charge.result;
    tinysoh_history *history = &cell->history;
    if (table_start(cell->model->table, SECTION_CHARGE_PREDICTOR) == 0 ||
        charge->status != TINYSOH_OK || !is_telling_charge(cell) ||
        takes_count(cell, counted_cpct, true) ||
        (has_usable_span(cell) && prefers_span(charge, &cell->span->result))) {
        return false;
    }
    if (history->charges == 2) {
        /* The first estimate has no more claim than the second; or none, if the second shows a
         * resistance that it may have missed. */
        tinysoh_filter_yield_to(history, charge->soh_cpct,
                                cell->stages.drop == 0 || filter_was_ever_measured(history));
    }
    tinysoh_filter_observe(history, tracker_section(cell), charge, doubt_cpct);
    tinysoh_worn_decide(cell, false);
    return true;
}

void tinysoh_tracked_take_count_or_span(tinysoh_cell *cell, int32_t counted_cpct) {
    const bool has_span = has_usable_span(cell);
    if (takes_count(cell, counted_cpct, has_span)) {
        take_count(cell, tracker_section(cell), counted_cpct);
    } else if (has_span) {
        fuse_span(cell, tracker_section(cell));
    } else {
        tinysoh_tracked_doubt(cell);
    }
}

void tinysoh_tracked_close_charge(tinysoh_cell *cell) {
    if (cell->span != NULL) {
        cell->span->missed_charge = cell->span->was_measured = false;
    }
    life_note_charge(&cell->history, cell->stages.charge);
    cell->tracked_ms = cell->stages.charge_end_ms;
}

tinysoh_status tinysoh_tracked_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    tinysoh_result result;
    tinysoh_filter_read(&cell->history, tracker_section(cell), &result);
    return tinysoh_check_tracked(cell, &result, estimate);
}

bool tinysoh_tracked_is_sound(const uint16_t *table) {
    return tinysoh_section_fits(table, SECTION_TRACKER, TRACKER_WORDS) &&
           tinysoh_section_fits(table, SECTION_LIFE, LIFE_WORDS) &&
           tinysoh_section_fits(table, SECTION_CHECKS, CHECK_WORDS);
}

void tinysoh_tracked_set(tinysoh_cell *cell, int32_t soh_cpct) {
    cell->history.collapse_pct = 0;
    tinysoh_filter_set(&cell->history, tracker_section(cell), soh_cpct);
    tinysoh_worn_decide(cell, true);
}
