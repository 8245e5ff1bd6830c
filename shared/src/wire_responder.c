/* A whole device, for a firmware that has no commands of its own. */
#include "tinysoh_wire_responder.h"

void tinysoh_respond(tinysoh_responder *responder, const tinysoh_responder_config *config,
                     uint8_t byte) {
    static const tinysoh_battery_config NO_CONFIG = {0};
    tinysoh_wire_exchange exchange;
    if (!tinysoh_wire_take(&responder->session, byte, &exchange, config->write)) {
        return;
    }
    const tinysoh_battery_config *own = config->battery != NULL ? config->battery : &NO_CONFIG;
    tinysoh_wire_result result = TINYSOH_WIRE_DONE;
    if (exchange.command == TINYSOH_COMMAND_HELLO) {
        tinysoh_wire_put_hello(&exchange.reply, own->model, 0,
                               config->name != NULL ? config->name : "your firmware");
        tinysoh_bench_announce(&exchange.reply);
    } else {
        if (exchange.command == TINYSOH_COMMAND_REBOOT && config->reset != NULL) {
            config->reset();
        }
        result = tinysoh_bench_run(&responder->bench, own, &exchange);
    }
    tinysoh_wire_answer(&responder->session, &exchange, result, config->write);
}
