/* Turns steps into marks, and decides when they are worth a fit. */
#include "soh_span.h"

#include "model_predictor.h"
#include "model_table.h"
#include "signal_ends.h"
#include "soh_span_path.h"

#define MARK_DEPTH (4 * DEPTH_PER_PCT)
#define THINNED_DEPTH (16 * DEPTH_PER_PCT) /* the widest hole that thinning may leave */
#define SAME_REST_DEPTH (5 * DEPTH_PER_PCT)
#define LEAST_WEIGHT CHARGE_PER_PCT
#define STEP_WEIGHT_MAX 8191 /* with the next, keeps the sums within 31 bits */
#define MARK_WEIGHT_MAX 32767
#define FEWEST_FRESH 2
#define LEAST_REACH (18 * DEPTH_PER_PCT)

#define REST_MS 110000u /* a shorter pause is still mostly transient */
#define REPORT_REST_MS 600000u
#define DRAIN_MS 10800000u /* a current that reads as a rest takes 3 h to draw 6 % */
#define REST_MEAN_SHIFT 15 /* a rest's voltage is a running mean of 33 s */
/* At rest, a current below this may be a drain or the sensor's offset. */
#define DOUBTFUL_RATE (RATE_1C / 128)

#define SLOW_BITS 8
#define LN_2_Q8 177
#define SLOW_HALF_LIFE_MS (LN_2_Q8 << SPAN_SLOW_SHIFT >> Q8_BITS)
#define SLOW_SHORT_MS 16384
#define SLOW_HALVINGS_MAX 30

/* Errors of the count add up, so an end of the curve is trusted for only so many marks. */
#define FULL_MARKS 60
#define EMPTY_MARKS 32
#define MISCOUNT_MOST_PCT 8 /* more is no error of the sensor: the cell has changed */
#define TAIL_MARKS 2        /* the most that can fall within one charge's tail and its rest */

#define ASLEEP_RATE (RATE_1C / 16) /* under a heavier load, a gap hides charge */
#define LOADED_RATE (RATE_1C / 4)
#define UNSEEN_CHARGE_UV 60000
#define STEADY_SHIFT 3
#define TEMPERATURE_MEAN_MARKS 4

static uint32_t depth_of(const tinysoh_span *span) {
    return span->position >> SPAN_DEPTH_SHIFT;
}

static inline ALWAYS_INLINE int32_t marked_voltage(int32_t voltage_uv) {
    return (voltage_uv - SPAN_BASE_UV) >> SPAN_VOLTAGE_SHIFT;
}

static inline ALWAYS_INLINE int32_t marked_slow_rate(const tinysoh_span *span) {
    return span->slow_rate >> (SLOW_BITS + SPAN_RATE_SHIFT);
}

static void begin_mark(tinysoh_span *span) {
    span->sums.load.depth = span->sums.load.voltage = 0;
    span->sums.load.rate = span->sums.load.slow_rate = 0;
    span->weight = 0;
    span->mark_start = (uint16_t)depth_of(span);
    span->is_resting = false;
}

static void remove_mark(tinysoh_span *span, uint32_t index) {
    span->fresh = (uint8_t)(span->fresh - (index + span->fresh >= span->count));
    span->count--;
    span->began_loaded = span->began_loaded && index != 0;
    /* Field by field: a struct's copy may call memcpy. */
    for (tinysoh_span_mark *mark = &span->marks[index]; mark < &span->marks[span->count]; mark++) {
        mark[0].depth = mark[1].depth;
        mark[0].voltage = mark[1].voltage;
        mark[0].rate = mark[1].rate;
        mark[0].slow_rate = mark[1].slow_rate;
    }
}

/* Of a full row of marks, the one that its neighbours can best stand in for; or 0, the oldest, if
 * all are far apart. */
static uint32_t spare_mark(const tinysoh_span *span) {
    uint32_t spare = 0;
    int32_t smallest_hole = THINNED_DEPTH;
    int32_t after = tinysoh_abs(deeper_by(span->marks[1].depth, span->marks[0].depth));
    for (uint32_t i = 1; i + 1 < TINYSOH_SPAN_MARKS; i++) {
        const tinysoh_span_mark *mark = &span->marks[i];
        const int32_t before = after;
        after = tinysoh_abs(deeper_by(mark[1].depth, mark[0].depth));
        const int32_t hole = before + after;
        if (hole < smallest_hole && !mark_is_rest(mark)) {
            smallest_hole = hole;
            spare = i;
        }
    }
    return spare;
}

