/* The requests about the pack's voltage spread. */
#ifndef TINYSOH_SPREAD_COMMANDS_H
#define TINYSOH_SPREAD_COMMANDS_H

#include "protocol.h"
#include "tinysoh_wire.h"

/* As run_command, for the three COMMAND_SPREAD_ requests. */
tinysoh_wire_result run_spread_command(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply);

#endif
