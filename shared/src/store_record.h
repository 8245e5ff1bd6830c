/* A cell's history as bytes: the body that a record and a flash slot share (docs/formats.md). */
#ifndef TINYSOH_STORE_RECORD_H
#define TINYSOH_STORE_RECORD_H

#include <stdbool.h>

#include "tinysoh_store.h"

#define RECORD_BODY_BYTES 62u
#define RECORD_CRC_BYTES 4u

void tinysoh_record_encode(const tinysoh_cell *cell, uint8_t *body);

/* Says whether the cell can take this body; if it can and `apply` is set, it does. */
tinysoh_status tinysoh_record_decode(tinysoh_cell *cell, const uint8_t *body, bool apply);

#endif
