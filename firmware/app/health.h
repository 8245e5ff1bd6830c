/* The health records of the first TINYSOH_APP_HEALTH_CELLS cells. For any other cell, and in a
 * build with none, these do nothing. */
#ifndef TINYSOH_APP_HEALTH_H
#define TINYSOH_APP_HEALTH_H

#include <stdbool.h>

#include "cell_counts.h"
#include "tinysoh_health.h"

/* The compiler drops all that lies behind this when there are no records. */
#define HAS_HEALTH_RECORD(index)                                                                   \
    (TINYSOH_APP_HEALTH_CELLS > 0 && (int)(index) < TINYSOH_APP_HEALTH_CELLS)

/* An empty record, as HEALTH_START last described it. */
void health_start(const tinysoh_cell *cells, size_t index);

void health_feed(const tinysoh_cell *cell, size_t index, const tinysoh_sample *sample);
void health_resume(size_t index, uint32_t time_ms, uint32_t silent_s);

/* After tinysoh_store_load. */
tinysoh_status health_load(tinysoh_store *store);

/* In place of tinysoh_store_due. */
bool health_save_is_due(tinysoh_store *store, uint32_t clock_s);

/* These two are only for an index that HAS_HEALTH_RECORD. The records lie in a row. */
const tinysoh_health *health_record(size_t index);

/* As tinysoh_health_init. If it succeeds, the limits hold for every record, and the other two
 * settings for each that starts later. */
tinysoh_status health_restart(const tinysoh_cell *cell, size_t index, uint32_t step_s,
                              uint32_t new_uohm, const tinysoh_health_limits *asked);

#endif
