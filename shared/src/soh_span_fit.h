#ifndef TINYSOH_SOH_SPAN_FIT_H
#define TINYSOH_SOH_SPAN_FIT_H

#include "soh_span_curve.h"

#define ODD_Q8 (4 * ONE_Q8) /* times the usual misfit */

/* Where a search has ended. */
typedef struct {
    int32_t capacity;
    int32_t added_resistance;
    int32_t unseen;     /* the capacity beyond the deepest point of the path */
    int32_t weight_q12; /* of the capacity */
    int32_t misfit_q8;  /* times the usual */
    bool is_cut_short;  /* its last step was as long as a step may be */
} span_solution;

/* Fits the curve of `section` to at least SPAN_FEWEST_MARKS marks. */
void tinysoh_span_fit(const tinysoh_span *span, const uint16_t *section, const span_hints *hints,
                      span_solution *found);

#endif
