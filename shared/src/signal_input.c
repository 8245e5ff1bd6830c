/* From raw samples to clean points: impossible readings are dropped, fast samples averaged,
 * one-point glitches removed and gaps found. */
#include "signal_input.h"

#include "estimators.h"
#include "signal_current.h"
#include "signal_stages.h"
#include "track_time.h"

#define POINT_SPACING_MS 750u /* under 1 s, so that jitter never merges 1 Hz samples */
#define GLITCH_UV 10000
#define CLOSE_UV 9984 /* just under that, and quicker to compare */
#define GLITCH_RATE (RATE_1C / 64)
#define STEADY_RATE (RATE_1C / 8) /* a larger change of current is a step */
#define BLIP_MS 15000u
#define REST_GAP_UV 30000
#define CV_GAP_UV 10000
#define CV_GAP_FALL 4 /* the current may fall by this factor over a silence in CV */
#define SCALED_RATED_MIN_UAH (1u << 25)
#define HALF_SCALE_BITS (SCALE_BITS / 2)

void tinysoh_input_init(tinysoh_input_state *input, uint32_t rated_uah) {
    /* Shifting small currents up first keeps the scale precise for any capacity. */
    while (rated_uah < SCALED_RATED_MIN_UAH) {
        rated_uah <<= 1;
        input->current_shift++;
    }
    input->current_scale =
        tinysoh_muldiv(RATE_1C << HALF_SCALE_BITS, 1 << HALF_SCALE_BITS, (int32_t)rated_uah);
}

/* The median of the three, if the middle one is further than `tolerance` from it. */
static NEVER_INLINE int32_t unspike(int32_t before, int32_t middle, int32_t after,
                                    int32_t tolerance) {
    const int32_t median =
        tinysoh_clamp(middle, tinysoh_min(before, after), tinysoh_max(before, after));
    return tinysoh_abs(middle - median) > tolerance ? median : middle;
}

static void remove_glitch(tinysoh_cell *cell, const tinysoh_point *next) {
    tinysoh_input_state *input = &cell->input;
    const tinysoh_point *previous = &input->previous;
    tinysoh_point *pending = &input->pending;
    const int32_t voltage_uv =
        unspike(previous->voltage_uv, pending->voltage_uv, next->voltage_uv, GLITCH_UV);
    const int32_t rate = unspike(previous->rate, pending->rate, next->rate, GLITCH_RATE);
    /* A voltage that peaks as the current steps is the end of that step. And with slow sampling,
     * one point at which both signals jump is a real pause or pulse. */
    if (rate == pending->rate
            ? is_near(next->rate, previous->rate, STEADY_RATE)
            : voltage_uv == pending->voltage_uv || next->time_ms - previous->time_ms <= BLIP_MS) {
        if (voltage_uv != pending->voltage_uv) {
            span_count_pulse(cell, pending->rate - rate, next->time_ms - previous->time_ms);
        }
        pending->voltage_uv = voltage_uv;
        pending->rate = rate;
    }
}

static uint32_t release_pending(tinysoh_cell *cell) {
    tinysoh_input_state *input = &cell->input;
    if (input->points == 0) {
        return 0;
    }
    if (input->points > 1) {
        return tinysoh_stages_step(cell, &input->previous);
    }
    cell->stages.remainder = 0; /* so that a gap and a reboot leave the same state */
    if (!is_near(input->pending.voltage_uv, input->previous.voltage_uv, REST_GAP_UV)) {
        cell->stages.stage_ms = 0; /* a rest after the gap is not the one before it */
    }
    return tinysoh_stages_step(cell, &input->pending);
}

static uint32_t interrupt(tinysoh_cell *cell, tinysoh_status cause) {
    tinysoh_input_state *input = &cell->input;
    uint32_t events = 0;
    if (input->points != 0) {
        events = release_pending(cell);
        events |= tinysoh_stages_end(cell, input->pending.time_ms, cause);
        events |= cell->model->methods->stop(cell);
        current_cross_gap(&cell->current);
    }
    input->points = 0;
    return events;
}

/* A silence hides nothing if the cell was at rest, or in CV, and has only gone on as it was. */
static bool bridges_silence(const tinysoh_cell *cell, const tinysoh_point *next) {
    const tinysoh_point *last = &cell->input.pending;
    if (cell->input.faulty || next->time_ms - last->time_ms > LONGEST_STEP_MS) {
        return false;
    }
    if (is_resting_rate(last->rate) && is_resting_rate(next->rate)) {
        return is_near(next->voltage_uv, last->voltage_uv, REST_GAP_UV);
    }
    return cell->stages.stage == STAGE_CV && next->rate <= last->rate &&
           next->rate > last->rate / CV_GAP_FALL &&
           is_near(next->voltage_uv, last->voltage_uv, CV_GAP_UV - 1);
}

