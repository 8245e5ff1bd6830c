/* Reads a fuzzer's bytes as a cell's life, and checks what the library promises after each step. */
#ifndef FUZZ_SCRIPT_H
#define FUZZ_SCRIPT_H

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "bounds.h"
#include "tinysoh_pack.h"
#include "tinysoh_store.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A block of exactly this size, so that ASan sees any overrun. */
void *exact_copy(const uint8_t *data, size_t size);

/* Writes its CRC, which would otherwise stop every edit at the door. */
void sign_table(uint16_t *table, size_t size);

/* The value after `done` of `count` equal steps. */
int32_t between(int32_t from, int32_t to, int32_t done, int32_t count);

void check_bounds(const tinysoh_cell *cell);

#define SCRIPT_STEP_BYTES 16

/* Bytes after the last whole step are ignored. */
void run_script(tinysoh_cell *cell, const uint8_t *data, size_t size);

#endif
