#include "soh_cv_rest.h"

#include "math_histogram.h"
#include "model_table.h"
#include "signal_current.h"
#include "soh_cv_rest_statistics.h"

#define SETTLED_CHARGE (6 * CHARGE_PER_PCT)
#define DROP_BIAS_UV 16000   /* lets a noisy rest voltage lie above the CV voltage */
#define TIME_SHIFT 8         /* times are kept in 256 ms */
#define VOLTAGE_MEAN_SHIFT 4 /* the CV voltage is a running mean of 16 points */
#define CUTOFF_SLACK_SHIFT 4 /* a charge that stops within 1/16 of the cut-off has reached it */
#define CUTOFF_RIPPLES 5
#define FEWEST_REST_POINTS 3

/* The papers' intervals t_ni as [first, end) of the 12 bands, counted from the start of CV:
 * the whole, then 4, 6 and 8 equal parts of the current's range. */
static const struct {
    uint8_t first, end;
} INTERVALS[FEATURE_BAND_RATE_Q12 - FEATURE_T_CV_MS] = {
    {0, 12},  {0, 3}, {3, 6}, {6, 9}, {9, 12}, {0, 2}, {2, 4}, {4, 6},  {6, 8},  {8, 10},
    {10, 12}, {0, 1}, {1, 3}, {3, 5}, {5, 6},  {6, 7}, {7, 9}, {9, 11}, {11, 12}};

static void begin_bands(tinysoh_cell *cell, const uint16_t *section, const tinysoh_step *step) {
    tinysoh_cv_rest_state *state = &cell->cv_rest;
    const tinysoh_histogram bands = {section + CV_EDGES_Q12, NULL, TINYSOH_CV_BANDS, RATE_PER_Q12};
    /* Bands entered before the start's transient has passed stay unknown. */
    if (cell->stages.charge >= SETTLED_CHARGE && step->from_stage != STAGE_REST &&
        step_to(cell)->rate < section[CV_EDGES_Q12 + TINYSOH_CV_BANDS] * RATE_PER_Q12) {
        state->phase = CV_FILLING;
        state->first_band =
            (uint8_t)(TINYSOH_CV_BANDS + 1 - tinysoh_edges_below(&bands, step->from->rate, 0));
        state->cc_rate_q12 = step_cc_rate_q12(cell);
        state->lowest_q12 = UINT16_MAX;
        state->voltage_uv = step_to(cell)->voltage_uv;
    }
}

static void fill_bands(tinysoh_cell *cell, const uint16_t *section, const tinysoh_step *step) {
    tinysoh_cv_rest_state *state = &cell->cv_rest;
    const uint16_t *edges = section + CV_EDGES_Q12;
    const int32_t rate = step_to(cell)->rate;
    const int32_t elapsed_ms = step->elapsed_ms + state->remainder_ms;
    const uint32_t band = state->band;
    state->remainder_ms = (uint8_t)elapsed_ms;
    if (both_within(edges + band, RATE_PER_Q12, step->from->rate, rate)) {
        state->time[band] = tinysoh_to_u16(state->time[band] + (elapsed_ms >> TIME_SHIFT));
    } else {
        const tinysoh_histogram bands = {edges, state->time, TINYSOH_CV_BANDS, RATE_PER_Q12};
        const int32_t below = tinysoh_histogram_add(&bands, step->from->rate, rate,
                                                    elapsed_ms >> TIME_SHIFT, (int32_t)band);
        state->band = (uint8_t)tinysoh_max(tinysoh_min(below, TINYSOH_CV_BANDS) - 1, 0);
    }
    state->voltage_uv += (step_to(cell)->voltage_uv - state->voltage_uv) >> VOLTAGE_MEAN_SHIFT;
    if (rate >> RATE_TO_Q12_SHIFT < state->lowest_q12) {
        state->lowest_q12 = (uint16_t)(rate >> RATE_TO_Q12_SHIFT);
        /* Noise crosses the cut-off long before the current does. */
        const int32_t noise_q12 = tinysoh_min(
            CUTOFF_RIPPLES * current_harmful_ripple(&cell->current) >> RATE_TO_Q12_SHIFT,
            edges[0] / 2);
        if (rate >> RATE_TO_Q12_SHIFT < edges[0] - noise_q12) {
            state->phase = CV_COMPLETE;
            state->lowest_q12 = (uint16_t)(edges[0] - 1);
        }
    }
}

static void sample_rest(tinysoh_cell *cell, const uint16_t *section, const tinysoh_step *step) {
    tinysoh_cv_rest_state *state = &cell->cv_rest;
    while (state->rest_count < section[CV_REST_COUNT]) {
        const int32_t past_ms = (int32_t)cell->stages.stage_ms -
                                (state->rest_count + 1) * section[CV_REST_STEP_S] * MS_PER_S;
        if (past_ms < 0) {
            return;
        }
        const int32_t voltage_uv =
            step_to(cell)->voltage_uv -
            tinysoh_muldiv(step_to(cell)->voltage_uv - step->from->voltage_uv, past_ms,
                           step->elapsed_ms);
        state->rest_drop[state->rest_count++] = tinysoh_to_u16(
            shift_rounded(state->voltage_uv - voltage_uv + DROP_BIAS_UV, STORED_UV_SHIFT));
    }
}

