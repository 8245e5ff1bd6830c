/* Keeps each cell's history (tracked SOH, bias and usage) through power loss. See
 * docs/integrate.md.
 *
 *     static tinysoh_store store;
 *     tinysoh_store_load(&store, &my_flash, cells, CELL_COUNT);   after tinysoh_init
 *     ...
 *     if (tinysoh_store_due(&store, clock_s)) {
 *         tinysoh_store_save(&store);
 *     }
 */
#ifndef TINYSOH_STORE_H
#define TINYSOH_STORE_H

#include <stddef.h>
#include <stdint.h>

#include "tinysoh.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_RECORD_VERSION 1
#define TINYSOH_RECORD_BYTES 68

/* Writes one cell's history as TINYSOH_RECORD_BYTES bytes, the same on every CPU. */
void tinysoh_save(const tinysoh_cell *cell, uint8_t *record);

/* Gives a cell, just after tinysoh_init, a saved history. The model may have been retrained since.
 * Unless the result is TINYSOH_OK, the cell is untouched:
 *   TINYSOH_NO_RECORD      not a record, cut short, corrupt, or holding impossible values
 *   TINYSOH_WRONG_VERSION  written by a newer tinysoh
 *   TINYSOH_BAD_ARGUMENT   saved for another rated capacity */
tinysoh_status tinysoh_restore(tinysoh_cell *cell, const uint8_t *record, size_t size_bytes);

/* Every read and program is of this many bytes, at a multiple of it, from a 4-byte aligned buffer.
 * No place is programmed twice between erases. For flash with wider words, define it as 16 or 32
 * for every file of the build; if one is missed, the build does not link. */
#ifndef TINYSOH_FLASH_UNIT_BYTES
#define TINYSOH_FLASH_UNIT_BYTES 8
#elif TINYSOH_FLASH_UNIT_BYTES == 16
#define tinysoh_store_load tinysoh_store_load_for_units_of_16
#define tinysoh_battery_start_from_flash tinysoh_battery_start_for_units_of_16
#elif TINYSOH_FLASH_UNIT_BYTES == 32
#define tinysoh_store_load tinysoh_store_load_for_units_of_32
#define tinysoh_battery_start_from_flash tinysoh_battery_start_for_units_of_32
#elif TINYSOH_FLASH_UNIT_BYTES != 8
#error "TINYSOH_FLASH_UNIT_BYTES must be 8, 16 or 32"
#endif

/* Two slots, 0 and 1, that erase independently. Each callback returns 0, or anything else if it
 * failed. `read` must succeed on half-written flash, with any bytes: an ECC error is no failure. */
typedef struct {
    int (*read)(void *context, uint32_t slot, uint32_t offset, uint8_t *unit);
    int (*program)(void *context, uint32_t slot, uint32_t offset, const uint8_t *unit);
    int (*erase)(void *context, uint32_t slot);
    void *context;
    uint32_t slot_bytes; /* 1 KB holds a tinysoh_battery, or 16 of tinysoh_cell: those take 20 + 62
                            a cell, rounded up to the unit */
} tinysoh_flash;

/* The fields of these three are private. */
typedef struct {
    uint32_t debt_s;
    uint32_t clock_s;
    uint32_t waited_s;
    uint32_t save_cost_s;
} tinysoh_wear;

/* What each save writes behind the cells' history. Only a firmware that has one links its code. */
struct tinysoh_slot_cursor;
typedef struct tinysoh_store_part {
    void (*write)(struct tinysoh_store_part *part, struct tinysoh_slot_cursor *at);
} tinysoh_store_part;

typedef struct {
    tinysoh_wear wear;
    const tinysoh_flash *flash;
    tinysoh_store_part *part; /* or NULL */
    tinysoh_cell *cells;
    uint32_t cell_count;
    uint32_t fingerprint;
} tinysoh_store;

/* Ties a store to an array of started cells, and restores all of them or none. `flash` and `cells`
 * must outlive it. It never writes, and whatever it returns the store is ready to save:
 *   TINYSOH_NO_RECORD      nothing sound is saved, as on the first boot
 *   TINYSOH_WRONG_VERSION  written by a newer tinysoh
 *   TINYSOH_BAD_ARGUMENT   saved for another rated capacity or number of cells; or no cells, or
 *                          more than a slot holds
 *   TINYSOH_FLASH_FAILED   a read failed */
tinysoh_status tinysoh_store_load(tinysoh_store *store, const tinysoh_flash *flash,
                                  tinysoh_cell *cells, uint32_t cell_count);

/* After each tinysoh_store_load: the erases that a slot is rated for, 100 to 1,000,000. Without it,
 * the store assumes 10,000. Saves are rationed so that they last twenty years. */
tinysoh_status tinysoh_store_set_endurance(tinysoh_store *store, uint32_t erases);

/* 1 if the cells have learned something and the flash can afford a save; else 0. Call it as often
 * as you like. `clock_s` is best a real-time clock, but seconds since boot will do: it may wrap or
 * restart, but must not run ahead of real time. */
int tinysoh_store_due(tinysoh_store *store, uint32_t clock_s);

/* Saves every cell now, due or not, at the cost of one erase. If power fails or the result is
 * TINYSOH_FLASH_FAILED, the next load gives the old state or the new, never a mixture.
 * TINYSOH_BAD_ARGUMENT: no cells, or more than a slot holds. */
tinysoh_status tinysoh_store_save(tinysoh_store *store);

#ifdef __cplusplus
}
#endif

#endif
