/* What the serial application needs from a board. Each folder of firmware/boards implements it. */
#ifndef TINYSOH_BOARD_H
#define TINYSOH_BOARD_H

#include <stddef.h>
#include <stdint.h>

/* Starts the clock and the serial port: 115,200 baud, 8N1. */
void board_init(void);

/* Sleeps until a byte has arrived. The host sends one frame and waits for its reply, and a byte
 * lost to a full receive buffer costs only a retry. */
uint8_t board_read_byte(void);

/* Returns once the bytes are sent or copied. */
void board_write(const uint8_t *bytes, size_t size_bytes);

/* Starts the firmware again as at power-on, at once. Only flash outlives it. */
void board_reset(void);

/* ASCII; the handshake carries the first 32 characters. */
const char *board_name(void);

#endif
