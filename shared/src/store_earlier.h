/* Seeds a battery from what releases before it saved for each cell. */
#ifndef TINYSOH_STORE_EARLIER_H
#define TINYSOH_STORE_EARLIER_H

#include "store_sections.h"

/* Takes the body of a cell's record. Returns as tinysoh_battery_restore. */
tinysoh_status tinysoh_earlier_history(tinysoh_battery *battery, const uint8_t *body);

/* Takes the state in a cell's health record, or only checks it if `health` is NULL. */
bool tinysoh_earlier_health(tinysoh_battery_health *health, const byte_stream *from);

#endif
