#include "battery_commands.h"

#include "board_flash.h"
#include "cells.h"
#include "tinysoh_model.h"

void battery_announce(tinysoh_wire_writer *reply) {
    if (TINYSOH_APP_BATTERY) {
        tinysoh_bench_announce(reply);
    }
}

tinysoh_wire_result run_battery_command(tinysoh_wire_exchange *exchange) {
    if (!TINYSOH_APP_BATTERY || !tinysoh_bench_has_command(exchange->command)) {
        return TINYSOH_WIRE_UNKNOWN_COMMAND;
    }
    if (exchange->command == TINYSOH_COMMAND_BATTERY_OPEN) {
        cells_lend_memory();
    }
    tinysoh_bench *bench = cells_lent_memory();
    const tinysoh_battery_config own = {
        .model = &tinysoh_trained_model,
        .flash = TINYSOH_FLASH(board_flash()),
#if TINYSOH_APP_BATTERY_METHODS
        .methods = TINYSOH_METHODS(NULL), /* the bench has their memory */
#endif
    };
    return bench != NULL ? tinysoh_bench_run(bench, &own, exchange) : TINYSOH_WIRE_NOT_STARTED;
}
