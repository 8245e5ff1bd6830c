/* `span` and `tracked` alone: a campaign's model without the learned methods, or a day's model as
 * earlier releases exported it. */
#include "estimators.h"

static uint32_t step_span(tinysoh_cell *cell, const tinysoh_step *step) {
    const uint16_t *table = step->table;
    const uint32_t events = span_step(cell, step, table + table_start(table, SECTION_SPAN));
    return events | tracked_step(cell, step, table + table_start(table, SECTION_TRACKER));
}

static uint32_t end_charge_span(tinysoh_cell *cell, tinysoh_status cut) {
    const uint32_t events = tinysoh_span_end_charge(cell, cut, span_feature);
    return events | tinysoh_tracked_end_charge(cell, cut, span_feature);
}

const tinysoh_methods tinysoh_span_only = {
    step_span,    end_charge_span,           tinysoh_tracking_stop, tinysoh_tracking_read,
    span_feature, tinysoh_tracking_is_sound, tinysoh_check_start};
