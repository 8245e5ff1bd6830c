#include "soh_vdsi.h"

#include "model_table.h"

#define STEEP_START_MS 120000u
#define RISE_MAX_UV (UINT16_MAX * STORED_UV)
#define AREA_UNIT_SHIFT 6 /* areas are in 64 uV ms, so that an interval's fits 31 bits */

/* `sum_uv` is that of the two ends. */
static void add_area(tinysoh_vdsi_state *state, int32_t sum_uv, int32_t elapsed_ms) {
    state->area += (uint32_t)(tinysoh_mul(sum_uv, elapsed_ms) >> (AREA_UNIT_SHIFT + 1));
    state->clock_ms += (uint32_t)elapsed_ms;
}

static void advance(tinysoh_vdsi_state *state, const uint16_t *section, int32_t from_uv,
                    int32_t to_uv, int32_t elapsed_ms) {
    const int32_t step_ms = section[VDSI_STEP_S] * MS_PER_S;
    while (state->count < TINYSOH_VDSI_POINTS) {
        const int32_t left_ms = step_ms - (int32_t)state->clock_ms;
        const int ends = elapsed_ms >= left_ms;
        const int32_t edge_uv =
            ends ? from_uv + tinysoh_muldiv(to_uv - from_uv, left_ms, elapsed_ms) : to_uv;
        add_area(state, from_uv + edge_uv, ends ? left_ms : elapsed_ms);
        if (!ends) {
            return;
        }
        const int32_t rise_uv = section[VDSI_MEANS] ? tinysoh_muldiv((int32_t)state->area,
                                                                     1 << AREA_UNIT_SHIFT, step_ms)
                                                    : edge_uv;
        state->rise[state->count++] = tinysoh_to_u16(shift_rounded(rise_uv, STORED_UV_SHIFT));
        state->area = 0;
        state->clock_ms = 0;
        from_uv = edge_uv;
        elapsed_ms -= left_ms;
    }
    state->phase = VDSI_COMPLETE;
}

void tinysoh_vdsi_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section) {
    tinysoh_vdsi_state *state = &cell->vdsi;
    /* CC that resumes after a full charge and its rest is not the curve that training saw. */
    if (step->entered || cell->cv_rest.rest_count != 0) {
        if (step->opens_charge) {
            FORGET_FEATURES(state, tinysoh_vdsi_state);
        } else if (state->phase == VDSI_ARMED) {
            state->phase = VDSI_WAITING;
        } else if (state->phase == VDSI_FILLING && cell->stages.stage == STAGE_CC) {
            state->phase = VDSI_BROKEN;
        }
        return;
    }
    const int32_t v0_uv = section[VDSI_V0_DMV] * UV_PER_DMV;
    int32_t from_uv = step->from->voltage_uv - v0_uv;
    int32_t to_uv = step_to(cell)->voltage_uv - v0_uv;
    int32_t elapsed_ms = step->elapsed_ms;
    if (state->phase == VDSI_WAITING) {
        if (to_uv < 0 &&
            cell->stages.stage_ms >= (cell->stages.from_empty ? STEEP_START_MS : SETTLE_MS)) {
            state->phase = VDSI_ARMED;
        }
        return;
    }
    /* The clock runs only above V0. Noise makes the first crossing early, but not this sum. */
    if (((uint32_t)from_uv | (uint32_t)to_uv) > RISE_MAX_UV) {
        if (from_uv < 0 || to_uv < 0) {
            const int32_t top_uv = tinysoh_max(from_uv, to_uv);
            if (top_uv <= 0) {
                return;
            }
            elapsed_ms = tinysoh_muldiv(elapsed_ms, top_uv, tinysoh_abs(to_uv - from_uv));
        }
        from_uv = tinysoh_clamp(from_uv, 0, RISE_MAX_UV);
        to_uv = tinysoh_clamp(to_uv, 0, RISE_MAX_UV);
    }
    state->phase = VDSI_FILLING;
    state->rate_q12 = step_cc_rate_q12(cell);
    advance(state, section, from_uv, to_uv, elapsed_ms);
}

int32_t tinysoh_vdsi_feature(const tinysoh_cell *cell, uint32_t index) {
    const tinysoh_vdsi_state *state = &cell->vdsi;
    if (index == FEATURE_VDSI_RATE_Q12) {
        return state->phase >= VDSI_FILLING ? state->rate_q12 : TINYSOH_NO_VALUE;
    }
    index -= FEATURE_VDSI_RISE_1_UV;
    return index < state->count ? state->rise[index] * STORED_UV : TINYSOH_NO_VALUE;
}

uint32_t tinysoh_vdsi_end_charge(tinysoh_cell *cell, tinysoh_status cut, feature_reader features) {
    const uint8_t phase = cell->vdsi.phase;
    const tinysoh_status missing = phase == VDSI_BROKEN    ? TINYSOH_INTERRUPTED
                                   : phase == VDSI_FILLING ? cut
                                                           : TINYSOH_NOT_COVERED;
    tinysoh_learned_predict(cell, features, SECTION_VDSI_PREDICTOR, FEATURE_VDSI_RATE_Q12, missing,
                            &cell->vdsi.result);
    return 0;
}

tinysoh_status tinysoh_vdsi_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    return tinysoh_learned_read(cell, SECTION_VDSI_PREDICTOR, &cell->vdsi.result, estimate);
}

bool tinysoh_vdsi_is_sound(const uint16_t *table) {
    const uint32_t start = table_start(table, SECTION_VDSI);
    return tinysoh_section_fits(table, SECTION_VDSI, VDSI_WORDS) &&
           tinysoh_predictor_is_sound(table, SECTION_VDSI_PREDICTOR) &&
           (start == 0 || table[start + VDSI_STEP_S] - 1u < TABLE_STEP_MAX_S);
}
