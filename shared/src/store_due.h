/* When a battery is worth a save to flash. docs/integrate.md gives the reasons. */
#ifndef TINYSOH_STORE_DUE_H
#define TINYSOH_STORE_DUE_H

#include "tinysoh_battery.h"

/* The charge that has moved either way, in the unit of `moved_q14`. Each harm counts as a whole
 * capacity. It only grows, and may wrap. */
uint32_t tinysoh_due_progress(const tinysoh_battery *battery);

/* The progress since the last save that makes the next one due. */
uint32_t tinysoh_due_after(const tinysoh_battery_store *store, bool is_final, bool is_resting);

#endif
