/* Reads a fuzzer's bytes as a battery's life, and checks what the gauge promises after each line.
 */
#ifndef FUZZ_BATTERY_SCRIPT_H
#define FUZZ_BATTERY_SCRIPT_H

#include "tinysoh_battery.h"

/* Bytes after the last whole line are ignored. */
void run_battery_script(tinysoh_battery *battery, bool is_started, uint32_t cell_count,
                        const uint8_t *data, size_t size);

#endif
