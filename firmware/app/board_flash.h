/* Where a board keeps its cells' history. Each folder of firmware/boards implements it. */
#ifndef TINYSOH_BOARD_FLASH_H
#define TINYSOH_BOARD_FLASH_H

#include "tinysoh_store.h"

/* Two slots of at least 1 KB: 16 cells. An STM32F4 stalls for 1 to 2 s as it erases one.
 *
 * QEMU's STM32 ignores flash writes, so there a save gives TINYSOH_FLASH_FAILED and a load
 * TINYSOH_NO_RECORD. The native board simulates flash in a file: the one named by
 * the environment variable TINYSOH_FLASH_FILE, if that is set. */
const tinysoh_flash *board_flash(void);

#endif
