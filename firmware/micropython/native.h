/* The C core as private functions for the Python half, which owns every buffer that they get. */
#ifndef TINYSOH_NATIVE_H
#define TINYSOH_NATIVE_H

#include "py/dynruntime.h"
#include "tinysoh_health.h"

typedef struct {
    uint32_t last_ms; /* the caller's tick, widened to the 32 bits that the core expects */
    uint32_t mask;    /* its period, less 1 */
} wrapping_tick;

mp_buffer_info_t buffer_of(mp_obj_t object);

static inline mp_obj_t new_int(mp_int_t value) {
    return mp_obj_new_int((mp_uint_t)value);
}

bool is_integer(mp_obj_t object);

/* Raises TypeError for anything but an integer. */
mp_uint_t low_bits(mp_obj_t number);

/* `missing` for None, and for a number beyond +-limit, whose low bits might look plausible. */
int32_t to_int32(mp_obj_t number, int32_t limit, int32_t missing);

/* The core refuses what a negative or missing number becomes. */
uint32_t to_uint32(mp_obj_t number);

/* It leaves `last_ms` to the caller, because a later argument may still raise. */
uint32_t widened_ms(const wrapping_tick *tick, mp_obj_t time_ms);

/* Status, the value's upper and lower halves, low and high: the runtime makes no wider integer. */
mp_obj_t new_health_figure(tinysoh_status status, const tinysoh_health_value *found);

/* Status, and the struct's bytes, for the same reason. */
mp_obj_t new_passport_figure(tinysoh_status status, const tinysoh_passport_value *found);

/* From six arguments, in the struct's order. */
void take_limits(tinysoh_health_limits *limits, const mp_obj_t *args);

/* build.py defines WITH_BATTERY, WITH_CELL or both. */
void define_battery(void);
void define_cell(void);

#endif
