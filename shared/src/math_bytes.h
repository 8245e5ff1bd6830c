/* Bytes in memory and in stored formats. */
#ifndef TINYSOH_MATH_BYTES_H
#define TINYSOH_MATH_BYTES_H

#include <stddef.h>
#include <stdint.h>

/* In place of memset and memcpy, which in a C library are ten times the size. */
void tinysoh_clear(void *to, size_t size_bytes);
void tinysoh_copy(void *to, const void *from, size_t size_bytes);

/* A little-endian integer of 1 to 4 bytes. */
void tinysoh_put_le(uint8_t *to, uint32_t value, size_t size_bytes);
uint32_t tinysoh_get_le(const uint8_t *from, size_t size_bytes);

#endif
