/* `span` and `tracked` for a day's model. It has no learned method and no checks section, so
 * nothing here measures how a charge starts, or widens a learned result. */
#include "check_count.h"
#include "check_learned.h"
#include "estimators.h"
#include "math_bytes.h"

static uint32_t step_day(tinysoh_cell *cell, const tinysoh_step *step) {
    const uint16_t *table = step->table;
    const uint32_t events = span_step(cell, step, table + table_start(table, SECTION_SPAN));
    start_note_gap(&cell->start, step);
    return events | tinysoh_tracked_follow(cell, step, table + table_start(table, SECTION_TRACKER));
}

static uint32_t end_charge_day(tinysoh_cell *cell, tinysoh_status cut) {
    const uint32_t events = tinysoh_span_end_charge(cell, cut, span_feature);
    tinysoh_tracked_count_charge(cell);
    const int32_t counted_cpct = tinysoh_check_counted_cpct(cell, false);
    /* As in every set, the blank result of `charge` is declined, since it reads 0 %. From then on,
     * tinysoh_tracked_doubt holds each charge that gives no estimate against the level. */
    tinysoh_check_plausible(cell, counted_cpct, &cell->charge.result);
    tinysoh_tracked_take_count_or_span(cell, counted_cpct);
    tinysoh_tracked_close_charge(cell);
    return events;
}

static bool has_sound_day(const uint16_t *table) {
    return table_start(table, SECTION_CHECKS) == 0 && tinysoh_tracking_is_sound(table);
}

static void check_no_start(const tinysoh_cell *cell, start_findings *found) {
    (void)cell;
    tinysoh_clear(found, sizeof *found);
}

const tinysoh_methods tinysoh_day_methods = {
    step_day,     end_charge_day, tinysoh_tracking_stop, tinysoh_tracking_read,
    span_feature, has_sound_day,  check_no_start};
