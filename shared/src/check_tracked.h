/* The rules that widen or decline `tracked`. */
#ifndef TINYSOH_CHECK_TRACKED_H
#define TINYSOH_CHECK_TRACKED_H

#include <stdbool.h>

#include "tinysoh.h"

/* A declined `span` still has a number. It is never taken, but the level may be what is wrong. */
bool tinysoh_check_span_dissents(const tinysoh_cell *cell);

/* Makes the estimate from the filter's result, unless a rule declines it. */
tinysoh_status tinysoh_check_tracked(const tinysoh_cell *cell, tinysoh_result *result,
                                     tinysoh_estimate *estimate);

#endif
