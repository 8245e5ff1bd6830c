#ifndef TINYSOH_BATTERY_METHODS_GET_H
#define TINYSOH_BATTERY_METHODS_GET_H

#include "tinysoh_battery.h"

tinysoh_status tinysoh_methods_find(const tinysoh_battery *battery, tinysoh_methods_figure figure,
                                    tinysoh_battery_value *value);

#endif
