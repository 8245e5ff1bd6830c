/* The records of docs/protocol.md. Each function appends to a reply. */
#ifndef TINYSOH_RECORDS_H
#define TINYSOH_RECORDS_H

#include "tinysoh_wire.h"

void put_cell_count(tinysoh_wire_writer *reply, uint8_t tag, uint32_t count);

/* The fields that every record of an estimate shares. */
void put_numbers(tinysoh_wire_writer *reply, const tinysoh_estimate *estimate);

/* Nothing, unless `events` has a bit set. */
void put_events(tinysoh_wire_writer *reply, const tinysoh_cell *cell, uint32_t events);

/* These two put a record for each method. */
void put_estimates(tinysoh_wire_writer *reply, const tinysoh_cell *cell);
void put_pack(tinysoh_wire_writer *reply, const tinysoh_cell *cells, uint32_t count);

void put_usage(tinysoh_wire_writer *reply, const tinysoh_cell *cell);
void put_store(tinysoh_wire_writer *reply);

#endif
