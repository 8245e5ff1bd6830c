/* The numbers of docs/protocol.md that concern cells; tinysoh_wire.h has the others. Values are
 * fixed, and below 32; later releases only add to them. */
#ifndef TINYSOH_PROTOCOL_H
#define TINYSOH_PROTOCOL_H

typedef enum {
    COMMAND_START = 2,
    COMMAND_FEED = 3,
    COMMAND_FLUSH = 4,
    COMMAND_READ = 5,
    COMMAND_SET_CAPACITY = 6,
    COMMAND_RESET = 7,
    COMMAND_READ_PACK = 8,
    COMMAND_SAVE = 9,
    COMMAND_LOAD = 10,
    COMMAND_SPREAD_START = 11,
    COMMAND_SPREAD_FEED = 12,
    COMMAND_SPREAD_FLUSH = 13,
    COMMAND_RESUME = 14,
    COMMAND_HEALTH_START = 15,
    COMMAND_HEALTH_READ = 16
} protocol_command;

typedef enum {
    RECORD_EVENT = 2,
    RECORD_ESTIMATE = 3,
    RECORD_FEATURES = 4,
    RECORD_USAGE = 5,
    RECORD_PACK = 6,
    RECORD_STORE = 7,
    RECORD_LIFE = 8,
    RECORD_SPREAD = 9,
    RECORD_SPAN_CELLS = 10,
    RECORD_HEALTH_CELLS = 11
} protocol_record;

#endif
