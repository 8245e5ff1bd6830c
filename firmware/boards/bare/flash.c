/* Slots in RAM, for emulated machines without flash: a save outlives a reset, not the emulator. */
#include <string.h>

#include "board_flash.h"

#define SLOT_BYTES 4096u

extern uint8_t link_store_start[2][SLOT_BYTES]; /* from sections.ld */

static int read_unit(void *context, uint32_t slot, uint32_t offset, uint8_t *unit) {
    (void)context;
    memcpy(unit, &link_store_start[slot][offset], TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int program_unit(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit) {
    (void)context;
    memcpy(&link_store_start[slot][offset], unit, TINYSOH_FLASH_UNIT_BYTES);
    return 0;
}

static int erase_slot(void *context, uint32_t slot) {
    (void)context;
    memset(link_store_start[slot], 0xFF, SLOT_BYTES);
    return 0;
}

const tinysoh_flash *board_flash(void) {
    static const tinysoh_flash flash = {read_unit, program_unit, erase_slot, NULL, SLOT_BYTES};
    return &flash;
}
