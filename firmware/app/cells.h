/* The application's cells, and their history in flash. */
#ifndef TINYSOH_CELLS_H
#define TINYSOH_CELLS_H

#include <stdbool.h>

#include "cell_counts.h"
#include "tinysoh_wire_responder.h"

typedef struct {
    tinysoh_status status; /* of the latest load or save */
    bool saving;           /* it saves when due */
    uint16_t saves;        /* tried since reset */
} cells_flash_state;

/* Gives every cell the model's rated capacity, and loads what flash holds. */
void cells_boot(void);

/* Starts a cell afresh, and stops saving: a replay must not replace a real battery's history. */
tinysoh_status cells_start(uint32_t index, uint32_t rated_uah);

/* The first of `count` cells in a row, or NULL if one is neither started nor loaded. */
tinysoh_cell *cells_find(uint32_t first, uint32_t count);

/* As tinysoh_feed. The ticks of cell 0 are also the clock that paces saving. */
uint32_t cells_feed(tinysoh_cell *cell, const tinysoh_sample *sample);

/* As tinysoh_resume. */
uint32_t cells_resume(tinysoh_cell *cell, uint32_t time_ms, uint32_t silent_s);

/* As tinysoh_reset. */
void cells_reset(tinysoh_cell *cell);

/* Both turn saving on again, unless flash holds a record that cannot be loaded. A load first
 * forgets what the cells hold, as a reset does. */
void cells_save(void);
void cells_load(void);

/* True if it tried. */
bool cells_save_if_due(void);

const cells_flash_state *cells_flash(void);

/* The cells and the battery share their RAM, since 8 KB cannot hold both. Lending it ends every
 * cell. The next start, save or load takes it back, and finds the cells as after a reset. */
void cells_lend_memory(void);

/* NULL while the cells have it. */
tinysoh_bench *cells_lent_memory(void);

#endif
