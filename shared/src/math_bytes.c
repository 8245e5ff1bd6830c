#include "math_bytes.h"

/* `volatile` keeps the compiler from turning these loops into calls of memset and memcpy. */
void tinysoh_clear(void *to, size_t size_bytes) {
    while (size_bytes != 0) {
        ((volatile uint8_t *)to)[--size_bytes] = 0;
    }
}

void tinysoh_copy(void *to, const void *from, size_t size_bytes) {
    while (size_bytes != 0) {
        size_bytes--;
        ((volatile uint8_t *)to)[size_bytes] = ((const uint8_t *)from)[size_bytes];
    }
}

void tinysoh_put_le(uint8_t *to, uint32_t value, size_t size_bytes) {
    do {
        *to++ = (uint8_t)value;
        value >>= 8;
    } while (--size_bytes != 0);
}

uint32_t tinysoh_get_le(const uint8_t *from, size_t size_bytes) {
    uint32_t value = 0;
    do {
        value = value << 8 | from[--size_bytes];
    } while (size_bytes != 0);
    return value;
}
