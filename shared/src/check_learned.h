/* The rules that widen or decline `vdsi`, `cv_rest` and `charge`, by what else is known: the charge
 * counted, `span`, the resistance, and the cell's past. */
#ifndef TINYSOH_CHECK_LEARNED_H
#define TINYSOH_CHECK_LEARNED_H

#include "tinysoh.h"

typedef struct {
    int32_t counted_cpct;      /* from tinysoh_check_counted_cpct */
    int32_t odd_resistance_q8; /* from tinysoh_check_start */
} charge_evidence;

/* Declines a result that the cell's past or the count rules out, and any result on a worn cell. */
void tinysoh_check_plausible(const tinysoh_cell *cell, int32_t counted_cpct,
                             tinysoh_result *result);

/* That, and with a checks section all other rules, for a result of the charge that is ending.
 * `rate_q12` is the current that it was made at, or TINYSOH_NO_VALUE. Returns the part of its
 * half-width that comes from the conditions, and so repeats in every charge. */
int32_t tinysoh_check_learned(const tinysoh_cell *cell, const charge_evidence *evidence,
                              int32_t rate_q12, tinysoh_result *result);

#endif
