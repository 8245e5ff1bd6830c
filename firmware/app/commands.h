#ifndef TINYSOH_COMMANDS_H
#define TINYSOH_COMMANDS_H

#include "tinysoh_wire.h"

/* Carries out one request and appends the body of its reply. A refused request changes nothing. */
tinysoh_wire_result run_command(tinysoh_wire_exchange *exchange);

#endif
