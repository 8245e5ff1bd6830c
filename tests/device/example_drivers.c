/* What firmware/examples/hil_responder.c asks for, from the native board. */
#include <stdbool.h>

#include "board.h"
#include "board_flash.h"

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    return board_flash()->read(context, slot, offset, unit);
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    return board_flash()->program(context, slot, offset, unit);
}

static int erase_slot(void *context, uint32_t slot) {
    return board_flash()->erase(context, slot);
}

const tinysoh_flash bms_flash = {read_unit, program_unit, erase_slot, NULL, 1024};

void bms_init(void) {
    board_init();
}

bool bms_uart_read(uint8_t *byte) {
    *byte = board_read_byte();
    return true;
}

void bms_uart_write(const uint8_t *bytes, size_t size_bytes) {
    board_write(bytes, size_bytes);
}

void bms_reset(void) {
    board_reset();
}
