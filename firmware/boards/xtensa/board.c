/* QEMU's Xtensa simulator with a core that has the ESP32's instruction set. start.s boots it. */
#include "board.h"

const char *board_name(void) {
    return "xtensa LX6, as in the ESP32";
}
