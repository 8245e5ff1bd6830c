#ifndef TINYSOH_BATTERY_START_H
#define TINYSOH_BATTERY_START_H

#include "tinysoh_battery.h"

/* As tinysoh_battery_start, without the flash. */
tinysoh_status tinysoh_battery_start_anew(tinysoh_battery *battery,
                                          const tinysoh_battery_config *config);

#endif
