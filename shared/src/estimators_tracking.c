#include "estimators_tracking.h"

#include "cell_methods.h"
#include "check_count.h"
#include "check_learned.h"
#include "check_span.h"
#include "track_worn.h"

#define SHARP_CPCT 1000 /* the widest half-width that may show the tracked level to be wrong */

/* Makes the span's result, and returns whether that has a number. */
static bool estimate_span(tinysoh_cell *cell, uint32_t time_ms, bool ends_charge) {
    tinysoh_span *span = cell->span;
    const tinysoh_result *result = &span->result;
    const uint16_t *section = table_section(cell->model->table, SECTION_SPAN);
    start_findings start;
    cell->model->methods->check_start(cell, &start);
    const span_hints hints = {tinysoh_model_ageing(cell->model->table), &start.resistance,
                              tinysoh_worn_last_capacity(&cell->history)};
    span_solution found;
    tinysoh_span_fit(span, section, &hints, &found);
    tinysoh_check_span_fit(span, section, &hints, &found);
    if (result->status == TINYSOH_OK) {
        if (result->half_width_cpct <= SHARP_CPCT) {
            tinysoh_worn_review(cell, result->soh_cpct - result->half_width_cpct);
        }
        tinysoh_check_span(cell, &start, ends_charge);
    }
    span_note_fit(span, time_ms);
    return result->status == TINYSOH_OK;
}

uint32_t tinysoh_span_report(tinysoh_cell *cell) {
    if (!tinysoh_span_is_worth_a_fit(cell->span)) {
        return 0;
    }
    if (estimate_span(cell, step_to(cell)->time_ms, false)) {
        tinysoh_tracked_take_span(cell);
        return TINYSOH_EVENT_SPAN;
    }
    if (cell->span->result.status == TINYSOH_UNFAMILIAR) {
        tinysoh_tracked_doubt(cell);
    }
    return 0;
}

uint32_t tinysoh_span_end_charge(tinysoh_cell *cell, tinysoh_status cut, feature_reader features) {
    tinysoh_span *span = cell->span;
    (void)cut;
    (void)features;
    if (span == NULL) {
        return 0;
    }
    tinysoh_span_end_mark(cell);
    span->result.status = TINYSOH_NOT_COVERED;
    span->time_ms = cell->stages.charge_end_ms;
    return tinysoh_span_is_worth_a_fit(span) && estimate_span(cell, span->time_ms, true)
               ? TINYSOH_EVENT_SPAN
               : 0;
}

uint32_t tinysoh_span_stop(tinysoh_cell *cell) {
    tinysoh_span_end_mark(cell);
    return tinysoh_span_report(cell);
}

uint32_t tinysoh_tracked_end_charge(tinysoh_cell *cell, tinysoh_status cut,
                                    feature_reader features) {
    (void)cut;
    tinysoh_tracked_count_charge(cell);
    start_findings start;
    tinysoh_check_start(cell, &start);
    const charge_evidence evidence = {tinysoh_check_counted_cpct(cell, start.rested_empty),
                                      start.odd_resistance_q8};
    (void)tinysoh_check_learned(cell, &evidence, features(cell, FEATURE_VDSI_RATE_Q12),
                                &cell->vdsi.result);
    (void)tinysoh_check_learned(cell, &evidence, features(cell, FEATURE_CV_CC_RATE_Q12),
                                &cell->cv_rest.result);
    const int32_t doubt_cpct = tinysoh_check_learned(
        cell, &evidence, features(cell, FEATURE_BAND_RATE_Q12), &cell->charge.result);
    if (!tinysoh_tracked_take_charge(cell, evidence.counted_cpct, doubt_cpct)) {
        tinysoh_tracked_take_count_or_span(cell, evidence.counted_cpct);
    }
    tinysoh_tracked_close_charge(cell);
    return 0;
}

tinysoh_status tinysoh_tracking_read(const tinysoh_cell *cell, tinysoh_method method,
                                     tinysoh_estimate *estimate) {
    return method == TINYSOH_SPAN      ? tinysoh_span_read(cell, estimate)
           : method == TINYSOH_TRACKED ? tinysoh_tracked_read(cell, estimate)
                                       : TINYSOH_NOT_TRAINED;
}

uint32_t tinysoh_tracking_stop(tinysoh_cell *cell) {
    const uint32_t events = span_stop(cell);
    return events | tracked_stop(cell);
}

bool tinysoh_tracking_is_sound(const uint16_t *table) {
    return table_start(table, SECTION_SPAN) != 0 && table_start(table, SECTION_TRACKER) != 0 &&
           tinysoh_span_is_sound(table) && tinysoh_tracked_is_sound(table);
}
