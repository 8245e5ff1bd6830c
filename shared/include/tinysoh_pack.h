/* A series pack is an array of cells that share one model. Feed each its own voltage and the
 * pack's current, then read them together (docs/integrate.md). */
#ifndef TINYSOH_PACK_H
#define TINYSOH_PACK_H

#include "tinysoh.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_PACK_MAX_CELLS 1024

typedef struct {
    /* The lowest estimate, with a 95 % interval for the lowest true SOH, whichever cell has it. */
    tinysoh_estimate weakest;
    /* Cells of a pack share most of their error, so this interval is the mean of theirs. */
    tinysoh_estimate mean;
    uint16_t weakest_cell; /* its index; the first, in a tie */
    uint16_t answered;     /* how many cells have a number; all else is 0 if none has */
    uint16_t silent_cell;  /* the index of the first without one; the cell count if all have one */
} tinysoh_pack_estimate;

/* Reads 1 to TINYSOH_PACK_MAX_CELLS cells, once all have been fed up to the same moment.
 * TINYSOH_OK means that every cell has a number. Otherwise the status is that of `silent_cell`,
 * which may well be the weakest, and `pack` describes only the cells that answered. */
tinysoh_status tinysoh_read_pack(const tinysoh_cell *cells, size_t count, tinysoh_method method,
                                 tinysoh_pack_estimate *pack);

#ifdef __cplusplus
}
#endif

#endif