/* After a discharge, a resting cell's voltage only recovers. If it has fallen, and the count
 * has stood still, a load too small for the sensor has drawn charge. */
static bool shows_unseen_drain(const tinysoh_span *span, const uint16_t *section) {
    const tinysoh_span_mark *last = &span->marks[span->count - 1];
    return mark_is_rest(last) &&
           is_near(deeper_by(depth_of(span), last->depth), 0, DEPTH_PER_PCT) &&
           last->slow_rate < 0 &&
           last->voltage - marked_voltage(span->sums.rest_uv) > 2 * section[SPAN_SLEEP_TOLERANCE];
}

/* Makes room at the end. Of two rests close together, the later is kept. */
static tinysoh_span_mark *add_mark(tinysoh_span *span) {
    for (uint32_t i = span->count; span->is_resting && i-- != 0;) {
        if (tinysoh_abs(deeper_by(span->marks[i].depth, depth_of(span))) > SAME_REST_DEPTH) {
            break;
        }
        if (mark_is_rest(&span->marks[i])) {
            remove_mark(span, i);
            break;
        }
    }
    if (span->count >= TINYSOH_SPAN_MARKS) {
        remove_mark(span, spare_mark(span));
    }
    span->fresh++;
    return &span->marks[span->count++];
}

static void note_temperature(const tinysoh_cell *cell) {
    const uint16_t *table = cell->model->table;
    tinysoh_span *span = cell->span;
    const int32_t now_dc = cell->stages.temperature_dc;
    if (now_dc >= TEMPERATURE_MIN_DC && now_dc <= TEMPERATURE_MAX_DC) {
        const int32_t colder_dc = tinysoh_clamp(now_dc, (int16_t)table[TABLE_COLDEST_DC],
                                                (int16_t)table[TABLE_HOTTEST_DC]) -
                                  now_dc;
        const int32_t marks = tinysoh_min(span->count, TEMPERATURE_MEAN_MARKS);
        span->colder_dc =
            (int16_t)(span->colder_dc + tinysoh_muldiv(colder_dc - span->colder_dc, 1, marks));
    }
}

void tinysoh_span_end_mark(const tinysoh_cell *cell) {
    tinysoh_span *span = cell->span;
    if (!span->is_resting && span->weight < LEAST_WEIGHT) {
        return;
    }
    tinysoh_span_mark *mark = add_mark(span);
    note_temperature(cell);
    if (span->is_resting) {
        mark->depth = (uint16_t)depth_of(span);
        mark->voltage = (int16_t)marked_voltage(span->sums.rest_uv);
        mark->rate = 0;
        mark->slow_rate = (int16_t)marked_slow_rate(span);
        return;
    }
    const int32_t rate = tinysoh_muldiv(span->sums.load.rate, 1, span->weight);
    mark->depth =
        (uint16_t)(span->mark_start + tinysoh_muldiv(span->sums.load.depth, 1, span->weight));
    mark->voltage = (int16_t)tinysoh_muldiv(span->sums.load.voltage, 1, span->weight);
    mark->rate = (int16_t)(rate != 0 ? rate : 1);
    mark->slow_rate = (int16_t)tinysoh_muldiv(span->sums.load.slow_rate, 1, span->weight);
    if (span->count > 1 && mark[-1].rate < 0 && rate < 0) {
        const bool is_steady = is_near(rate, mark[-1].rate, (uint32_t)-rate >> STEADY_SHIFT);
        span->unsteadiness = (uint8_t)tinysoh_clamp(
            span->unsteadiness + (is_steady ? -1 : UNSTEADY_MARK), 0, UINT8_MAX);
    }
    span->full_marks_left = (uint8_t)(span->full_marks_left - (span->full_marks_left != 0));
    span->empty_marks_left = (uint8_t)(span->empty_marks_left - (span->empty_marks_left != 0));
    begin_mark(span);
}

/* How far apart the shallowest and the deepest mark lie. */
static int32_t reach_of(const tinysoh_span *span) {
    int32_t shallowest = 0, deepest = 0;
    for (uint32_t i = 1; i < span->count; i++) {
        const int32_t depth = deeper_by(span->marks[i].depth, span->marks[0].depth);
        shallowest = tinysoh_min(shallowest, depth);
        deepest = tinysoh_max(deepest, depth);
    }
    return deepest - shallowest;
}