static uint32_t release_around_sleep(tinysoh_cell *cell, const tinysoh_point *next) {
    tinysoh_point *previous = &cell->input.previous, *pending = &cell->input.pending;
    const uint32_t before_ms = pending->time_ms - previous->time_ms;
    const uint32_t after_ms = next->time_ms - pending->time_ms;
    if (input_is_sleep(before_ms, after_ms) && is_resting_rate(previous->rate) &&
        !is_resting_rate(pending->rate)) {
        previous->time_ms = pending->time_ms - after_ms;
    }
    const uint32_t events = release_pending(cell);
    if (input_is_sleep(after_ms, before_ms) && pending->rate < DISCHARGING_RATE &&
        is_resting_rate(next->rate)) {
        pending->rate = next->rate;
    }
    return events;
}

/* A sample that is fast, late or among the first. Returns whether it makes a point. */
static bool settle(tinysoh_cell *cell, tinysoh_point *next, uint32_t *events) {
    tinysoh_input_state *input = &cell->input;
    const uint32_t elapsed_ms = next->time_ms - input->pending.time_ms;
    if (input->points != 0 && elapsed_ms < 2 * POINT_SPACING_MS) {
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
    } else if (elapsed_ms > TINYSOH_GAP_MS && !bridges_silence(cell, next)) {
        *events = interrupt(cell, input->faulty ? TINYSOH_SENSOR_FAULT : TINYSOH_GAP);
    }
    if (input->points > 1) {
        remove_glitch(cell, next);
        *events |= release_around_sleep(cell, next);
    } else {
        *events |= release_pending(cell);
    }
    input->points = (uint8_t)(input->points + (input->points < 2));
    input->sum_uv = 0;
    input->sum_rate = 0;
    input->summed = 0;
    return true;
}

uint32_t tinysoh_feed(tinysoh_cell *cell, const tinysoh_sample *sample) {
    tinysoh_input_state *input = &cell->input;
    tinysoh_point next = {sample->time_ms, sample->voltage_uv,
                          input_rate(input, sample->current_ua)};
    const uint32_t elapsed_ms = next.time_ms - input->pending.time_ms;
    uint32_t events = 0;

    /* The limit holds for what is left once the sensor's zero is taken off. */
    if ((uint32_t)next.voltage_uv - 1u >= VOLTAGE_MAX_UV ||
        !is_near(next.rate, current_zero(&cell->current), RATE_LIMIT)) {
        input->faulty = true;
        return elapsed_ms > TINYSOH_GAP_MS ? interrupt(cell, TINYSOH_SENSOR_FAULT) : 0;
    }
    current_clean(cell, &next);
    /* The usual case: a point on time, after one that is close to it and so was no glitch. */
    if (elapsed_ms - POINT_SPACING_MS <= TINYSOH_GAP_MS - POINT_SPACING_MS && input->summed == 0 &&
        input->points == 2 && is_near(next.voltage_uv, input->pending.voltage_uv, CLOSE_UV) &&
        is_near(next.rate, input->pending.rate, GLITCH_RATE)) {
        events = tinysoh_stages_step(cell, &input->previous);
    } else if (!settle(cell, &next, &events)) {
        return 0;
    }
    input->previous = input->pending;
    input->pending = next;
    input->faulty = false;
    cell->stages.temperature_dc = sample->temperature_dc;
    return events;
}

uint32_t tinysoh_flush(tinysoh_cell *cell) {
    return interrupt(cell, TINYSOH_NOT_COVERED);
}

uint32_t tinysoh_resume(tinysoh_cell *cell, uint32_t time_ms, uint32_t silent_s) {
    tinysoh_input_state *input = &cell->input;
    const uint32_t gap_s = LONGEST_STEP_MS / MS_PER_S + 1;
    uint32_t events = 0;
    if (silent_s > gap_s || input->points == 0) {
        events = interrupt(cell, TINYSOH_GAP);
        /* The next sample is left a gap to cross, and counts that much itself. */
        const uint32_t left_s = input->pending.voltage_uv != 0 && silent_s > gap_s ? gap_s : 0;
        history_pass_seconds(&cell->history, silent_s - left_s);
        silent_s = left_s;
    }
    const uint32_t shift_ms = time_ms - silent_s * MS_PER_S - input->pending.time_ms;
    input->previous.time_ms += shift_ms;
    input->pending.time_ms += shift_ms;
    return events;
}
