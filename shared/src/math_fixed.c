#include "math_fixed.h"

#define VARIANCE_PER_FIXED (1 << (VARIANCE_BITS - FIXED_BITS))

NEVER_INLINE int32_t tinysoh_times(int32_t a, int32_t b) {
    const int64_t product = tinysoh_mul(a, b) + FIXED_ONE / 2;
    const int32_t high = (int32_t)(product >> 32), limit = FIXED_MAX >> (32 - FIXED_BITS);
    if ((uint32_t)(high + limit) >= 2u * (uint32_t)limit) {
        return high < 0 ? -FIXED_MAX : FIXED_MAX;
    }
    return (int32_t)(product >> FIXED_BITS);
}

NEVER_INLINE int32_t tinysoh_limit(int32_t value, int32_t most) {
    return value > most ? most : value < -most ? -most : value;
}

int32_t tinysoh_share(int32_t value) {
    return tinysoh_clamp(value, 0, FIXED_ONE);
}

int32_t tinysoh_over(int32_t a, int32_t b) {
    return tinysoh_limit(tinysoh_muldiv(a, FIXED_ONE, b), FIXED_MAX);
}

int32_t tinysoh_square(int32_t sigma) {
    sigma = tinysoh_min(tinysoh_abs(sigma), FIXED_ONE);
    return tinysoh_times(sigma * VARIANCE_PER_FIXED, sigma);
}

int32_t tinysoh_root(int32_t variance) {
    return tinysoh_sqrt(variance) << (FIXED_BITS - VARIANCE_BITS / 2);
}

void tinysoh_follow(int32_t *mean, int32_t value, int32_t weight) {
    *mean += tinysoh_times(value - *mean, tinysoh_min(weight, FIXED_ONE));
}

void tinysoh_add(int32_t *sum, int32_t value) {
    *sum = tinysoh_limit(*sum + value, FIXED_MAX);
}
