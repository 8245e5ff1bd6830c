#include "track_feed.h"

#include "model_table.h"
#include "soh_learned.h"
#include "track_filter.h"
#include "track_life.h"

#define STILL_FULL CHARGE_PER_PCT
#define DRAWN_WHEN_FULL 1  /* the count's floor: under 0.001 % */
#define FULL_DRIFT_DMV 300 /* over a gap, a larger fall means that charge left unseen */
#define DRAWN_MAX (200 * CHARGE_PER_PCT)
#define CAPACITY_MIN (20 * CHARGE_PER_PCT)
#define HEAVIEST_LOAD_Q12 (ONE_Q12 * 5 / 4) /* of the trained discharge current */
#define RATE_SIGMA_CPCT 300 /* of a capacity, between the trained discharge current and none */
#define SHARP_CPCT 400
#define KNOWN_SIGMA_CPCT 15
#define KNOWN_MIN_CPCT 100
#define KNOWN_MAX_CPCT 20000
#define DMV_PER_UV_Q32 42949673 /* a product is quicker than a division */
#define CLOCK_SHIFT 8           /* the clock counts 256 ms, and carries into `idle` */
#define CLOCK_BITS 16

/* From differences alone, so that the tick's origin changes nothing. */
static inline ALWAYS_INLINE void pass_time(tinysoh_history *history, uint32_t elapsed_ms) {
    const uint32_t clock = history->clock + ((elapsed_ms + (1u << CLOCK_SHIFT) / 2) >> CLOCK_SHIFT);
    history->clock = (uint16_t)clock;
    if (clock >> CLOCK_BITS != 0) {
        history->idle = tinysoh_to_u16(history->idle + (uint8_t)(clock >> CLOCK_BITS));
    }
}

static inline ALWAYS_INLINE void count_throughput(tinysoh_history *history, int32_t charge) {
    const uint32_t total = (uint32_t)charge + history->charged_remainder;
    history->charged += total >> THROUGHPUT_SHIFT;
    history->charged_remainder = total & ((1u << THROUGHPUT_SHIFT) - 1);
}

/* The discharge reached the empty voltage. */
static uint32_t end_discharge(tinysoh_cell *cell, const uint16_t *section) {
    const uint16_t *table = cell->model->table;
    const int32_t drawn = cell->history.drawn;
    const int32_t temperature_dc = cell->stages.temperature_dc;
    const int32_t load_q12 = tinysoh_muldiv(-step_to(cell)->rate, ONE_Q12 / RATE_PER_Q12,
                                            section[TRACKER_DISCHARGE_Q12]);
    cell->history.counts_from_full = false;
    /* A heavier load or a colder cell reaches that voltage with charge still inside. */
    if (drawn < CAPACITY_MIN || load_q12 > HEAVIEST_LOAD_Q12 ||
        (temperature_dc >= TEMPERATURE_MIN_DC &&
         temperature_dc < (int16_t)table[TABLE_COLDEST_DC] - TEMPERATURE_MARGIN_DC)) {
        return 0;
    }
    const int32_t sigma_cpct = section[TRACKER_CAPACITY_SIGMA] +
                               (RATE_SIGMA_CPCT * tinysoh_abs(ONE_Q12 - load_q12) >> Q12_BITS);
    tinysoh_filter_measure(&cell->history, section,
                           tinysoh_muldiv(drawn, CPCT_PER_PCT, CHARGE_PER_PCT), sigma_cpct, false);
    cell->tracked_ms = step_to(cell)->time_ms;
    if (cell->span != NULL) {
        cell->span->was_measured = true;
    }
    return TINYSOH_EVENT_CAPACITY;
}

uint32_t tinysoh_tracked_follow(tinysoh_cell *cell, const tinysoh_step *step,
                                const uint16_t *section) {
    tinysoh_history *history = &cell->history;
    const int32_t voltage_uv = step_to(cell)->voltage_uv;
    const uint32_t stage = cell->stages.stage;
    uint32_t elapsed_ms = (uint32_t)step->elapsed_ms;
    if (step_follows_gap(step)) {
        elapsed_ms = step_gap_ms(cell);
        history->drawn = DRAWN_WHEN_FULL;
        history->counts_from_full = history->full_dmv != 0 && stage != STAGE_DISCHARGE &&
                                    voltage_uv > (history->full_dmv - FULL_DRIFT_DMV) * UV_PER_DMV;
    }
    pass_time(history, elapsed_ms);
    history->full_dmv = 0;
    /* At rest, the current is the sensor's offset. */
    int32_t charge = 0;
    if (stage != STAGE_REST) {
        charge = step->charge;
        if (charge > 0) {
            count_throughput(history, charge);
        }
        if (stage != STAGE_DISCHARGE &&
            step_to(cell)->rate <= section[TRACKER_FULL_RATE_Q12] * RATE_PER_Q12 &&
            voltage_uv >= section[TRACKER_FULL_DMV] * UV_PER_DMV) {
            history->drawn = DRAWN_WHEN_FULL;
            history->counts_from_full = true;
        }
    }
    if (!history->counts_from_full) {
        return 0;
    }
    const int32_t drawn = tinysoh_max(history->drawn - charge, DRAWN_WHEN_FULL);
    if (drawn < STILL_FULL) {
        history->full_dmv = (uint16_t)(tinysoh_mul(voltage_uv, DMV_PER_UV_Q32) >> 32);
    } else if (drawn > DRAWN_MAX) {
        history->counts_from_full = false;
        return 0;
    }
    history->drawn = drawn;
    return stage == STAGE_DISCHARGE && voltage_uv <= section[TRACKER_EMPTY_DMV] * UV_PER_DMV
               ? end_discharge(cell, section)
               : 0;
}