void tinysoh_cv_rest_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section) {
    tinysoh_cv_rest_state *state = &cell->cv_rest;
    if (step->opens_charge) {
        FORGET_FEATURES(state, tinysoh_cv_rest_state);
    }
    const bool resting = cell->stages.stage == STAGE_REST;
    const uint8_t phase = state->phase;
    if (phase <= CV_PAUSED && !resting) {
        const bool held = is_near(step_to(cell)->voltage_uv, section[CV_VOLTAGE_DMV] * UV_PER_DMV,
                                  CV_TOLERANCE_DMV * UV_PER_DMV - 1);
        if (phase == CV_WAITING && held) {
            begin_bands(cell, section, step);
        }
        if (held && state->phase == CV_FILLING) {
            fill_bands(cell, section, step);
        } else if (phase != CV_WAITING) {
            state->phase = CV_BROKEN;
        }
        return;
    }
    if (phase == CV_FILLING) {
        /* A charger stops between two samples, so the cut-off current is seldom seen. */
        const int32_t cutoff_q12 = section[CV_EDGES_Q12];
        state->phase = CV_PAUSED;
        if (state->lowest_q12 <= cutoff_q12 + (cutoff_q12 >> CUTOFF_SLACK_SHIFT)) {
            state->lowest_q12 = 0;
            state->phase = CV_RESTING;
        }
    } else if (phase == CV_COMPLETE && resting) {
        /* A charge that ran on far below the trained cut-off relaxes differently. */
        state->phase = state->lowest_q12 * 3 >= section[CV_EDGES_Q12] * 2 ? CV_RESTING : CV_RESTED;
    } else if (phase == CV_COMPLETE) {
        /* A point behind: the last may be a mean of samples from both sides of the cut-off. */
        state->lowest_q12 =
            tinysoh_to_u16(tinysoh_min(state->lowest_q12, step->from->rate >> RATE_TO_Q12_SHIFT));
    } else if (phase == CV_RESTING && !resting) {
        state->phase = CV_RESTED;
    }
    if (state->phase == CV_RESTING && step->elapsed_ms > TINYSOH_GAP_MS) {
        state->phase = CV_RESTED; /* too sparse for the grid */
    } else if (state->phase == CV_RESTING) {
        sample_rest(cell, section, step);
    }
}

/* Bands [first, end), counted from the start of CV. */
static int32_t band_time_ms(const tinysoh_cell *cell, const uint16_t *section, uint32_t first,
                            uint32_t end) {
    const tinysoh_cv_rest_state *state = &cell->cv_rest;
    if (first < state->first_band ||
        state->lowest_q12 >= section[CV_EDGES_Q12 + TINYSOH_CV_BANDS - end]) {
        return TINYSOH_NO_VALUE;
    }
    int32_t sum = 0;
    for (; first < end; first++) {
        sum += state->time[TINYSOH_CV_BANDS - 1 - first];
    }
    return sum * (1 << TIME_SHIFT);
}

int32_t tinysoh_cv_rest_feature(const tinysoh_cell *cell, uint32_t index) {
    const tinysoh_cv_rest_state *state = &cell->cv_rest;
    const uint16_t *section = table_section(cell->model->table, SECTION_CV_REST);
    if (section == NULL || state->phase == CV_WAITING) {
        return TINYSOH_NO_VALUE;
    }
    if (index < FEATURE_CV_BAND_1_MS) {
        return index == FEATURE_CV_CC_RATE_Q12 ? state->cc_rate_q12 : state->voltage_uv;
    }
    if (index < FEATURE_REST_DROP_1_UV) {
        index -= FEATURE_CV_BAND_1_MS;
        return band_time_ms(cell, section, index, index + 1);
    }
    if (index >= FEATURE_T_CV_MS) {
        index -= FEATURE_T_CV_MS;
        return band_time_ms(cell, section, INTERVALS[index].first, INTERVALS[index].end);
    }
    if (index < FEATURE_REST_ENTROPY_PPM) {
        index -= FEATURE_REST_DROP_1_UV;
        return index < state->rest_count ? state->rest_drop[index] * STORED_UV - DROP_BIAS_UV
                                         : TINYSOH_NO_VALUE;
    }
    if (state->rest_count < FEWEST_REST_POINTS || state->rest_count < section[CV_REST_COUNT]) {
        return TINYSOH_NO_VALUE;
    }
    return tinysoh_rest_statistic(index, state->rest_drop, state->rest_count,
                                  state->voltage_uv + DROP_BIAS_UV, section[CV_REST_STEP_S]);
}

uint32_t tinysoh_cv_rest_end_charge(tinysoh_cell *cell, tinysoh_status cut,
                                    feature_reader features) {
    const uint8_t phase = cell->cv_rest.phase;
    const tinysoh_status missing = phase == CV_BROKEN ? TINYSOH_INTERRUPTED
                                   : phase == CV_FILLING || phase == CV_RESTING
                                       ? cut
                                       : TINYSOH_NOT_COVERED;
    tinysoh_learned_predict(cell, features, SECTION_CV_REST_PREDICTOR, FEATURE_CV_CC_RATE_Q12,
                            missing, &cell->cv_rest.result);
    return 0;
}

tinysoh_status tinysoh_cv_rest_read(const tinysoh_cell *cell, tinysoh_estimate *estimate) {
    return tinysoh_learned_read(cell, SECTION_CV_REST_PREDICTOR, &cell->cv_rest.result, estimate);
}

bool tinysoh_cv_rest_is_sound(const uint16_t *table) {
    if (!tinysoh_section_fits(table, SECTION_CV_REST, CV_WORDS) ||
        !tinysoh_predictor_is_sound(table, SECTION_CV_REST_PREDICTOR)) {
        return false;
    }
    const uint16_t *section = table_section(table, SECTION_CV_REST);
    return section == NULL || (section[CV_REST_STEP_S] - 1u < TABLE_STEP_MAX_S &&
                               section[CV_REST_COUNT] <= TINYSOH_REST_POINTS &&
                               tinysoh_edges_rise(section + CV_EDGES_Q12, TINYSOH_CV_BANDS));
}
