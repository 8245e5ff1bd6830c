/* For what shares the slots of the cells' history. */
#ifndef TINYSOH_STORE_CELLS_H
#define TINYSOH_STORE_CELLS_H

#include "store_slots.h"

/* Puts the cursor on the newest sound history. Returns as tinysoh_store_load. */
tinysoh_status tinysoh_store_find(slot_cursor *at, const tinysoh_store *store);

#endif