static const uint16_t *tracker_section(const tinysoh_cell *cell) {
    return table_section(cell->model->table, SECTION_TRACKER);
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
    tinysoh_filter_fuse(&cell->history, section, span->result.soh_cpct, shared_cpct, white_cpct);
}

void tinysoh_tracked_take_span(tinysoh_cell *cell) {
    const uint16_t *section = tracker_section(cell);
    if (section == NULL) {
        return;
    }
    /* The filter's step is a charge, seen or not. */
    if (cell->span->missed_charge) {
        cell->span->missed_charge = false;
        tinysoh_filter_advance(&cell->history, section);
    }
    if (!cell->span->was_measured) {
        fuse_span(cell, section);
    }
    cell->span->was_measured = false;
    cell->tracked_ms = cell->span->time_ms;
}

/* Both saw the same charge, so only one is taken: `charge`, unless `span` is clearly sharper, or is
 * sharp and disagrees. It allows for the load, the resistance and the temperature. */
static bool prefers_span(const tinysoh_result *charge, const tinysoh_result *span) {
    const uint32_t apart_cpct = (uint32_t)charge->half_width_cpct + span->half_width_cpct;
    return span->half_width_cpct < charge->half_width_cpct * 3 / 4 ||
           (span->half_width_cpct <= SHARP_CPCT &&
            !is_near(charge->soh_cpct, span->soh_cpct, apart_cpct));
}

uint32_t tinysoh_tracked_end_charge(tinysoh_cell *cell, tinysoh_status cut) {
    const uint16_t *section = tracker_section(cell);
    const tinysoh_result *charge = &cell->charge.result;
    tinysoh_span *span = cell->span;
    const bool has_charge = table_start(cell->model->table, SECTION_CHARGE_PREDICTOR) != 0 &&
                            charge->status == TINYSOH_OK;
    const bool has_span = span != NULL && span->result.status == TINYSOH_OK;
    (void)cut;
    cell->history.charges++;
    tinysoh_filter_advance(&cell->history, section);
    if (has_charge && !(has_span && prefers_span(charge, &span->result))) {
        tinysoh_filter_observe(&cell->history, section, charge->soh_cpct,
                               charge->half_width_cpct / 2, charge->stretch_tenths);
    } else if (has_span) {
        fuse_span(cell, section);
    }
    if (span != NULL) {
        span->missed_charge = span->was_measured = false;
    }
    life_note_charge(&cell->history);
    cell->tracked_ms = cell->stages.charge_end_ms;
    return 0;
}

tinysoh_status tinysoh_tracked_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    tinysoh_result result;
    tinysoh_filter_read(&cell->history, tracker_section(cell), &result);
    return tinysoh_report(&result, estimate);
}

bool tinysoh_tracked_is_sound(const uint16_t *table) {
    return tinysoh_section_fits(table, SECTION_TRACKER, TRACKER_WORDS) &&
           tinysoh_section_fits(table, SECTION_LIFE, LIFE_WORDS);
}

tinysoh_status tinysoh_set_capacity(tinysoh_cell *cell, uint32_t capacity_uah) {
    const uint16_t *section = tracker_section(cell);
    if (section == NULL) {
        return TINYSOH_NOT_TRAINED;
    }
    /* Halved, to fit a signed number. */
    const int32_t soh_cpct = tinysoh_muldiv((int32_t)(capacity_uah / 2), 2 * 100 * CPCT_PER_PCT,
                                            (int32_t)cell->rated_uah);
    if (soh_cpct < KNOWN_MIN_CPCT || soh_cpct > KNOWN_MAX_CPCT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_filter_measure(&cell->history, section, soh_cpct, KNOWN_SIGMA_CPCT, true);
    return TINYSOH_OK;
}

void tinysoh_read_usage(const tinysoh_cell *cell, tinysoh_usage *usage) {
    const int32_t charged = (int32_t)(cell->history.charged & INT32_MAX);
    const int32_t cycles_x100 = tinysoh_muldiv(charged, 1 << THROUGHPUT_SHIFT, CHARGE_PER_PCT);
    const int32_t count_uah_q8 =
        tinysoh_muldiv((int32_t)cell->rated_uah, ONE_Q8 << THROUGHPUT_SHIFT, 100 * CHARGE_PER_PCT);
    usage->throughput_uah = (uint64_t)tinysoh_mul(charged, count_uah_q8) >> Q8_BITS;
    usage->full_cycles_x100 = (uint32_t)cycles_x100;
    usage->charges = cell->history.charges;
}
