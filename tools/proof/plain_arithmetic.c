/* Eva loses all precision in a bitwise division, and in a product that saturates by its upper word.
 * Callers see these plain forms, and the real ones are analysed alone. */
#include "plain_arithmetic.h"

#include <string.h>

#define tinysoh_muldiv bitwise_muldiv
#define tinysoh_divide bitwise_divide
#include "math_wide.c"
#undef tinysoh_muldiv
#undef tinysoh_divide

#include "math_bytes.h"
#include "math_fixed.h"

volatile int32_t any;

/* tests/shared/test_wide.py holds the real one to this formula. */
int32_t tinysoh_muldiv(int32_t a, int32_t b, int32_t divisor) {
    const int64_t product = (int64_t)a * b;
    int64_t size = INT32_MAX;
    if (divisor > 0) {
        size = ((product < 0 ? -product : product) + divisor / 2) / divisor;
    }
    size = size > INT32_MAX ? INT32_MAX : size;
    return (int32_t)(product < 0 ? -size : size);
}

int32_t tinysoh_divide(int64_t dividend, int32_t divisor) {
    return Frama_C_interval(-INT32_MAX, INT32_MAX);
}

/* eva.py renames the real one in a copy of math_fixed.c, whose other functions call this. */
int32_t saturating_times(int32_t a, int32_t b);

int32_t tinysoh_times(int32_t a, int32_t b) {
    const int64_t product = ((int64_t)a * b + FIXED_ONE / 2) >> FIXED_BITS;
    return (int32_t)(product > FIXED_MAX ? FIXED_MAX : product < -FIXED_MAX ? -FIXED_MAX : product);
}

/* Eva knows memcpy and memset exactly, but not a loop over bytes. */
void tinysoh_copy(void *to, const void *from, size_t size_bytes) {
    memcpy(to, from, size_bytes);
}

void tinysoh_clear(void *to, size_t size_bytes) {
    memset(to, 0, size_bytes);
}

void check_real_arithmetic(void) {
    (void)bitwise_muldiv(any, any, any);
    (void)saturating_times(any, any);
}
