/* Seeds a battery from what releases before it saved for each cell. */
#ifndef TINYSOH_STORE_EARLIER_H
#define TINYSOH_STORE_EARLIER_H

#include "tinysoh_battery.h"

/* Takes the body of a cell's record. Returns as tinysoh_battery_restore. */
tinysoh_status tinysoh_earlier_history(tinysoh_battery *battery, const uint8_t *body);

#endif
