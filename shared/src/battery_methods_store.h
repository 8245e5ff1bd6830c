#ifndef TINYSOH_BATTERY_METHODS_STORE_H
#define TINYSOH_BATTERY_METHODS_STORE_H

#include "store_methods.h"

/* Writes their section, with its header. */
void tinysoh_methods_write(const tinysoh_battery *battery, const byte_stream *to);

/* Takes as much of its content as it knows. Returns the bytes left, or -1 for impossible values. */
int32_t tinysoh_methods_read(tinysoh_battery *battery, const byte_stream *from, int32_t size_bytes,
                             bool apply);

#endif
