/* A battery's samples, as one stream of values that may be cut anywhere. So a sample of any number
 * of cells passes through requests of any size. */
#ifndef TINYSOH_WIRE_STREAM_H
#define TINYSOH_WIRE_STREAM_H

#include "tinysoh_wire_responder.h"

/* `cell_count` is 1 to TINYSOH_BATTERY_MAX_CELLS. */
void tinysoh_stream_start(tinysoh_wire_stream *stream, uint32_t cell_count);

/* Takes the rest of `request` as the next piece, and feeds each sample that it completes. A
 * malformed piece changes nothing, and gives false. */
bool tinysoh_stream_feed(tinysoh_wire_stream *stream, const tinysoh_wire_reader *request,
                         tinysoh_battery *battery);

#endif
