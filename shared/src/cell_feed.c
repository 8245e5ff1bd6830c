/* What runs, and in what order, as samples arrive: cleaning, stages, then the model's estimators.
 */
#include "cell_methods.h"
#include "signal_current.h"
#include "signal_input.h"
#include "signal_stages.h"
#include "soh_span.h"
#include "track_time.h"

/* `cut` is the status for a window that was still filling. */
static uint32_t end_charge(tinysoh_cell *cell, uint32_t time_ms, tinysoh_status cut) {
    return stages_end_charge(&cell->stages, time_ms)
               ? TINYSOH_EVENT_CHARGE | cell->model->methods->end_charge(cell, cut)
               : 0;
}

/* A discharge ends the charge before its own first step, and a long rest after its last. */
static NEVER_INLINE uint32_t take_ending_step(tinysoh_cell *cell, const tinysoh_step *step) {
    if (cell->stages.stage == STAGE_DISCHARGE) {
        const uint32_t events = end_charge(cell, step->from->time_ms, TINYSOH_NOT_COVERED);
        return events | cell->model->methods->step(cell, step);
    }
    const uint32_t events = cell->model->methods->step(cell, step);
    return events | end_charge(cell, step_to(cell)->time_ms, TINYSOH_NOT_COVERED);
}

/* From `from` to the pending point. */
static inline ALWAYS_INLINE uint32_t take_step(tinysoh_cell *cell, const tinysoh_point *from) {
    tinysoh_step step;
    return tinysoh_stages_step(cell, from, &step) ? take_ending_step(cell, &step)
                                                  : cell->model->methods->step(cell, &step);
}

static uint32_t release_pending(tinysoh_cell *cell) {
    const tinysoh_input_state *input = &cell->input;
    if (input->points == 0) {
        return 0;
    }
    if (input->points == 1) {
        stages_cross_gap(&cell->stages, is_near(input->pending.voltage_uv,
                                                input->previous.voltage_uv, REST_GAP_UV));
    }
    return take_step(cell, input->points == 1 ? &input->pending : &input->previous);
}

static uint32_t interrupt(tinysoh_cell *cell, tinysoh_status cause) {
    tinysoh_input_state *input = &cell->input;
    uint32_t events = 0;
    if (input->points != 0) {
        events = release_pending(cell);
        cell->stages.stage = STAGE_REST;
        events |= end_charge(cell, input->pending.time_ms, cause);
        events |= cell->model->methods->stop(cell);
        current_cross_gap(&cell->current);
    }
    input->points = 0;
    return events;
}

/* A sample that is fast, late or among the first. Returns whether it makes a point. */
static bool settle(tinysoh_cell *cell, tinysoh_point *next, uint32_t *events) {
    tinysoh_input_state *input = &cell->input;
    const uint32_t elapsed_ms = next->time_ms - input->pending.time_ms;
    if (input->points != 0 && elapsed_ms < 2 * POINT_SPACING_MS) {
        if (!input_average(input, next, elapsed_ms)) {
            return false;
        }
    } else if (elapsed_ms > TINYSOH_GAP_MS && !tinysoh_input_bridges_silence(cell, next)) {
        *events = interrupt(cell, input->faulty ? TINYSOH_SENSOR_FAULT : TINYSOH_GAP);
    }
    if (input->points > 1) {
        /* Before the step, since that may first end a charge and mark the path. */
        span_count_pulse(cell, tinysoh_input_clean_pending(input, next));
        *events |= release_pending(cell);
        input_note_sleep(input, next);
    } else {
        *events |= release_pending(cell);
    }
    input_count_point(input);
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
    if (input_is_usual(input, &next, elapsed_ms)) {
        events = take_step(cell, &input->previous);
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
