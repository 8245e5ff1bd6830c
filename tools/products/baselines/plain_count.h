/* The plain count: 100 % at the charger's stop, 0 % at the cut-off, and integers throughout. */
#ifndef PLAIN_COUNT_H
#define PLAIN_COUNT_H

#include <stdbool.h>
#include <stdint.h>

enum { PLAIN_COUNT_KEPT = 4 };

typedef struct {
    int32_t rated_mah, full_mv, empty_mv, taper_ua;
} plain_count_config;

typedef struct {
    plain_count_config config;
    int64_t capacity_nc, remaining_nc; /* a nanocoulomb is a microampere for a millisecond */
    int64_t since_end_nc;
    int64_t counts_nc[PLAIN_COUNT_KEPT]; /* from one end to the other, newest first */
    uint32_t time_ms;
    int32_t current_ua;
    int8_t last_end; /* 1 for full, -1 for empty, 0 before either */
    uint8_t counts;
    bool fed;
} plain_count;

typedef struct {
    int32_t soc_centipct, soh_centipct;
} plain_count_answer;

/* It assumes half of the rated capacity until it meets an end. */
void plain_count_start(plain_count *gauge, const plain_count_config *config);

/* Positive charges. The clock may wrap. Nothing is counted over a gap of more than 30 minutes. */
void plain_count_feed(plain_count *gauge, uint32_t time_ms, int32_t current_ua, int32_t highest_mv,
                      int32_t lowest_mv);

plain_count_answer plain_count_get(const plain_count *gauge);

#endif
