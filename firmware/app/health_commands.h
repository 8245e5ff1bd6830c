/* The requests about the cells' health records. */
#ifndef TINYSOH_HEALTH_COMMANDS_H
#define TINYSOH_HEALTH_COMMANDS_H

#include "tinysoh_wire.h"

/* As run_command, for the two COMMAND_HEALTH_ requests. */
tinysoh_wire_result run_health_command(uint32_t command, tinysoh_wire_reader *request,
                                       tinysoh_wire_writer *reply);

#endif
