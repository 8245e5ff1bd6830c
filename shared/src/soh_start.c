#include "soh_start.h"

#include "model_table.h"
#include "soh_learned.h"

/* After this long a rest's voltage moves by under 0.06 mV a second. More is noise, or a logger's
 * last row that already shows the next step. */
#define RELAXED_MS 600000u
#define LAST_ROW_JUMP (70000 >> START_VOLTAGE_SHIFT)
#define LAST_ROW_MS 150000u
#define EARLY_REST_MS 40000
#define SHORTEST_REST_MS 20000u
#define RELAXED_SLEW_SHIFT 11
#define SLOWEST_STEP_MS 45000 /* with slower samples, the time of the start is too vague */
#define CLEAR_SIGMAS 2
#define LEAST_RATE (RATE_1C / 8)

/* No cell's voltage falls as its load ends. */
static bool shows_unseen_charge(const tinysoh_cell *cell, const tinysoh_step *step) {
    const int32_t rise_uv = step_to(cell)->voltage_uv - step->from->voltage_uv;
    return step->from_stage == STAGE_DISCHARGE
               ? rise_uv < -(LAST_ROW_JUMP << START_VOLTAGE_SHIFT)
               : cell->start.phase == START_RELAXED && step_leaps_at_rest(cell, step);
}

/* A cell that relaxes slows down. Meanwhile `rise` holds the early pace. */
static bool rises_straight(tinysoh_start_state *start, int32_t change, int32_t rest_ms) {
    const int32_t pace = tinysoh_clamp_i16(tinysoh_muldiv(change, LAST_ROW_MS, rest_ms + 1));
    if (rest_ms <= EARLY_REST_MS) {
        start->rise = (int16_t)pace;
    }
    return rest_ms <= EARLY_REST_MS || pace >= start->rise - (start->rise >> 2);
}

static void follow_rest(tinysoh_cell *cell, const tinysoh_step *step) {
    tinysoh_start_state *start = &cell->start;
    int32_t change = (step_to(cell)->voltage_uv >> START_VOLTAGE_SHIFT) - start->rested;
    const uint32_t rest_ms = cell->stages.stage_ms;
    const bool is_unseen = shows_unseen_charge(cell, step);
    if (start->phase == START_RELAXED && !is_unseen) {
        const uint32_t elapsed_ms = step_silence_ms(cell, step);
        const int32_t most = (int32_t)(elapsed_ms >> RELAXED_SLEW_SHIFT) + 1;
        change = tinysoh_clamp(change, -most, most);
    } else if (step_follows_gap(step) || is_unseen) {
        start->phase = START_FIRST_SEEN;
        start->rise = 0;
    } else if ((start->phase == START_FIRST_SEEN || start->phase == START_HELD) &&
               rest_ms < LAST_ROW_MS && rises_straight(start, change, (int32_t)rest_ms)) {
        start->phase = START_HELD;
        change = 0;
    } else if (rest_ms >= SHORTEST_REST_MS) {
        start->phase = rest_ms < RELAXED_MS ? START_RELAXING : START_RELAXED;
    } else {
        start->phase = START_UNSEEN;
    }
    start->rested = (uint16_t)(start->rested + change);
}

static void begin_rise(tinysoh_start_state *start, const tinysoh_step *step) {
    const int32_t last = step->from->voltage_uv >> START_VOLTAGE_SHIFT;
    if (start->phase != START_RISING && !step_follows_gap(step) &&
        is_near(last, start->rested, LAST_ROW_JUMP)) {
        start->rested = (uint16_t)last;
    }
    start->phase = step->elapsed_ms <= SLOWEST_STEP_MS ? START_RISING : START_UNMEASURED;
}

