/* The gauge's arithmetic. A number has 24 fractional bits, and a variance 30. Results saturate at
 * +-FIXED_MAX, so that three of them can be added without overflow. */
#ifndef TINYSOH_MATH_FIXED_H
#define TINYSOH_MATH_FIXED_H

#include "math_wide.h"

#define FIXED_BITS 24
#define FIXED_ONE (1 << FIXED_BITS)
#define FIXED_MAX (1 << 29)
#define VARIANCE_BITS 30
#define Q14_SHIFT (FIXED_BITS - 14) /* to the unit of lifetime counters */
#define CPCT_PER_ONE 10000

/* For constants: the compiler works these out, so no floating point reaches the program. A setting
 * is rounded to its leading 8 bits, within 0.4 %, which lets it fit inside an instruction. */
#define EXACTLY(number) ((int32_t)((number) * FIXED_ONE + 0.5))
#define FIXED(number) LEADING_BITS(EXACTLY(number))
#define VARIANCE(sigma) FIXED((sigma) * (sigma) * (1 << (VARIANCE_BITS - FIXED_BITS)))

#define SMEAR(n, by) ((n) | (n) >> (by) | (n) >> 2 * (by))
#define LESSER_BITS(n) SMEAR(SMEAR(SMEAR((n) >> 8, 1), 3), 9)
#define LEADING_BITS(n) (((n) + LESSER_BITS(n) / 2) & ~LESSER_BITS(n))

/* a x b. If one is a variance or an integer, so is the result. */
int32_t tinysoh_times(int32_t a, int32_t b);

/* a / b, for b >= 0. Two variances give a number. */
int32_t tinysoh_over(int32_t a, int32_t b);

/* The variance of a standard deviation, and back. */
int32_t tinysoh_square(int32_t sigma);
int32_t tinysoh_root(int32_t variance);

/* Holds a value within +-most, or within 0 and 1. */
int32_t tinysoh_limit(int32_t value, int32_t most);
int32_t tinysoh_share(int32_t value);

/* Moves `mean` toward `value` by the share `weight`, which counts as 1 if it is more. */
void tinysoh_follow(int32_t *mean, int32_t value, int32_t weight);

/* Adds to a sum that could otherwise grow without end. */
void tinysoh_add(int32_t *sum, int32_t value);

#endif
