/* Finds rest, CC, CV and discharge, and where a charge begins and ends. Every threshold is in
 * C-rate, volts or seconds, so none depends on the cell. */
#include "signal_stages.h"

#include "model_table.h"
#include "signal_current.h"
#include "signal_ends.h"

#define CV_ENTRY_UV 8000
#define CV_EXIT_UV 25000
#define CHARGE_MAX (300 * CHARGE_PER_PCT)
#define STAGE_MAX_MS 0x3FFFFFFFu
/* A CC run's current stays within 1/32 of its level, plus the sensor's noise. */
#define LEVEL_TOLERANCE_SHIFT 5
#define LEVEL_NOISE_RATE (RATE_1C / 256)
/* The level follows with a time constant of 2^18 ms, 262 s: quick enough for a constant-power
 * charger, but not for the fall of CV. At first it is quicker, to forget a soft start. */
#define LEVEL_TIME_SHIFT 18
#define LEVEL_WEIGHT_MAX (1 << (LEVEL_TIME_SHIFT - 1))
#define SOFT_START_MS 32768u
#define SOFT_START_SPEED 16
/* A quiet current that has put in this much, and has not raised the voltage, is an offset. */
#define PROOF_CHARGE (3 * CHARGE_PER_PCT / 2)
#define FLAT_PROOF_CHARGE (40 * CHARGE_PER_PCT) /* LFP's widest plateau */
#define PROOF_RISE_UV 3000
#define FLOAT_MS (1u << 24) /* 4.7 h; after that, a quiet current only holds the cell full */
#define AREA_SHIFT (CHARGE_SHIFT + 1) /* a trapezoid's two sides are summed, not averaged */

static inline ALWAYS_INLINE bool at_level(const tinysoh_cell *cell, int32_t rate) {
    const int32_t level = cell->stages.level_q4 >> LEVEL_BITS;
    const uint32_t tolerance = (uint32_t)(level >> LEVEL_TOLERANCE_SHIFT) + LEVEL_NOISE_RATE;
    return is_near(rate, level, tolerance) ||
           is_near(rate, level, tolerance + 2 * (uint32_t)current_harmful_ripple(&cell->current));
}

/* The current moved and the voltage did not. A step in CC would move both. */
static bool begins_cv(const tinysoh_cell *cell, const tinysoh_point *to) {
    const tinysoh_stage_state *stages = &cell->stages;
    return stages->open && is_near(to->voltage_uv, stages->held_uv, CV_ENTRY_UV - 1) &&
           !at_level(cell, to->rate) &&
           (to->rate < stages->level_q4 >> LEVEL_BITS || stages->stage == STAGE_REST);
}

static void begin_charge(tinysoh_cell *cell, tinysoh_step *step) {
    step->opens_charge = true;
    cell->stages.open = true;
    cell->stages.from_empty = ends_begins_empty(step, step->table[TABLE_EMPTY_DMV]);
    cell->stages.charge = 0;
    cell->stages.drop = 0;
    cell->stages.coldest_dc = INT16_MAX;
    cell->stages.hottest_dc = TINYSOH_NO_TEMPERATURE;
}

static inline ALWAYS_INLINE void follow_charging(tinysoh_stage_state *stages, int32_t rate,
                                                 int32_t charge) {
    const int16_t temperature_dc = stages->temperature_dc;
    if (temperature_dc >= TEMPERATURE_MIN_DC &&
        (temperature_dc < stages->coldest_dc || temperature_dc > stages->hottest_dc) &&
        temperature_dc <= TEMPERATURE_MAX_DC) {
        stages->coldest_dc = (int16_t)tinysoh_min(stages->coldest_dc, temperature_dc);
        stages->hottest_dc = (int16_t)tinysoh_max(stages->hottest_dc, temperature_dc);
    }
    if (stages->stage_ms < FLOAT_MS || rate > QUIET_RATE) {
        stages->charge = tinysoh_min(stages->charge + charge, CHARGE_MAX);
    }
}

static void follow_level(tinysoh_stage_state *stages, int32_t rate, int32_t elapsed_ms) {
    const int32_t weight =
        stages->stage_ms < SOFT_START_MS ? elapsed_ms * SOFT_START_SPEED : elapsed_ms;
    stages->level_q4 += (int32_t)(tinysoh_mul(rate * (1 << LEVEL_BITS) - stages->level_q4,
                                              tinysoh_min(weight, LEVEL_WEIGHT_MAX)) >>
                                  LEVEL_TIME_SHIFT);
}

