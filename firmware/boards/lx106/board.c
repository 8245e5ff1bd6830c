/* QEMU's Xtensa simulator with the ESP8266's core, which has no register windows. */
#include "board.h"

/* The simulator has no reset line, so board_reset goes back to the first instruction. */
__asm__(".pushsection .start, \"ax\"\n"
        ".align 4\n"
        "stack_top: .word link_stack_top\n"
        ".global _start, board_reset\n"
        "_start:\n"
        "board_reset: l32r a1, stack_top\n"
        "call0 reset_handler\n"
        ".popsection");

const char *board_name(void) {
    return "xtensa LX106, as in the ESP8266";
}
