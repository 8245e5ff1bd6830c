/* Holds estimates against what else is known: the charge counted, `span`,
 * the resistance, and the cell's past. */
#ifndef TINYSOH_CHECK_ESTIMATES_H
#define TINYSOH_CHECK_ESTIMATES_H

#include "tinysoh.h"

/* By the charge that is ending. */
int32_t tinysoh_check_put_in_cpct(const tinysoh_cell *cell);

/* Whether the model was trained without an ageing campaign. */
bool tinysoh_check_assumes_ageing(const tinysoh_cell *cell);

/* The capacity that the charge measured by running from empty to full; else 0. */
int32_t tinysoh_check_counted_cpct(const tinysoh_cell *cell);

/* Widens or declines the learned results of the charge that is ending. Returns the part of
 * `charge`'s half-width that comes from the conditions, and so repeats in every charge. */
int32_t tinysoh_check_charge(tinysoh_cell *cell);

/* The same for the estimate that `span` has just made. */
void tinysoh_check_span(tinysoh_cell *cell, bool ends_charge);

/* By what share the latest charge's current may show an error of the sensor's gain. */
int32_t tinysoh_check_gain_q12(const tinysoh_cell *cell);

/* A cold cell gives less. This is the deviation that a capacity gains below the temperature of a
 * room, or of training if that was colder. */
int32_t tinysoh_check_cold_doubt_cpct(const tinysoh_cell *cell);

#endif
