/* From raw samples to clean points: impossible readings are dropped, fast samples averaged,
 * one-point glitches removed and gaps found. */
#ifndef TINYSOH_SIGNAL_INPUT_H
#define TINYSOH_SIGNAL_INPUT_H

#include "signal_step.h"

#define POINT_SPACING_MS 750u /* under 1 s, so that jitter never merges 1 Hz samples */
#define GLITCH_UV 10000
#define CLOSE_UV 9984 /* just under that, and quicker to compare */
#define GLITCH_RATE (RATE_1C / 64)
#define REST_GAP_UV 30000
#define SHORTEST_SLEEP_MS 45000u
#define WAKING_SPEED 4
#define SCALE_BITS 32
#define SHIFT_MASK 31 /* shows a prover that a stored shift is in range */

/* Sets the scale from microamps to C-rate. */
void tinysoh_input_init(tinysoh_input_state *input, uint32_t rated_uah);

/* Beyond RATE_LIMIT for an impossible current. */
static inline ALWAYS_INLINE int32_t input_rate(const tinysoh_input_state *input,
                                               int32_t current_ua) {
    if (!is_near(current_ua, 0, (uint32_t)CURRENT_MAX_UA >> (input->current_shift & SHIFT_MASK))) {
        return RATE_LIMIT + 1;
    }
    const int32_t shifted = (int32_t)((uint32_t)current_ua << (input->current_shift & SHIFT_MASK));
    return (int32_t)((tinysoh_mul(shifted, input->current_scale) + (1u << (SCALE_BITS - 1))) >>
                     SCALE_BITS);
}

/* A BMS samples slowly at rest, and a load wakes it. So a load begins or ends near the quick
 * samples, and not half way through the slow one. */
static inline bool input_is_sleep(uint32_t resting_ms, uint32_t loaded_ms) {
    return resting_ms > SHORTEST_SLEEP_MS && resting_ms / WAKING_SPEED > loaded_ms;
}

/* The usual case: a point on time, after one that is close to it and so was no glitch. */
static inline ALWAYS_INLINE bool input_is_usual(const tinysoh_input_state *input,
                                                const tinysoh_point *next, uint32_t elapsed_ms) {
    return elapsed_ms - POINT_SPACING_MS <= TINYSOH_GAP_MS - POINT_SPACING_MS &&
           input->summed == 0 && input->points == 2 &&
           is_near(next->voltage_uv, input->pending.voltage_uv, CLOSE_UV) &&
           is_near(next->rate, input->pending.rate, GLITCH_RATE);
}

/* Takes a fast sample. Returns whether it completes a point, and then makes `next` their mean. */
static inline bool input_average(tinysoh_input_state *input, tinysoh_point *next,
                                 uint32_t elapsed_ms) {
    if (input->summed < UINT8_MAX) {
        input->sum_uv += next->voltage_uv;
        input->sum_rate += next->rate;
        input->summed++;
    }
    if (elapsed_ms < POINT_SPACING_MS) {
        return false;
    }
    next->voltage_uv = tinysoh_muldiv(input->sum_uv, 1, input->summed);
    next->rate = tinysoh_muldiv(input->sum_rate, 1, input->summed);
    return true;
}

/* A silence hides nothing if the cell was at rest, or in CV, and has only gone on as it was. */
bool tinysoh_input_bridges_silence(const tinysoh_cell *cell, const tinysoh_point *next);

/* Before the step to the pending point: takes a glitch out of it, and puts the start of a load that
 * woke the BMS near it. A pulse of one point is smoothed away too, but its charge is real, and is
 * returned. */
int32_t tinysoh_input_clean_pending(tinysoh_input_state *input, const tinysoh_point *next);

/* After that step: if the BMS then fell asleep, the load ended at the pending point. */
static inline void input_note_sleep(tinysoh_input_state *input, const tinysoh_point *next) {
    tinysoh_point *pending = &input->pending;
    if (input_is_sleep(next->time_ms - pending->time_ms,
                       pending->time_ms - input->previous.time_ms) &&
        pending->rate < DISCHARGING_RATE && is_resting_rate(next->rate)) {
        pending->rate = next->rate;
    }
}

/* A point that was not the usual case is complete. */
static inline void input_count_point(tinysoh_input_state *input) {
    input->points = (uint8_t)(input->points + (input->points < 2));
    input->sum_uv = 0;
    input->sum_rate = 0;
    input->summed = 0;
}

#endif
