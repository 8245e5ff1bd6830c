/* Reads one cell's health record. */
#include "health_figures.h"
#include "health_place.h"
#include "math_bytes.h"

static tinysoh_status read_capacity(const tinysoh_cell *cell, tinysoh_health_value *value) {
    tinysoh_estimate tracked;
    const tinysoh_status status = tinysoh_read(cell, TINYSOH_TRACKED, &tracked);
    const int32_t numbers[] = {tracked.soh_cpct, tracked.low_cpct, tracked.high_cpct};
    tinysoh_health_set_scaled(value, numbers, (int32_t)cell->rated_uah, WHOLE_CPCT);
    return status;
}

tinysoh_status tinysoh_health_read(const tinysoh_health *health, const tinysoh_cell *cell,
                                   tinysoh_health_figure figure, tinysoh_health_value *value) {
    tinysoh_clear(value, sizeof *value);
    if (figure == TINYSOH_HEALTH_CAPACITY_UAH) {
        return read_capacity(cell, value);
    }
    const bool needs_curves = (unsigned)figure <= TINYSOH_HEALTH_FIRST_SELF_DISCHARGE_CPCT &&
                              figure != TINYSOH_HEALTH_ROUND_TRIP_CPCT;
    return needs_curves && tinysoh_health_curves(cell) == NULL
               ? TINYSOH_NOT_TRAINED
               : tinysoh_health_figure_of(health, cell->rated_uah, figure, value);
}
