/* Lets `tinysoh hil MODEL LOG --port PORT` check that your firmware's gauge computes what the
 * host's does, bit for bit. docs/boards.md is the guide.
 *
 *     static tinysoh_responder responder;
 *     static const tinysoh_responder_config hil = {.write = uart_write, .battery = &config};
 *     ...
 *     tinysoh_respond(&responder, &hil, uart_read());
 *
 * The host's samples go to a battery of the responder's own, which is started from your config. So
 * your real battery goes on undisturbed. Only `hil --save` writes to the config's flash.
 *
 * Whoever can reach the line can do that too, and reset the chip: leave the responder out of a
 * product whose port is exposed.
 */
#ifndef TINYSOH_WIRE_RESPONDER_H
#define TINYSOH_WIRE_RESPONDER_H

#include "tinysoh_battery.h"
#include "tinysoh_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    tinysoh_wire_output write; /* returns once the bytes are sent or copied */
    /* Your battery's. If NULL, or without a profile and a model, the host sends its model's. */
    const tinysoh_battery_config *battery;
    void (*reset)(void); /* resets the chip, and does not return; if NULL, no reset is tested */
    const char *name;    /* for the host's report, up to 32 ASCII characters; or NULL */
} tinysoh_responder_config;

/* The fields of these three are private. */
typedef struct {
    uint32_t cell_count;
    uint32_t next_value;
    uint32_t last_change;
    uint32_t values[TINYSOH_FIELD_FIRST_CELL_UV + TINYSOH_BATTERY_MAX_CELLS +
                    TINYSOH_BATTERY_MAX_CELLS / 8];
} tinysoh_wire_stream;

/* The battery under test, and all that it points to. */
typedef struct {
    bool is_started;
    size_t held_bytes;
    tinysoh_flash flash;
    tinysoh_health_limits limits;
    tinysoh_battery_health health;
    tinysoh_battery_methods methods;
    tinysoh_profile profile;
    tinysoh_battery battery;
    tinysoh_wire_stream stream;
    uint8_t held[TINYSOH_BATTERY_RECORD_BYTES];
} tinysoh_bench;

/* Start it zeroed. It takes about 5.3 KB of RAM. */
typedef struct {
    tinysoh_wire_session session;
    tinysoh_bench bench;
} tinysoh_responder;

/* Takes one received byte, of any value. If that ends a request, it carries it out and writes the
 * reply. A request may hold 256 samples, so do not call it from an interrupt. */
void tinysoh_respond(tinysoh_responder *responder, const tinysoh_responder_config *config,
                     uint8_t byte);

/* The rest is for a firmware with commands of its own, which puts the same parts together itself:
 * the session of tinysoh_wire.h, and these. firmware/app is one. */

static inline bool tinysoh_bench_has_command(uint32_t command) {
    return command >= TINYSOH_COMMAND_BATTERY_OPEN && command <= TINYSOH_COMMAND_BATTERY_PASSPORT;
}

/* Appends to HELLO's reply that the device has those commands. */
void tinysoh_bench_announce(tinysoh_wire_writer *reply);

/* Carries one out. `bench` must be zeroed, unless the command is BATTERY_OPEN, which does that. */
tinysoh_wire_result tinysoh_bench_run(tinysoh_bench *bench, const tinysoh_battery_config *own,
                                      tinysoh_wire_exchange *exchange);

/* Appends a HEALTH record. */
void tinysoh_wire_put_health(tinysoh_wire_writer *reply, uint32_t figure, tinysoh_status status,
                             const tinysoh_health_value *value);

void tinysoh_wire_get_limits(tinysoh_wire_reader *request, tinysoh_health_limits *limits);

#ifdef __cplusplus
}
#endif

#endif
