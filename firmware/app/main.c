/* The serial application: the library, fed by a host over docs/protocol.md. */
#include "board.h"
#include "cells.h"
#include "commands.h"

int main(void) {
    static tinysoh_wire_session session;
    board_init();
    cells_boot();
    for (;;) {
        tinysoh_wire_exchange exchange;
        if (tinysoh_wire_take(&session, board_read_byte(), &exchange, board_write)) {
            tinysoh_wire_answer(&session, &exchange, run_command(&exchange), board_write);
        }
    }
}