bool tinysoh_span_is_worth_a_fit(const tinysoh_span *span) {
    return span->count >= SPAN_FEWEST_MARKS && span->fresh >= FEWEST_FRESH &&
           reach_of(span) >= LEAST_REACH;
}

static void forget_path(tinysoh_span *span) {
    span->count = span->fresh = span->miscount_pct = 0;
    span->full_marks_left = span->empty_marks_left = 0;
    span->began_loaded = false;
}

static int32_t resting_uv(const tinysoh_span *span, const uint16_t *section,
                          const tinysoh_point *point) {
    const int32_t drop =
        (int16_t)section[SPAN_OHMIC] * (point->rate >> SPAN_RATE_SHIFT) >> SPAN_RATE_BITS;
    const int32_t lag =
        (int16_t)section[SPAN_SLOW_CURVES + SPAN_KNOTS / 2] * marked_slow_rate(span) >>
        SPAN_RATE_BITS;
    return point->voltage_uv - (drop + lag) * (1 << SPAN_VOLTAGE_SHIFT);
}

/* The path goes on if the BMS only slept: the cell was idle, and is where it was left. */
static NEVER_INLINE void bridge_gap(const tinysoh_cell *cell, const uint16_t *section) {
    tinysoh_span *span = cell->span;
    const tinysoh_point *before = &cell->input.previous, *now = step_to(cell);
    const int32_t before_uv = resting_uv(span, section, before);
    const int32_t gap_ms = (int32_t)(step_gap_ms(cell) & INT32_MAX);
    span->slow_rate >>=
        tinysoh_min(tinysoh_muldiv(gap_ms, 1, SLOW_HALF_LIFE_MS), SLOW_HALVINGS_MAX);
    const int32_t rise_uv = resting_uv(span, section, now) - before_uv;
    if (!is_near(before->rate, 0, ASLEEP_RATE) ||
        !is_near(rise_uv, 0, (uint32_t)section[SPAN_SLEEP_TOLERANCE] << SPAN_VOLTAGE_SHIFT)) {
        forget_path(span);
        span->missed_charge = gap_ms != 0 && rise_uv > UNSEEN_CHARGE_UV;
        span->began_loaded = !is_near(now->rate, 0, LOADED_RATE);
        span->slow_rate = now->rate * (1 << SLOW_BITS);
    }
    begin_mark(span);
}

/* Returns as tinysoh_span_follow. */
static NEVER_INLINE bool follow_rest(tinysoh_cell *cell, const tinysoh_step *step,
                                     const uint16_t *section) {
    tinysoh_span *span = cell->span;
    const uint32_t rest_ms = cell->stages.stage_ms;
    /* A point behind: a logger's last row of a rest can already show the next step's voltage. */
    const int32_t voltage_uv = step->from->voltage_uv;
    if (!span->is_resting) {
        if (rest_ms >= REST_MS && !step->entered) {
            tinysoh_span_end_mark(cell);
            begin_mark(span);
            span->is_resting = true;
            span->sums.rest_uv = voltage_uv;
        }
        return false;
    }
    if (step_leaps_at_rest(cell, step) ||
        (rest_ms > DRAIN_MS && span->count != 0 && shows_unseen_drain(span, section))) {
        forget_path(span);
        begin_mark(span);
        return false;
    }
    const int32_t weight = tinysoh_min(step->elapsed_ms, 1 << REST_MEAN_SHIFT);
    span->sums.rest_uv +=
        (int32_t)(tinysoh_mul(voltage_uv - span->sums.rest_uv, weight) >> REST_MEAN_SHIFT);
    if (!is_near(deeper_by(depth_of(span), span->mark_start), 0, SAME_REST_DEPTH)) {
        if (is_near(span->slow_rate >> SLOW_BITS, 0, DOUBTFUL_RATE)) {
            forget_path(span);
        }
        tinysoh_span_end_mark(cell);
        span->mark_start = (uint16_t)depth_of(span);
    }
    if (rest_ms - REPORT_REST_MS < (uint32_t)step->elapsed_ms && !cell->stages.open) {
        tinysoh_span_end_mark(cell);
        return true;
    }
    return false;
}

