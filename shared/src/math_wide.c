#include "math_wide.h"

#if TINYSOH_SOFT_WIDE
int64_t tinysoh_mul(int32_t a, int32_t b) {
    const int32_t a_high = a >> 16, b_high = b >> 16;
    const int32_t a_low = a & 0xFFFF, b_low = b & 0xFFFF;
    const int64_t middle = (int64_t)(a_high * b_low) + (int64_t)(a_low * b_high);
    const uint64_t outer =
        (uint64_t)(uint32_t)(a_high * b_high) << 32 | (uint32_t)a_low * (uint32_t)b_low;
    return (int64_t)(outer + ((uint64_t)middle << 16));
}
#endif

/* high:low / divisor, for high < divisor < 2^31. */
static uint32_t divide(uint32_t high, uint32_t low, uint32_t divisor) {
    int bits = 32;
#if TINYSOH_SOFT_WIDE
    /* Most quotients are short. */
    if (high < 1u << 16 && (high << 16 | low >> 16) < divisor) {
        high = high << 16 | low >> 16;
        low <<= 16;
        bits = 16;
    }
    for (; bits != 0; bits--) {
        high = high << 1 | low >> 31;
        low <<= 1;
        if (high >= divisor) {
            high -= divisor;
            low |= 1u;
        }
    }
#else
    if (high == 0) {
        return low / divisor;
    }
    /* Long division, by as many bits at a time as the remainder leaves room for. */
    int digit_bits = 16;
    while (divisor >> (32 - digit_bits) != 0) {
        digit_bits >>= 1;
    }
    for (; bits > 0; bits -= digit_bits) {
        high = high << digit_bits | low >> (32 - digit_bits);
        low = low << digit_bits | high / divisor;
        high %= divisor;
    }
#endif
    return low;
}

int32_t tinysoh_divide(int64_t dividend, int32_t divisor) {
    const uint64_t size =
        (dividend < 0 ? 0u - (uint64_t)dividend : (uint64_t)dividend) + ((uint32_t)divisor >> 1);
    const uint32_t high = (uint32_t)(size >> 32);
    uint32_t quotient = UINT32_MAX;
    if (high < (uint32_t)tinysoh_max(divisor, 0)) {
        quotient = divide(high, (uint32_t)size, (uint32_t)divisor);
    }
    const int32_t held = quotient > INT32_MAX ? INT32_MAX : (int32_t)quotient;
    return dividend < 0 ? -held : held;
}

int32_t tinysoh_muldiv(int32_t a, int32_t b, int32_t divisor) {
    return tinysoh_divide(tinysoh_mul(a, b), divisor);
}

NEVER_INLINE int32_t tinysoh_clamp(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}

int32_t tinysoh_clamp_i16(int32_t value) {
    return tinysoh_clamp(value, -INT16_MAX, INT16_MAX);
}

int32_t tinysoh_sqrt(int32_t value) {
    uint32_t root = 0;
    for (uint32_t bit = 1u << 15; bit != 0 && value > 0; bit >>= 1) {
        if ((root | bit) * (root | bit) <= (uint32_t)value) {
            root |= bit;
        }
    }
    return (int32_t)(root & 0xFFFFu);
}

int32_t tinysoh_hypot(int32_t a, int32_t b) {
    a = tinysoh_clamp_i16(a);
    b = tinysoh_clamp_i16(b);
    return tinysoh_sqrt(a * a + b * b);
}
