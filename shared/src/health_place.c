#include "health_place.h"

/* The open and the surface curve have a knot in common at each eighth of the capacity. */
#define PARTS 8
#define OPEN_STRIDE ((SPAN_KNOTS - 1) / PARTS)
#define SURFACE_STRIDE ((SPAN_KNOTS - 1 - 2 * SPAN_SURFACE_MARGIN) / PARTS)

const uint16_t *tinysoh_health_curves(const tinysoh_cell *cell) {
    return table_section(cell->model->table, SECTION_SPAN);
}

int32_t tinysoh_health_place_q12(const void *curves, int32_t voltage) {
    const int16_t *open = (const int16_t *)curves + SPAN_OPEN_CURVES;
    const int16_t *surface = (const int16_t *)curves + SPAN_SURFACE_CURVES + SPAN_SURFACE_MARGIN;
    voltage -= SPAN_BASE_UV >> SPAN_VOLTAGE_SHIFT;
    int32_t part = 0, upper, lower = open[0] + surface[0];
    do {
        part++;
        upper = lower;
        lower = open[part * OPEN_STRIDE] + surface[part * SURFACE_STRIDE];
    } while (part < PARTS && voltage < lower);
    const int32_t short_q12 =
        tinysoh_muldiv(voltage - lower, ONE_Q12 / PARTS, tinysoh_max(upper - lower, 1));
    return part * (ONE_Q12 / PARTS) - tinysoh_clamp_i16(short_q12);
}
