#include "track_feed.h"

#include "check_estimates.h"
#include "check_start.h"
#include "model_table.h"
#include "soh_learned.h"
#include "soh_span_fit.h"
#include "track_discharge.h"
#include "track_filter.h"
#include "track_life.h"
#include "track_time.h"
#include "track_worn.h"

#define SHARP_CPCT 400
#define DECLINED_SIGMA_CPCT 100
#define COUNT_SIGMA_CPCT 150 /* of a charge from empty to full, as a capacity */
#define BIAS_LOST_IDLE_Q12 4 /* a count: most of it in 200 days */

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
    start_step(cell, step);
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
        tinysoh_worn_advance(history, share_q8);
    } else {
        tinysoh_filter_advance(history, section, share_q8);
    }
}

static NEVER_INLINE void take_count(tinysoh_cell *cell, const uint16_t *section, int32_t soh_cpct) {
    /* Under a varying load, the cut-off comes at any depth of the knee. */
    const int32_t sigma_cpct = COUNT_SIGMA_CPCT
                               << (cell->span != NULL && span_has_varying_load(cell->span));
    const int32_t doubt_cpct = tinysoh_is_trained_temperature(cell)
                                   ? tinysoh_check_cold_doubt_cpct(cell)
                                   : COUNT_SIGMA_CPCT;
    tinysoh_worn_decide(
        cell, tinysoh_filter_measure(&cell->history, section, soh_cpct, sigma_cpct, doubt_cpct));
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
    if (own[SPAN_GUESS_Q8] != 0) {
        tinysoh_filter_fade_bias(&cell->history, cell->history.idle * BIAS_LOST_IDLE_Q12);
    }
    tinysoh_filter_fuse(&cell->history, section, span->result.soh_cpct, shared_cpct, white_cpct);
    /* A cell does not heal, so estimates that keep lying high show a bias and not a trend. */
    cell->history.slope = tinysoh_min(cell->history.slope, 0);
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

/* A declined `span` still has a number. It is never taken, but the level may be what is wrong. */
static NEVER_INLINE bool span_dissents(const tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    return span != NULL && span->result.status == TINYSOH_UNFAMILIAR &&
           span->result.soh_cpct + span->result.half_width_cpct < filter_level_cpct(&cell->history);
}

void tinysoh_tracked_doubt(tinysoh_cell *cell) {
    const tinysoh_span *span = cell->span;
    tinysoh_history *history = &cell->history;
    const bool has_fit = span != NULL && span->result.status == TINYSOH_UNFAMILIAR;
    if (history->is_worn || (has_fit && span->was_measured)) {
        return;
    }
    const bool is_against =
        has_fit ? span_dissents(cell) : cell->charge.result.status == TINYSOH_UNFAMILIAR;
    if (is_against && history->outlier_side < 0) {
        tinysoh_filter_open(history, 2 * filter_sigma_cpct(history) + DECLINED_SIGMA_CPCT);
    }
    if (is_against || has_fit) {
        history->outlier_side = (int8_t)-is_against;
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

static int32_t settling_charges(const tinysoh_cell *cell) {
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    return span != NULL ? span[SPAN_SETTLING_CHARGES] : 0;
}

static bool was_ever_measured(const tinysoh_history *history) {
    return history->bias_variance_q12 < ONE_Q12;
}

uint32_t tinysoh_tracked_end_charge(tinysoh_cell *cell, tinysoh_status cut) {
    const uint16_t *section = tracker_section(cell);
    const tinysoh_result *charge = &cell->charge.result;
    tinysoh_span *span = cell->span;
    (void)cut;
    cell->history.charges++;
    advance(cell, section, cell->start.followed_gap ? ONE_Q8 : 0);
    const int32_t doubt_cpct = tinysoh_check_charge(cell);
    const int32_t counted_cpct = tinysoh_check_counted_cpct(cell);
    const bool is_telling = !tinysoh_worn_may_hide(cell, tinysoh_check_put_in_cpct(cell));
    const bool has_charge = table_start(cell->model->table, SECTION_CHARGE_PREDICTOR) != 0 &&
                            charge->status == TINYSOH_OK && is_telling;
    const bool has_span = span != NULL && span->result.status == TINYSOH_OK &&
                          (is_telling || span_has_discharge(span));
    if (counted_cpct != 0 && tinysoh_worn_allows_count(cell, counted_cpct) &&
        (cell->history.is_worn || tinysoh_check_assumes_ageing(cell) ||
         !(has_charge || has_span))) {
        take_count(cell, section, counted_cpct);
    } else if (has_charge && !(has_span && prefers_span(charge, &span->result))) {
        if (cell->history.charges == 2) {
            /* The first estimate has no more claim than the second; or none, if the second shows a
             * resistance that it may have missed. */
            cell->history.has_level &= cell->stages.drop == 0 || was_ever_measured(&cell->history);
            cell->history.outlier_side =
                charge->soh_cpct > filter_level_cpct(&cell->history) ? 1 : -1;
        }
        tinysoh_filter_observe(&cell->history, section, charge, doubt_cpct);
        tinysoh_worn_decide(cell, false);
    } else if (has_span) {
        fuse_span(cell, section);
    } else {
        tinysoh_tracked_doubt(cell);
    }
    if (span != NULL) {
        span->missed_charge = span->was_measured = false;
    }
    life_note_charge(&cell->history, cell->stages.charge);
    cell->tracked_ms = cell->stages.charge_end_ms;
    return 0;
}

tinysoh_status tinysoh_tracked_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    tinysoh_result result;
    tinysoh_filter_read(&cell->history, tracker_section(cell), &result);
    if (cell->history.charges < (uint32_t)settling_charges(cell) &&
        !was_ever_measured(&cell->history)) {
        return TINYSOH_UNKNOWN;
    }
    /* The next measurement settles it, or the next `span` that agrees. */
    if (span_dissents(cell) && cell->history.outlier_side < 0 && !cell->history.is_worn) {
        return TINYSOH_UNKNOWN;
    }
    return tinysoh_worn_report(cell, &result, estimate);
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
