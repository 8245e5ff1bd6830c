/* QEMU's Xtensa simulator, with either core, has no UART: the line is QEMU's own standard input
 * and output, through semihosting. */
#include "board.h"

enum { CALL_EXIT = 1, CALL_READ = 3, CALL_WRITE = 4 };
enum { STANDARD_INPUT = 0, STANDARD_OUTPUT = 1 };

#define SIMCALL ".byte 0x00, 0x51, 0x00" /* clang does not know it by name */

static int32_t simcall(int32_t number, int32_t file, const void *bytes, size_t size_bytes) {
    register int32_t a2 __asm__("a2") = number;
    register int32_t a3 __asm__("a3") = file;
    register const void *a4 __asm__("a4") = bytes;
    register size_t a5 __asm__("a5") = size_bytes;
    __asm__ volatile(SIMCALL : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
    return a2;
}

static size_t transfer(int32_t call, int32_t file, const void *bytes, size_t size_bytes) {
    const int32_t moved_bytes = simcall(call, file, bytes, size_bytes);
    if (moved_bytes <= 0) {
        (void)simcall(CALL_EXIT, 0, NULL, 0); /* the line has closed */
    }
    return (size_t)moved_bytes;
}

void board_init(void) {
}

uint8_t board_read_byte(void) {
    static uint8_t received[256];
    static size_t received_count, taken_count;
    if (taken_count == received_count) {
        received_count = transfer(CALL_READ, STANDARD_INPUT, received, sizeof received);
        taken_count = 0;
    }
    return received[taken_count++];
}

void board_write(const uint8_t *bytes, size_t size_bytes) {
    for (size_t sent = 0; sent < size_bytes;) {
        sent += transfer(CALL_WRITE, STANDARD_OUTPUT, bytes + sent, size_bytes - sent);
    }
}