/* Returns as tinysoh_start_follow. */
static int32_t measure_rise(tinysoh_cell *cell, const tinysoh_step *step) {
    tinysoh_start_state *start = &cell->start;
    const int32_t to_uv = step_to(cell)->voltage_uv;
    const int32_t rate = cell->stages.level_q4 >> LEVEL_BITS;
    const int32_t past_ms =
        tinysoh_min((int32_t)cell->stages.stage_ms - START_RISE_MS, step->elapsed_ms);
    const int32_t voltage_uv =
        to_uv - tinysoh_muldiv(to_uv - step->from->voltage_uv, past_ms, step->elapsed_ms);
    start->rise = (int16_t)tinysoh_clamp_i16(
        tinysoh_muldiv((voltage_uv >> START_VOLTAGE_SHIFT) - start->rested, RATE_1C, rate));
    /* The rise is not in proportion to the current, so only a trained one compares. */
    const bool is_trained =
        tinysoh_stray_q12(step->table, step_cc_rate_q12(cell)) <= STRAY_LIMIT_Q12;
    start->phase =
        step->elapsed_ms <= SLOWEST_STEP_MS && rate >= LEAST_RATE && start->rise > 0 && is_trained
            ? START_MEASURED
            : START_UNMEASURED;
    start_resistance resistance;
    tinysoh_start_resistance(cell, &resistance);
    if (resistance.added < 0) {
        /* The current may have begun up to a step late, which lowers the rise. */
        const int32_t step_rise =
            tinysoh_muldiv((to_uv - step->from->voltage_uv) >> START_VOLTAGE_SHIFT, RATE_1C, rate);
        start->rise = (int16_t)tinysoh_clamp_i16(start->rise +
                                                 tinysoh_clamp(step_rise, 0, -resistance.added));
    }
    /* After a gap, the cell may have relaxed further than was seen. */
    if (resistance.added > CLEAR_SIGMAS * resistance.sigma && !start->followed_gap) {
        return resistance.added - resistance.sigma / 2; /* some may be age */
    }
    return 0;
}

int32_t tinysoh_start_follow(tinysoh_cell *cell, const tinysoh_step *step) {
    tinysoh_start_state *start = &cell->start;
    const tinysoh_stage_state *stages = &cell->stages;
    /* Noise at rest may have opened the charge already. */
    const bool is_early = !stages->open || stages->charge <= SOFT_START_CHARGE + step->charge;
    start_note_gap(start, step);
    if (step_silence_ms(cell, step) > LONGEST_STEP_MS) {
        start->phase = START_UNSEEN;
    }
    if (stages->stage == STAGE_DISCHARGE && start->phase <= START_RISING) {
        start->phase = START_UNSEEN;
    } else if (stages->stage == STAGE_REST && is_early) {
        follow_rest(cell, step);
    } else if (step->entered && is_early && start->phase >= START_HELD &&
               start->phase <= START_RISING) {
        begin_rise(start, step);
    } else if (step->opens_charge) {
        start->phase = START_UNSEEN;
    } else if (start->phase == START_RISING && step->entered) {
        start->phase = START_UNMEASURED;
    } else if (start->phase == START_RISING && stages->stage_ms >= START_RISE_MS) {
        return measure_rise(cell, step);
    }
    return 0;
}

/* A curve of CHECK_KNOTS values, at a place that is counted in knots. */
static int32_t curve_at(const uint16_t *knots, int32_t place_q8) {
    place_q8 = tinysoh_clamp(place_q8, 0, (CHECK_KNOTS - 1) * ONE_Q8 - 1);
    knots += place_q8 >> Q8_BITS;
    return knots[0] + ((knots[1] - knots[0]) * (place_q8 & (ONE_Q8 - 1)) >> Q8_BITS);
}

/* `range` holds the values at the first and the last knot. */
static int32_t place_q8(const uint16_t *range, int32_t value) {
    return tinysoh_muldiv(value - range[0], (CHECK_KNOTS - 1) * ONE_Q8,
                          tinysoh_max(range[1] - range[0], 1));
}

void tinysoh_start_resistance(const tinysoh_cell *cell, start_resistance *resistance) {
    const uint16_t *section = table_section(cell->model->table, SECTION_CHECKS);
    resistance->added = resistance->sigma = 0;
    if (section != NULL && cell->start.phase == START_MEASURED) {
        const int32_t place = place_q8(section + CHECK_RESTED_RANGE, cell->start.rested);
        /* Below the trained voltages the curve is too steep to say. */
        resistance->sigma = place >= -ONE_Q8 / 2 ? curve_at(section + CHECK_RISE_SIGMAS, place) : 0;
        resistance->added =
            resistance->sigma != 0 ? cell->start.rise - curve_at(section + CHECK_RISES, place) : 0;
    }
}

int32_t tinysoh_start_above_empty_q8(const tinysoh_cell *cell, int32_t soh_cpct) {
    const uint16_t *section = table_section(cell->model->table, SECTION_CHECKS);
    if (section == NULL || cell->start.phase < START_RISING || section[CHECK_EMPTY_SIGMA] == 0 ||
        soh_cpct < section[CHECK_SOH_RANGE]) {
        return TINYSOH_NO_VALUE;
    }
    const int32_t empty =
        curve_at(section + CHECK_EMPTY_VOLTAGES, place_q8(section + CHECK_SOH_RANGE, soh_cpct));
    return tinysoh_muldiv(cell->start.rested - empty, ONE_Q8, section[CHECK_EMPTY_SIGMA]);
}
