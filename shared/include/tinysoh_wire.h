/* The serial protocol: frames, fields, sample batches and the session. docs/protocol.md fixes every
 * byte. To let `tinysoh hil` check your firmware, you need only tinysoh_wire_responder.h. */
#ifndef TINYSOH_WIRE_H
#define TINYSOH_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tinysoh.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The longest message that a receiver takes. Its frame is under 512 bytes. */
#ifndef TINYSOH_WIRE_MAX_REQUEST_BYTES /* 128 or more; the same for every file of a build */
#define TINYSOH_WIRE_MAX_REQUEST_BYTES 500
#endif
#define TINYSOH_WIRE_CRC_BYTES 4
#define TINYSOH_WIRE_MAX_VARINT_BYTES 5
#define TINYSOH_WIRE_CHANNELS 4 /* time, voltage, current, temperature */

#define TINYSOH_WIRE_VERSION 1
#define TINYSOH_WIRE_REPLY_BIT 0x80u
#define TINYSOH_WIRE_REPLY_HEADER_BYTES 4
#define TINYSOH_WIRE_MAX_REPLY_BODY_BYTES 483

/* The values of these enums are fixed; later releases only add to them. */
typedef enum {
    TINYSOH_WIRE_DONE = 0,
    TINYSOH_WIRE_NO_SESSION = 1,
    TINYSOH_WIRE_OUT_OF_ORDER = 2,
    TINYSOH_WIRE_UNKNOWN_COMMAND = 3,
    TINYSOH_WIRE_MALFORMED = 4,
    TINYSOH_WIRE_NO_SUCH_CELL = 5,
    TINYSOH_WIRE_NOT_STARTED = 6,
    TINYSOH_WIRE_REPLY_TOO_LONG = 7
} tinysoh_wire_result;

/* The other commands and records below 32 are the serial application's, for its cells. */
typedef enum {
    TINYSOH_COMMAND_HELLO = 1,
    TINYSOH_COMMAND_REBOOT = 32,
    TINYSOH_COMMAND_BATTERY_OPEN = 33,
    TINYSOH_COMMAND_BATTERY_START = 34,
    TINYSOH_COMMAND_BATTERY_FEED = 35,
    TINYSOH_COMMAND_BATTERY_READ = 36,
    TINYSOH_COMMAND_BATTERY_HEALTH = 37,
    TINYSOH_COMMAND_BATTERY_SET_CAPACITY = 38,
    TINYSOH_COMMAND_BATTERY_SAVE = 39,
    TINYSOH_COMMAND_BATTERY_PUT = 40,
    TINYSOH_COMMAND_BATTERY_RESTORE = 41,
    TINYSOH_COMMAND_BATTERY_KEEP = 42,
    TINYSOH_COMMAND_BATTERY_PASSPORT = 43
} tinysoh_wire_command;

typedef enum {
    TINYSOH_TAG_BOARD_NAME = 1,
    TINYSOH_TAG_HEALTH = 12,
    TINYSOH_TAG_BATTERY = 32,
    TINYSOH_TAG_CONFIG = 33,
    TINYSOH_TAG_LIMITS = 34,
    TINYSOH_TAG_PROFILE = 35,
    TINYSOH_TAG_PROPERTY = 36,
    TINYSOH_TAG_METHODS_FIGURE = 37,
    TINYSOH_TAG_PASSPORT = 38
} tinysoh_wire_tag;

/* The options of BATTERY_START, as bits. */
#define TINYSOH_START_PUT_PROFILE 1 /* the profile is what BATTERY_PUT has sent */
#define TINYSOH_START_FLASH 2       /* the battery gets the device's flash */
#define TINYSOH_START_ANEW 4        /* but does not load what that holds */
#define TINYSOH_START_METHODS 8     /* it gets the methods, if its config names them */

/* The parts that the device's config names, as bits of its CONFIG record. */
#define TINYSOH_NAMES_FLASH 1
#define TINYSOH_NAMES_METHODS 2

/* The values of a battery's sample, in the order that they travel. The last two may be many. */
typedef enum {
    TINYSOH_FIELD_TIME_MS = 0,
    TINYSOH_FIELD_CURRENT_UA = 1,
    TINYSOH_FIELD_VOLTAGE_UV = 2,
    TINYSOH_FIELD_HIGHEST_UV = 3,
    TINYSOH_FIELD_LOWEST_UV = 4,
    TINYSOH_FIELD_CHARGE_LOW = 5,
    TINYSOH_FIELD_CHARGE_HIGH = 6,
    TINYSOH_FIELD_TEMPERATURE_DC = 7,
    TINYSOH_FIELD_SAYS = 8,
    TINYSOH_FIELD_FIRST_CELL_UV = 9,
    TINYSOH_FIELD_LATER_CELLS_UV = 10,
    TINYSOH_FIELD_BALANCING = 11,
    TINYSOH_FIELD_COUNT
} tinysoh_wire_field;

/* Above the sample's own bits in TINYSOH_FIELD_SAYS: which of its pointers are not NULL. */
#define TINYSOH_WIRE_HAS_CELLS 0x100u
#define TINYSOH_WIRE_HAS_BALANCING 0x200u

