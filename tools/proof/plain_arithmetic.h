/* What every analysis shares. Eva is given this before each source. */
#ifndef PROOF_PLAIN_ARITHMETIC_H
#define PROOF_PLAIN_ARITHMETIC_H

#include "__fc_builtin.h"
#include "math_wide.h"

extern volatile int32_t any;

/* Runs the real functions that plain_arithmetic.c stands in for, on any arguments. */
void check_real_arithmetic(void);

#ifdef PLAIN_RANGES
/* The core tests a range with one unsigned comparison, from which Eva learns nothing. These two
 * give the same answer unless an end of the range overflows, and that would be an alarm. */
#define is_near(a, b, tolerance)                                                                   \
    ((int32_t)(a) >= (int32_t)(b) - (int32_t)(tolerance) &&                                        \
     (int32_t)(a) <= (int32_t)(b) + (int32_t)(tolerance))
#endif

#endif
