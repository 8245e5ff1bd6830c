/* How a cell's marks may differ from the trained curve, and taking that out of their equations. */
#ifndef TINYSOH_SOH_SPAN_ERRORS_H
#define TINYSOH_SOH_SPAN_ERRORS_H

#include "soh_span_curve.h"

/* Errors that all marks share, each with its own weight. */
enum { WITH_LOAD, WITH_HYSTERESIS, WITH_KINETICS, WITH_COLD, SHARED_ERRORS };

typedef struct {
    /* Cholesky's factor of the covariance, below its diagonal, row by row. */
    int16_t factor[TINYSOH_SPAN_MARKS * (TINYSOH_SPAN_MARKS - 1) / 2];
    uint16_t inverse_diagonal[TINYSOH_SPAN_MARKS];
    int16_t shared[TINYSOH_SPAN_MARKS][SHARED_ERRORS];
    int16_t whitened[TINYSOH_SPAN_MARKS][COLUMNS];
} span_errors;

/* Adds a mark's row to the factor, after those of all earlier marks. */
void tinysoh_span_factor(span_errors *errors, const span_problem *fit, uint32_t index,
                         const span_equation *equation);

/* Takes from a mark's equation what the earlier ones foretell of its error, and puts it in 1/256
 * of the error that is left. */
void tinysoh_span_whiten(span_errors *errors, uint32_t index, int32_t *row);

#endif
