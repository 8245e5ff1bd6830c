#ifndef TINYSOH_STORE_STREAM_H
#define TINYSOH_STORE_STREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Takes the next bytes from `context`, or gives it them. */
typedef struct {
    void (*transfer)(void *context, uint8_t *bytes, size_t size_bytes, bool is_writing);
    void *context;
    bool is_writing;
} byte_stream;

#endif
