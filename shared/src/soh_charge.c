#include "soh_charge.h"

#include "math_histogram.h"
#include "model_table.h"
#include "soh_start.h"

#define NOISE_UV 1500 /* a band counts only if the run began and ended this far outside it */

#define SAME_RATE_SHIFT 4 /* runs within 1/16 of each other have one current */

#define EMPTIER_SIGMAS_Q8 (3 * ONE_Q8)
#define EMPTIEST_BANDS 7u /* a bit a band */

#define EARLY_MS 30000
#define EARLY_SLACK_MS 1000 /* for a cycler whose 30 s come a little short */
#define LATE_MS 110000u
#define BEND_DMV 40 /* plus a quarter of the early rise */

/* The last three fill bands. EARLY and LATE still look for a transient. */
enum { BAND_NEW, BAND_SETTLING, BAND_IGNORED, BAND_FILLING, BAND_EARLY, BAND_LATE };

static inline ALWAYS_INLINE int32_t inner_uv(const tinysoh_cell *cell, const tinysoh_point *point) {
    return point->voltage_uv - (cell->stages.drop << START_VOLTAGE_SHIFT);
}

static int32_t count_bits(uint32_t bits) {
    int32_t count = 0;
    for (; bits != 0; bits &= bits - 1) {
        count++;
    }
    return count;
}

/* The current has settled: decides which bands this CC run may fill. */
static void begin_run(tinysoh_cell *cell, const uint16_t *section, int32_t voltage_uv) {
    tinysoh_charge_state *state = &cell->charge;
    const tinysoh_histogram all = {section + BANDS_EDGES_DMV, NULL, TINYSOH_BANDS, UV_PER_DMV};
    const int32_t first = tinysoh_max(tinysoh_edges_below(&all, voltage_uv + NOISE_UV, 0), 1);
    const int32_t rate_q12 = step_cc_rate_q12(cell);
    state->phase = BAND_IGNORED;
    if (tinysoh_stray_q12(cell->model->table, rate_q12) > STRAY_LIMIT_Q12) {
        state->missing = TINYSOH_OUTSIDE_CURRENT;
        return;
    }
    if (tinysoh_abs(rate_q12 - state->rate_q12) > rate_q12 >> SAME_RATE_SHIFT) {
        /* A window has one current. Keep the run that is likely to cover more. */
        if (count_bits(state->complete) >= TINYSOH_BANDS - first &&
            tinysoh_stray_q12(cell->model->table, state->rate_q12) <= STRAY_LIMIT_Q12) {
            return;
        }
        state->complete = 0;
    }
    if (first < TINYSOH_BANDS) {
        /* The band before is dropped too, so that no window spans the break. */
        state->complete &= (1u << (first - 1)) - 1;
        tinysoh_clear(state->bands + first, sizeof(uint16_t) * (size_t)(TINYSOH_BANDS - first));
        state->first_band = state->next_band = (uint8_t)first;
        state->rate_q12 = (uint16_t)rate_q12;
        state->phase = BAND_FILLING;
    }
}

static void fill(tinysoh_cell *cell, const uint16_t *section, const tinysoh_step *step) {
    tinysoh_charge_state *state = &cell->charge;
    const uint16_t *edges = section + BANDS_EDGES_DMV;
    const uint32_t first = state->first_band;
    const tinysoh_histogram bands = {edges + first, state->bands + first,
                                     TINYSOH_BANDS - (int32_t)first, UV_PER_DMV};
    tinysoh_histogram_add(&bands, inner_uv(cell, step->from), inner_uv(cell, step_to(cell)),
                          step->charge, state->next_band - (int32_t)first);
    while (state->next_band < TINYSOH_BANDS &&
           inner_uv(cell, step_to(cell)) >= edges[state->next_band + 1] * UV_PER_DMV + NOISE_UV) {
        state->complete |= 1u << state->next_band++;
        if (cell->stages.stage == STAGE_CC) {
            state->rate_q12 = step_cc_rate_q12(cell);
        }
    }
}

/* A charge that is under way at the first sample may have begun long before, or just then. A
 * transient shows as a rise in the first 30 s that the next minutes do not keep up. */
static void look_for_transient(tinysoh_cell *cell, int32_t voltage_uv) {
    tinysoh_charge_state *state = &cell->charge;
    const uint32_t run_ms = cell->stages.stage_ms;
    if (run_ms < (state->phase == BAND_EARLY ? EARLY_MS - EARLY_SLACK_MS : LATE_MS)) {
        return;
    }
    const int32_t rise_dmv = tinysoh_muldiv(voltage_uv - state->start_dmv * UV_PER_DMV,
                                            EARLY_MS / UV_PER_DMV, (int32_t)run_ms);
    if (state->phase == BAND_EARLY) {
        state->early_rise_dmv = (int16_t)tinysoh_max(tinysoh_min(rise_dmv, INT16_MAX), 0);
        state->phase = BAND_LATE;
    } else if (state->early_rise_dmv - rise_dmv > BEND_DMV + state->early_rise_dmv / 4) {
        state->complete = 0;
        state->phase = BAND_SETTLING;
    } else {
        state->phase = BAND_FILLING;
    }
}

