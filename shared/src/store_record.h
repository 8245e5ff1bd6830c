/* A cell's history as bytes: the body that a record and a flash slot share (docs/formats.md). */
#ifndef TINYSOH_STORE_RECORD_H
#define TINYSOH_STORE_RECORD_H

#include <stdbool.h>

#include "tinysoh_store.h"

#define RECORD_MAGIC 0x48u        /* "H" */
#define HEALTH_RECORD_MAGIC 0x52u /* "R" */
#define RECORD_BODY_BYTES 62u
#define RECORD_CRC_BYTES 4u

/* Every kind of record starts with its magic and its version. */
enum {
    RECORD_AT_MAGIC,
    RECORD_AT_VERSION,
    RECORD_AT_BODY,
    RECORD_AT_CRC = RECORD_AT_BODY + RECORD_BODY_BYTES
};
enum { HEALTH_AT_RATED_UAH = RECORD_AT_BODY, HEALTH_AT_STATE = HEALTH_AT_RATED_UAH + 4 };

/* Where fields lie in a body, little-endian; store_record.c has the others. */
enum {
    BODY_MODEL_CHECKSUM = 0,
    BODY_RATED_UAH = 4,
    BODY_LEVEL = 8,
    BODY_LEVEL_VARIANCE = 16,
    BODY_CHARGED = 36,
    BODY_SURPRISE = 53,
    BODY_FLAGS = 58,
    BODY_IDLE_RATE = 59,
    BODY_UNAGED = 60
};
#define BODY_FLAG_WORN 1u

void tinysoh_record_encode(const tinysoh_cell *cell, uint8_t *body);

/* Says whether the cell can take this body; if it can and `apply` is set, it does. */
tinysoh_status tinysoh_record_decode(tinysoh_cell *cell, const uint8_t *body, bool apply);

#endif