/* Notes where the cell was empty, or is full. */
static NEVER_INLINE void note_ends(const tinysoh_cell *cell, const tinysoh_step *step,
                                   const uint16_t *section) {
    tinysoh_span *span = cell->span;
    const tinysoh_point *to = step_to(cell);
    if (step->opens_charge && ends_begins_empty(step, section[SPAN_EMPTY_DMV])) {
        span->empty_depth =
            (uint16_t)((span->position + (uint32_t)step->charge) >> SPAN_DEPTH_SHIFT);
        span->empty_marks_left = EMPTY_MARKS;
    }
    if (!ends_has_tapered(to, section[SPAN_FULL_RATE_Q12]) ||
        span->full_marks_left > FULL_MARKS - TAIL_MARKS) {
        return;
    }
    const int32_t short_uv = section[SPAN_FULL_DMV] * UV_PER_DMV - to->voltage_uv;
    const int32_t most_uv = section[SPAN_SHORT_DMV] * UV_PER_DMV;
    if (is_near(short_uv, 0, (uint32_t)most_uv)) {
        const int32_t short_depth =
            tinysoh_muldiv(short_uv, section[SPAN_SHORT_DEPTH], most_uv + 1);
        const uint16_t full_depth = (uint16_t)(depth_of(span) - (uint32_t)short_depth);
        /* A dead band or an offset shows as a count that does not come back to full. */
        if (span->full_marks_left != 0) {
            span->miscount_pct = (uint8_t)tinysoh_min(
                tinysoh_whole_times(tinysoh_abs(deeper_by(full_depth, span->full_depth)),
                                    DEPTH_PER_PCT),
                MISCOUNT_MOST_PCT);
        }
        span->full_depth = full_depth;
        span->full_marks_left = FULL_MARKS;
    }
}

bool tinysoh_span_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section) {
    tinysoh_span *span = cell->span;
    const tinysoh_point *to = step_to(cell);
    if (step_follows_gap(step)) {
        bridge_gap(cell, section);
    }
    int32_t pull = step->elapsed_ms;
    if (pull > SLOW_SHORT_MS) {
        /* x (1 - x / 2) stands for 1 - exp(-x). */
        pull = tinysoh_min(pull, 1 << SPAN_SLOW_SHIFT);
        pull -= (int32_t)(tinysoh_mul(pull, pull) >> (SPAN_SLOW_SHIFT + 1));
    }
    const int32_t mean_rate = (step->from->rate + to->rate) * (1 << (SLOW_BITS - 1));
    if (span->is_resting && cell->stages.stage != STAGE_REST) {
        tinysoh_span_end_mark(cell);
        begin_mark(span);
    }
    span->slow_rate += (int32_t)(tinysoh_mul(mean_rate - span->slow_rate, pull) >> SPAN_SLOW_SHIFT);
    span->position -= (uint32_t)step->charge;
    if (cell->stages.stage == STAGE_REST) {
        return follow_rest(cell, step, section);
    }
    if (step->opens_charge ||
        (uint32_t)to->rate <= (uint32_t)section[SPAN_FULL_RATE_Q12] * RATE_PER_Q12) {
        note_ends(cell, step, section);
    }

    /* The model is linear in the currents, so it holds for means over any load. */
    const int32_t weight = tinysoh_min(tinysoh_abs(step->charge), STEP_WEIGHT_MAX);
    const int32_t moved = deeper_by(depth_of(span), span->mark_start);
    span->sums.load.depth += weight * moved;
    span->sums.load.voltage += weight * marked_voltage(to->voltage_uv);
    span->sums.load.rate += weight * (to->rate >> SPAN_RATE_SHIFT);
    span->sums.load.slow_rate += weight * marked_slow_rate(span);
    span->weight = (uint16_t)(span->weight + weight);
    if (is_near(moved, 0, MARK_DEPTH) && span->weight <= MARK_WEIGHT_MAX) {
        return false;
    }
    tinysoh_span_end_mark(cell);
    /* The next mark would push out one that no estimate has used. */
    return span->fresh == TINYSOH_SPAN_MARKS && spare_mark(span) == 0;
}

tinysoh_status tinysoh_span_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    if (cell->span == NULL) {
        return TINYSOH_NOT_ATTACHED;
    }
    estimate->time_ms = cell->span->time_ms;
    return tinysoh_report(&cell->span->result, estimate);
}

bool tinysoh_span_is_sound(const uint16_t *table) {
    return tinysoh_section_fits(table, SECTION_SPAN, SPAN_WORDS);
}
