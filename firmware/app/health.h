/* The health records of the first TINYSOH_APP_HEALTH_CELLS cells. For any other cell, and in a
 * build with none, these do nothing. */
#ifndef TINYSOH_APP_HEALTH_H
#define TINYSOH_APP_HEALTH_H

#include "protocol.h"
#include "tinysoh_health.h"
#include "tinysoh_wire.h"

/* An empty record, as HEALTH_START last described it. */
void health_start(const tinysoh_cell *cells, size_t index);

void health_feed(const tinysoh_cell *cell, size_t index, const tinysoh_sample *sample);
void health_resume(size_t index, uint32_t time_ms, uint32_t silent_s);

/* After tinysoh_store_load. */
tinysoh_status health_load(tinysoh_store *store);

/* In place of tinysoh_store_due. */
bool health_save_is_due(tinysoh_store *store, uint32_t clock_s);

tinysoh_wire_result run_health_command(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply);

#endif
