/* A battery's config on the line: the firmware's own, and the one that the host starts. */
#ifndef TINYSOH_WIRE_CONFIG_H
#define TINYSOH_WIRE_CONFIG_H

#include "tinysoh_wire_responder.h"

/* BATTERY_OPEN's reply. */
void tinysoh_bench_describe(const tinysoh_battery_config *own, tinysoh_wire_writer *reply);

tinysoh_wire_result tinysoh_bench_start(tinysoh_bench *bench, const tinysoh_battery_config *own,
                                        tinysoh_wire_exchange *exchange);

#endif
