/* Restores extreme histories, and runs the tracker on those accepted. Prints how many were. */
#include <stdio.h>

#include "model_table.h"
#include "random_bits.h"
#include "tinysoh_model.h"
#include "tinysoh_store.h"
#include "track_filter.h"

/* Mostly at or beside a power of two up to 2^bits, where limits lie; sometimes anything. */
static uint32_t wild(uint32_t bits, int is_signed) {
    const uint32_t choice = random_bits() % 16;
    if (choice == 0) {
        return random_bits();
    }
    const uint32_t size = (1u << (choice < 8 ? bits : random_bits() % bits)) - random_bits() % 2;
    return is_signed && random_bits() % 2 ? 0u - size : size;
}

static void make_wild(tinysoh_history *history) {
    history->level = (int32_t)wild(21, 0) / 64 * 64;
    history->slope = (int32_t)wild(15, 1);
    history->level_variance = (int32_t)wild(28, 0);
    history->slope_variance = (int32_t)wild(27, 0);
    history->level_slope = (int32_t)wild(27, 1);
    history->level_bias = (int32_t)wild(27, 1);
    history->slope_bias = (int32_t)wild(27, 1);
    history->charged = wild(31, 1);
    history->charges = wild(31, 1);
    history->bias_q12 = (int16_t)wild(15, 1);
    history->bias_variance_q12 = (uint16_t)wild(12, 0);
    history->idle = (uint16_t)wild(16, 0);
    history->full_dmv = (uint16_t)wild(16, 0);
    history->charged_remainder = (uint8_t)wild(8, 0);
    history->surprise_q5 = (int8_t)wild(7, 1);
}

static void use(tinysoh_cell *cell, uint32_t step) {
    const uint16_t *section = table_section(cell->model->table, SECTION_TRACKER);
    const int32_t soh_cpct = (int32_t)(random_bits() % 20000);
    const int32_t sigma_cpct = (int32_t)(wild(12, 0) % 5000);
    const int32_t doubt_cpct = (int32_t)(wild(12, 0) % 5000);
    const tinysoh_result estimate = {(int16_t)soh_cpct, (uint16_t)(2 * sigma_cpct), TINYSOH_OK,
                                     (uint8_t)step};
    const tinysoh_sample sample = {step << 16, 4000000, (int32_t)cell->rated_uah, 250};
    switch (random_bits() % 7) {
    case 0:
        if (step % 2) {
            (void)tinysoh_filter_measure(&cell->history, section, soh_cpct, sigma_cpct, doubt_cpct);
        } else {
            tinysoh_filter_set(&cell->history, section, soh_cpct);
        }
        break;
    case 1:
        (void)tinysoh_feed(cell, &sample);
        break;
    case 2:
        tinysoh_filter_advance(&cell->history, section,
                               (int32_t)(random_bits() % (SHARE_MAX_Q8 + 1)));
        break;
    case 3:
        tinysoh_filter_open(&cell->history, doubt_cpct);
        break;
    default:
        tinysoh_filter_observe(&cell->history, section, &estimate, doubt_cpct);
    }
}

int main(void) {
    long accepted = 0;
    for (int round = 0; round < 20000; round++) {
        tinysoh_cell cell, copy;
        uint8_t record[TINYSOH_RECORD_BYTES];
        if (tinysoh_init(&cell, &tinysoh_trained_model, 0) != TINYSOH_OK ||
            table_start(cell.model->table, SECTION_TRACKER) == 0) {
            return 1;
        }
        copy = cell;
        make_wild(&copy.history);
        tinysoh_save(&copy, record);
        accepted += tinysoh_restore(&cell, record, sizeof record) == TINYSOH_OK;
        for (uint32_t step = 0; step < 20; step++) {
            tinysoh_estimate estimate;
            tinysoh_usage usage;
            tinysoh_read_usage(&cell, &usage);
            (void)tinysoh_read(&cell, TINYSOH_TRACKED, &estimate);
            tinysoh_save(&cell, record);
            if (estimate.low_cpct < 0 || estimate.low_cpct > estimate.soh_cpct ||
                estimate.soh_cpct > estimate.high_cpct ||
                tinysoh_restore(&copy, record, sizeof record) != TINYSOH_OK) {
                fprintf(stderr, "round %d, step %u: no sound estimate or record\n", round, step);
                return 1;
            }
            use(&cell, step);
        }
    }
    printf("%ld\n", accepted);
    return 0;
}
