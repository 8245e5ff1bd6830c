#ifndef TINYSOH_BATTERY_START_H
#define TINYSOH_BATTERY_START_H

#include "tinysoh_battery.h"

/* As tinysoh_battery_start, without the flash and the methods. */
tinysoh_status tinysoh_battery_start_anew(tinysoh_battery *battery,
                                          const tinysoh_battery_config *config);

/* The same with the methods, whose start begins with that. */
static inline tinysoh_status battery_start_with_parts(tinysoh_battery *battery,
                                                      const tinysoh_battery_config *config) {
    return (config->methods.start != NULL ? config->methods.start
                                          : tinysoh_battery_start_anew)(battery, config);
}

#endif
