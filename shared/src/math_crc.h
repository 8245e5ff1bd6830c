#ifndef TINYSOH_MATH_CRC_H
#define TINYSOH_MATH_CRC_H

#include <stddef.h>
#include <stdint.h>

#define CRC_RESIDUE 0x2144DF1Cu /* the CRC of any bytes followed by their own CRC */

/* CRC-32 as in zlib. Start with 0, or with the result so far. */
uint32_t tinysoh_crc32(uint32_t crc, const void *data, size_t size_bytes);

#endif
