/* The requests about one whole battery, which the library's responder carries out. */
#ifndef TINYSOH_BATTERY_COMMANDS_H
#define TINYSOH_BATTERY_COMMANDS_H

#include "tinysoh_wire.h"

/* 0 leaves the gauge out of the image. `tinysoh flash` does so for a model that has none. */
#ifndef TINYSOH_APP_BATTERY
#define TINYSOH_APP_BATTERY 1
#endif

/* 0 keeps the per-cell methods off the battery, where they need about 2 KB of stack. */
#ifndef TINYSOH_APP_BATTERY_METHODS
#define TINYSOH_APP_BATTERY_METHODS 1
#endif

/* Appends to HELLO's reply. */
void battery_announce(tinysoh_wire_writer *reply);

/* As run_command, for any command that is not the cells'. */
tinysoh_wire_result run_battery_command(tinysoh_wire_exchange *exchange);

#endif
