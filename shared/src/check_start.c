#include "check_start.h"

#include "check_count.h"
#include "model_table.h"

#define EMPTY_SIGMAS_Q8 (3 * ONE_Q8)
#define ODD_MAX_Q8 (16 * ONE_Q8)

/* One and a half deviations of the measurement itself are let pass. */
static int32_t odd_resistance_q8(const tinysoh_cell *cell, const start_resistance *resistance) {
    const uint16_t *section = table_section(cell->model->table, SECTION_CHECKS);
    const int32_t beyond = tinysoh_abs(resistance->added) - 3 * resistance->sigma / 2;
    return beyond > 0
               ? tinysoh_min(tinysoh_muldiv(beyond, ONE_Q8, section[CHECK_RISE_UNIT]), ODD_MAX_Q8)
               : 0;
}

void tinysoh_check_start(const tinysoh_cell *cell, start_findings *found) {
    tinysoh_start_resistance(cell, &found->resistance);
    found->odd_resistance_q8 = odd_resistance_q8(cell, &found->resistance);
    found->rested_empty =
        is_near(tinysoh_start_above_empty_q8(cell, tinysoh_check_as_capacity_cpct(cell)), 0,
                EMPTY_SIGMAS_Q8);
}