/* Gathers frames from a byte stream. Start it zeroed. 512 bytes of RAM on a 32-bit chip. */
typedef struct {
    uint8_t bytes[TINYSOH_WIRE_MAX_REQUEST_BYTES + TINYSOH_WIRE_CRC_BYTES];
    size_t size_bytes;
    uint8_t block_left;
    bool zero_due;
    bool overflowed;
} tinysoh_wire_receiver;

/* Takes one byte, of any value. If it ends a sound frame, returns the size of the message, which
 * stays in receiver->bytes until the next call. Otherwise returns 0. */
size_t tinysoh_wire_receive(tinysoh_wire_receiver *receiver, uint8_t byte);

typedef void (*tinysoh_wire_output)(const uint8_t *bytes, size_t size_bytes);

/* Sends a message as one frame, in pieces. It appends the CRC in place, so the buffer must have
 * TINYSOH_WIRE_CRC_BYTES to spare. */
void tinysoh_wire_send(uint8_t *message, size_t size_bytes, tinysoh_wire_output output);

/* Reads fields. Past the end it gives zeros and sets `failed`, so one check at the end will do. */
typedef struct {
    const uint8_t *next;
    size_t left_bytes;
    bool failed;
} tinysoh_wire_reader;

/* A little-endian integer of 1 to 4 bytes. */
uint32_t tinysoh_wire_get(tinysoh_wire_reader *reader, size_t size_bytes);
uint32_t tinysoh_wire_get_varint(tinysoh_wire_reader *reader);

/* Whether what was read is exactly what there was. */
static inline bool tinysoh_wire_is_read_whole(const tinysoh_wire_reader *reader) {
    return !reader->failed && reader->left_bytes == 0;
}

/* Writes fields. Past the capacity it drops them and sets `failed`. */
typedef struct {
    uint8_t *bytes;
    size_t capacity_bytes;
    size_t size_bytes;
    bool failed;
} tinysoh_wire_writer;

/* The low 1 to 4 bytes of `value`, little-endian. */
void tinysoh_wire_put(tinysoh_wire_writer *writer, uint32_t value, size_t size_bytes);
void tinysoh_wire_put_varint(tinysoh_wire_writer *writer, uint32_t value);
void tinysoh_wire_put_feature(tinysoh_wire_writer *writer, int32_t value);

/* A record is a tag, a length and what is put between these two calls. */
size_t tinysoh_wire_begin_record(tinysoh_wire_writer *writer, uint8_t tag);
void tinysoh_wire_end_record(tinysoh_wire_writer *writer, size_t begun_at);

/* The fields of these three are private. */
typedef struct {
    uint32_t slope;
    uint32_t step;
    uint8_t order;
} tinysoh_wire_code;

typedef struct {
    uint32_t value;
    tinysoh_wire_code code;
} tinysoh_wire_channel;

typedef struct {
    tinysoh_wire_reader reader;
    uint8_t byte;
    uint8_t mask;
} tinysoh_wire_bits;

/* Unpacks samples one at a time, from bytes that must outlive it. The fields are private. */
typedef struct {
    tinysoh_wire_bits bits;
    tinysoh_wire_channel channels[TINYSOH_WIRE_CHANNELS];
    uint32_t samples_left;
} tinysoh_wire_batch;

/* Opens the rest of `reader` as a batch. Checks all of it first, so that a malformed batch is
 * refused (false) before any of its samples is used. */
bool tinysoh_wire_open_batch(tinysoh_wire_batch *batch, const tinysoh_wire_reader *reader);

/* Gives the next sample, or false after the last. */
bool tinysoh_wire_next_sample(tinysoh_wire_batch *batch, tinysoh_sample *sample);

/* Sees that each request is carried out once, however often it is sent. Start it zeroed. The fields
 * are private. */
typedef struct {
    tinysoh_wire_receiver receiver;
    uint16_t sequence;
    uint16_t reply_bytes; /* 0 until the first HELLO */
    uint8_t reply[TINYSOH_WIRE_REPLY_HEADER_BYTES + TINYSOH_WIRE_MAX_REPLY_BODY_BYTES +
                  TINYSOH_WIRE_CRC_BYTES];
} tinysoh_wire_session;

/* A command, and the bodies of its request and its reply. */
typedef struct {
    uint32_t command;
    tinysoh_wire_reader request;
    tinysoh_wire_writer reply;
} tinysoh_wire_exchange;

/* Takes one byte, of any value. True if it ends a new request: carry that out, and then call
 * tinysoh_wire_answer. It answers a repeated or misplaced request itself. */
bool tinysoh_wire_take(tinysoh_wire_session *session, uint8_t byte, tinysoh_wire_exchange *exchange,
                       tinysoh_wire_output output);

void tinysoh_wire_answer(tinysoh_wire_session *session, const tinysoh_wire_exchange *exchange,
                         tinysoh_wire_result result, tinysoh_wire_output output);

/* HELLO's reply, up to and with the board's name. `model` may be NULL. */
void tinysoh_wire_put_hello(tinysoh_wire_writer *reply, const tinysoh_model *model,
                            uint32_t cell_count, const char *name);

#ifdef __cplusplus
}
#endif

#endif
