/* How samples are compressed: a change is slope + step * residual, modulo 2^32. */
#ifndef TINYSOH_WIRE_CODE_H
#define TINYSOH_WIRE_CODE_H

#include "tinysoh_wire.h"

uint32_t tinysoh_wire_get_zigzag(tinysoh_wire_reader *reader);
void tinysoh_wire_get_code(tinysoh_wire_reader *reader, tinysoh_wire_code *code);

/* The code must have been read without failure. */
uint32_t tinysoh_wire_get_change(tinysoh_wire_bits *bits, const tinysoh_wire_code *code);

#endif
