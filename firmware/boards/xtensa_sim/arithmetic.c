/* The compiler's helpers: the LX106's libgcc leaves them to the ESP8266's ROM, and clang has none.
 */
#include <stdint.h>

uint64_t __muldi3(uint64_t left, uint64_t right) {
    uint64_t product = 0;
    for (; right != 0; right >>= 1, left <<= 1) {
        product += (right & 1u) ? left : 0;
    }
    return product;
}

uint64_t __umulsidi3(uint32_t left, uint32_t right) {
    return __muldi3(left, right);
}

uint32_t __udivsi3(uint32_t dividend, uint32_t divisor) {
    uint32_t quotient = 0;
    for (int bit = 31; bit >= 0; bit--) {
        if (dividend >> bit >= divisor) {
            dividend -= divisor << bit;
            quotient |= 1u << bit;
        }
    }
    return quotient;
}

uint32_t __umodsi3(uint32_t dividend, uint32_t divisor) {
    return dividend - __udivsi3(dividend, divisor) * divisor;
}

static uint32_t magnitude(int32_t value) {
    return value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
}

int32_t __divsi3(int32_t dividend, int32_t divisor) {
    const uint32_t quotient = __udivsi3(magnitude(dividend), magnitude(divisor));
    return (int32_t)((dividend < 0) != (divisor < 0) ? 0u - quotient : quotient);
}
