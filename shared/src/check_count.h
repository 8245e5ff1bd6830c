/* The rules for counted charge: when it is a capacity, and how sure a one. `section` is the
 * tracker's. */
#ifndef TINYSOH_CHECK_COUNT_H
#define TINYSOH_CHECK_COUNT_H

#include <stdbool.h>

#include "tinysoh.h"

/* By the charge that is ending. */
int32_t tinysoh_check_put_in_cpct(const tinysoh_cell *cell);

/* The capacity that it shows, if it ran from empty to full. */
int32_t tinysoh_check_as_capacity_cpct(const tinysoh_cell *cell);

/* That capacity if it did; else 0. `rested_empty` is as in start_findings. */
int32_t tinysoh_check_counted_cpct(const tinysoh_cell *cell, bool rested_empty);

/* Whether training saw its current and its temperature. */
bool tinysoh_check_is_trained_charge(const tinysoh_cell *cell);

/* A cell holds no less than was put in, and no more than was counted from empty to full. */
bool tinysoh_check_contradicts_count(const tinysoh_cell *cell, int32_t counted_cpct,
                                     const tinysoh_result *result);

/* By what share the latest charge's current may show an error of the sensor's gain. */
int32_t tinysoh_check_gain_q12(const tinysoh_cell *cell);

/* The deviation of a counted capacity. Under a varying load, the cut-off comes at any depth of the
 * knee, so it is twice as large. */
int32_t tinysoh_check_count_sigma_cpct(const tinysoh_cell *cell);

/* The deviation that the temperature adds to it, and repeats in every charge. */
int32_t tinysoh_check_count_doubt_cpct(const tinysoh_cell *cell);

/* A heavier load or a colder cell reaches the empty voltage with charge still inside. */
bool tinysoh_check_leaves_charge(const tinysoh_cell *cell, const uint16_t *section);

/* The errors of a full discharge that come from the conditions, and repeat in every one under them.
 * It was counted for `clock_counts` of the tracker's clock. */
int32_t tinysoh_check_discharge_doubt_cpct(const tinysoh_cell *cell, const uint16_t *section,
                                           int32_t soh_cpct, int32_t clock_counts);

#endif