void tinysoh_charge_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section) {
    tinysoh_charge_state *state = &cell->charge;
    const int32_t voltage_uv = inner_uv(cell, step_to(cell));
    const uint32_t band = state->next_band;
    if (state->phase == BAND_FILLING && !step->entered && band < TINYSOH_BANDS &&
        both_within(section + BANDS_EDGES_DMV + band, UV_PER_DMV, inner_uv(cell, step->from),
                    voltage_uv)) {
        state->bands[band] = tinysoh_to_u16(state->bands[band] + step->charge);
        return;
    }
    if (step->opens_charge) {
        FORGET_FEATURES(state, tinysoh_charge_state);
        state->missing = TINYSOH_NOT_COVERED;
        /* From empty, band 0 takes all the charge below band 1. */
        state->phase = cell->stages.from_empty ? BAND_FILLING : BAND_SETTLING;
        if (!cell->stages.from_empty && step_follows_gap(step)) {
            begin_run(cell, section, voltage_uv);
            state->start_dmv = (uint16_t)tinysoh_muldiv(voltage_uv, 1, UV_PER_DMV);
            state->phase = state->phase == BAND_FILLING ? BAND_EARLY : BAND_SETTLING;
        }
    } else if (cell->stages.stage != STAGE_CC || (step->entered && !cell->stages.from_empty)) {
        if (state->phase > BAND_FILLING) {
            state->complete = 0;
        } else if (state->phase == BAND_FILLING && cell->stages.stage == STAGE_CV) {
            fill(cell, section, step); /* CC reached the top between these two points */
        } else if (state->phase == BAND_FILLING && cell->stages.stage == STAGE_CC) {
            state->missing = TINYSOH_INTERRUPTED;
        }
        state->phase = BAND_SETTLING;
        return;
    }
    if (state->phase >= BAND_FILLING) {
        fill(cell, section, step);
        if (state->phase > BAND_FILLING) {
            look_for_transient(cell, voltage_uv);
        }
    } else if (state->phase == BAND_SETTLING && cell->stages.stage_ms >= SETTLE_MS) {
        begin_run(cell, section, voltage_uv);
    }
}

void tinysoh_charge_allow_for(tinysoh_cell *cell, int32_t added_rise) {
    tinysoh_charge_state *state = &cell->charge;
    cell->stages.drop = tinysoh_to_u16(tinysoh_muldiv(added_rise, step_cc_rate_q12(cell), ONE_Q12));
    /* From empty, all so far belongs in band 0. */
    if (state->phase == BAND_FILLING) {
        tinysoh_clear(state->bands, sizeof state->bands);
        state->bands[0] = tinysoh_to_u16(cell->stages.charge);
        state->complete = state->next_band = 0;
    }
}

int32_t tinysoh_charge_feature(const tinysoh_cell *cell, uint32_t index) {
    const tinysoh_charge_state *state = &cell->charge;
    if (index == FEATURE_BAND_RATE_Q12) {
        return charge_rate_q12(cell);
    }
    index -= FEATURE_BAND_0_CHARGE;
    return index < TINYSOH_BANDS && state->complete >> index & 1u ? state->bands[index]
                                                                  : TINYSOH_NO_VALUE;
}

uint32_t tinysoh_charge_end_charge(tinysoh_cell *cell, tinysoh_status cut,
                                   feature_reader features) {
    tinysoh_charge_state *state = &cell->charge;
    const bool filling = state->phase == BAND_FILLING && cut == TINYSOH_SENSOR_FAULT;
    const tinysoh_status missing = filling ? cut : (tinysoh_status)state->missing;
    tinysoh_learned_predict(cell, features, SECTION_CHARGE_PREDICTOR, FEATURE_BAND_RATE_Q12,
                            missing, &state->result);
    /* A gentle load empties a cell further than training did. The first bands take that back. */
    const int32_t above_q8 = tinysoh_start_above_empty_q8(cell, state->result.soh_cpct);
    if (state->result.status == TINYSOH_OK && state->complete & 1u &&
        above_q8 != TINYSOH_NO_VALUE && above_q8 < -EMPTIER_SIGMAS_Q8) {
        state->complete &= ~EMPTIEST_BANDS;
        tinysoh_learned_predict(cell, features, SECTION_CHARGE_PREDICTOR, FEATURE_BAND_RATE_Q12,
                                missing, &state->result);
    }
    return 0;
}

tinysoh_status tinysoh_charge_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    return tinysoh_learned_read(cell, SECTION_CHARGE_PREDICTOR, &cell->charge.result, estimate);
}

bool tinysoh_charge_is_sound(const uint16_t *table) {
    const uint32_t start = table_start(table, SECTION_BANDS);
    return tinysoh_section_fits(table, SECTION_BANDS, BANDS_WORDS) &&
           tinysoh_predictor_is_sound(table, SECTION_CHARGE_PREDICTOR) &&
           (start == 0 || tinysoh_edges_rise(table + start + BANDS_EDGES_DMV, TINYSOH_BANDS));
}