/* `held_uv` stays where the proof began. */
static NEVER_INLINE void doubt_quiet_charge(tinysoh_cell *cell) {
    tinysoh_stage_state *stages = &cell->stages;
    const int32_t level = stages->level_q4 >> LEVEL_BITS;
    /* The sleep tolerance is the curve's usual rise over twice the proof's charge. */
    const uint16_t *span = table_section(cell->model->table, SECTION_SPAN);
    const bool is_flat =
        span != NULL && span[SPAN_SLEEP_TOLERANCE] < 4 * PROOF_RISE_UV >> SPAN_VOLTAGE_SHIFT;
    if (tinysoh_mul(level, (int32_t)stages->stage_ms) >> CHARGE_SHIFT >=
        (is_flat ? FLAT_PROOF_CHARGE : PROOF_CHARGE)) {
        if (step_to(cell)->voltage_uv < stages->held_uv + PROOF_RISE_UV) {
            current_note_offset(&cell->current, level);
        }
        stages->held_uv = step_to(cell)->voltage_uv;
        stages->stage_ms = 0;
    }
}

/* The point does not continue the stage before it. */
static void enter_stage(tinysoh_cell *cell, tinysoh_step *step) {
    tinysoh_stage_state *stages = &cell->stages;
    const tinysoh_point *to = step_to(cell);
    tinysoh_stage stage = STAGE_REST;
    if (to->rate > CHARGING_RATE) {
        stage = stages->stage != STAGE_CV && begins_cv(cell, to) ? STAGE_CV : STAGE_CC;
        if (!stages->open) {
            begin_charge(cell, step);
        }
    } else if (to->rate < DISCHARGING_RATE) {
        stage = STAGE_DISCHARGE;
    }
    if (stage == STAGE_CC) {
        stages->from_empty = stages->from_empty && stages->charge <= SOFT_START_CHARGE;
        stages->level_q4 = to->rate * (1 << LEVEL_BITS);
        stages->held_uv = to->voltage_uv;
    }
    stages->stage = (uint8_t)stage;
    /* A stage is timed from the last point of the one before: cyclers log a row as a step ends. */
    stages->stage_ms = (uint32_t)step->elapsed_ms;
    step->entered = true;
}

bool tinysoh_stages_step(tinysoh_cell *cell, const tinysoh_point *from, tinysoh_step *step) {
    tinysoh_stage_state *stages = &cell->stages;
    const tinysoh_point *to = step_to(cell);
    const int32_t rate = to->rate;
    const uint32_t stage = stages->stage;
    step->table = cell->model->table;
    step->from = from;
    step->elapsed_ms = (int32_t)(to->time_ms - from->time_ms);
    step->from_stage = (uint8_t)stage;
    step->entered = false;
    step->opens_charge = false;

    /* Trapezoid rule. The remainder is carried so that small currents are not rounded away. */
    const int64_t area = tinysoh_mul(from->rate + rate, step->elapsed_ms) + stages->remainder;
    step->charge = (int32_t)(area >> AREA_SHIFT);
    stages->remainder = (uint32_t)area & ((1u << AREA_SHIFT) - 1);
    /* An hour of one stage is as settled as a month. */
    if (stages->stage_ms < STAGE_MAX_MS) {
        stages->stage_ms += (uint32_t)step->elapsed_ms;
    }

    if (rate > CHARGING_RATE) {
        if (stage == STAGE_CC && at_level(cell, rate)) {
            follow_level(stages, rate, step->elapsed_ms);
            if (rate > QUIET_RATE) {
                stages->held_uv = to->voltage_uv;
            } else {
                doubt_quiet_charge(cell);
            }
        } else if (stage != STAGE_CV || !is_near(to->voltage_uv, stages->held_uv, CV_EXIT_UV - 1)) {
            enter_stage(cell, step);
        }
        follow_charging(stages, rate, step->charge);
        return false;
    }
    if (stage != (rate < DISCHARGING_RATE ? STAGE_DISCHARGE : STAGE_REST)) {
        enter_stage(cell, step);
    }
    return stages->open && (rate < DISCHARGING_RATE ||
                            stages->stage_ms >= step->table[TABLE_REST_END_S] * (uint32_t)MS_PER_S);
}
