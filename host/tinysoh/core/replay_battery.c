#include "tinysoh_battery.h"

#include "replay_battery.h"

#define OR_ZERO(column) (log->column != NULL ? log->column[row] : 0)

void replay_battery_describe(const tinysoh_battery *battery, replay_battery_answer *answers) {
    for (int property = 0; property < TINYSOH_BATTERY_PROPERTY_COUNT; property++) {
        answers[property].status = (int32_t)tinysoh_battery_get(
            battery, (tinysoh_battery_property)property, &answers[property].found);
    }
}

void replay_methods_describe(const tinysoh_battery *battery, replay_battery_answer *answers) {
    replay_battery_describe(battery, answers);
    answers += TINYSOH_BATTERY_PROPERTY_COUNT;
    for (int figure = 0; figure < TINYSOH_METHODS_FIGURE_COUNT; figure++) {
        answers[figure].status = (int32_t)tinysoh_battery_get_methods(
            battery, (tinysoh_methods_figure)figure, &answers[figure].found);
    }
}

/* `describe` writes `width` answers. */
static void replay(tinysoh_battery *battery, const replay_battery_log *log, size_t count,
                   const uint32_t *rows, size_t row_count, replay_battery_answer *answers,
                   void (*describe)(const tinysoh_battery *, replay_battery_answer *),
                   size_t width) {
    const size_t cells = battery->input.cell_count;
    for (size_t row = 0, next = 0; row < count; row++) {
        const tinysoh_battery_sample sample = {
            .time_ms = log->time_ms[row],
            .current_ua = log->current_ua[row],
            .voltage_uv = OR_ZERO(voltage_uv),
            .highest_uv = OR_ZERO(highest_uv),
            .lowest_uv = OR_ZERO(lowest_uv),
            .cells_uv = log->cells_uv != NULL ? log->cells_uv + row * cells : NULL,
            .balancing = log->balancing != NULL ? log->balancing + row * ((cells + 7) / 8) : NULL,
            .charge_nc = OR_ZERO(charge_nc),
            .temperature_dc = (int16_t)OR_ZERO(temperature_dc),
            .says = (uint8_t)OR_ZERO(says)};
        tinysoh_battery_feed(battery, &sample);
        if (next < row_count && rows[next] == row) {
            describe(battery, answers + next++ * width);
        }
    }
}

void replay_battery(tinysoh_battery *battery, const replay_battery_log *log, size_t count,
                    const uint32_t *rows, size_t row_count, replay_battery_answer *answers) {
    replay(battery, log, count, rows, row_count, answers, replay_battery_describe,
           TINYSOH_BATTERY_PROPERTY_COUNT);
}

void replay_methods(tinysoh_battery *battery, const replay_battery_log *log, size_t count,
                    const uint32_t *rows, size_t row_count, replay_battery_answer *answers) {
    replay(battery, log, count, rows, row_count, answers, replay_methods_describe,
           (size_t)TINYSOH_BATTERY_PROPERTY_COUNT + TINYSOH_METHODS_FIGURE_COUNT);
}
