#ifndef TINYSOH_COMMANDS_H
#define TINYSOH_COMMANDS_H

#include "protocol.h"
#include "tinysoh_wire.h"

#define ESTIMATE_RECORD_BYTES 15
#define LIFE_RECORD_BYTES 16
/* Bands, VDSI's rises and the rest's drops are below 2^20, so their varints take 3 bytes at most.
 */
#define SHORT_FEATURES (TINYSOH_BANDS + TINYSOH_VDSI_POINTS + TINYSOH_REST_POINTS)
#define FEATURES_BYTES                                                                             \
    (3 * SHORT_FEATURES + TINYSOH_WIRE_MAX_VARINT_BYTES * (TINYSOH_FEATURE_COUNT - SHORT_FEATURES))
/* The longest body: an event with every feature at its widest. 19 covers FEED's count, the EVENT
 * and STORE records and the head of FEATURES. */
#define MAX_REPLY_BODY_BYTES                                                                       \
    (19 + LIFE_RECORD_BYTES + ESTIMATE_RECORD_BYTES * TINYSOH_METHOD_COUNT + FEATURES_BYTES)

/* Carries out one request and appends the body of its reply. A refused request changes nothing. */
protocol_result run_command(uint32_t command, tinysoh_wire_reader *request,
                            tinysoh_wire_writer *reply);

#endif
