/* The rules that give `span` its interval, and widen or decline it. */
#ifndef TINYSOH_CHECK_SPAN_H
#define TINYSOH_CHECK_SPAN_H

#include "check_start.h"
#include "soh_span_fit.h"

/* Makes the span's result from a fit, by how well the marks bear it out. */
void tinysoh_check_span_fit(tinysoh_span *span, const uint16_t *section, const span_hints *hints,
                            const span_solution *found);

/* Then holds a result that is TINYSOH_OK against the conditions, the count and the cell's past. */
void tinysoh_check_span(tinysoh_cell *cell, const start_findings *start, bool ends_charge);

#endif
