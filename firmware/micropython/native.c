/* The module's entry, its models, and what its other parts share. */
#include "native.h"

#include <string.h>

#include "model_layout.h"

/* A native module has no C library. */
void *memset(void *to, int value, size_t size) {
    return mp_fun_table.memset_(to, value, size);
}

void *memcpy(void *to, const void *from, size_t size) {
    return mp_fun_table.memmove_(to, from, size);
}

mp_buffer_info_t buffer_of(mp_obj_t object) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    return buffer;
}

bool is_integer(mp_obj_t object) {
    return mp_obj_get_type(object) == mp_obj_get_type(MP_OBJ_NEW_SMALL_INT(0));
}

/* The runtime's own conversion would take a string's address for its value. */
mp_uint_t low_bits(mp_obj_t number) {
    if (!is_integer(number)) {
        mp_raise_TypeError("tinysoh takes integers");
    }
    return mp_obj_get_int_truncated(number);
}

int32_t to_int32(mp_obj_t number, int32_t limit, int32_t missing) {
    if (number == mp_const_none) {
        return missing;
    }
    const mp_int_t value = (mp_int_t)low_bits(number);
    const bool whole = mp_obj_is_small_int(number) ||
                       mp_binary_op(MP_BINARY_OP_EQUAL, number, new_int(value)) == mp_const_true;
    return whole && value >= -limit && value <= limit ? (int32_t)value : missing;
}

uint32_t to_uint32(mp_obj_t number) {
    return (uint32_t)to_int32(number, INT32_MAX, -1);
}

uint32_t widened_ms(const wrapping_tick *tick, mp_obj_t time_ms) {
    return tick->last_ms + (((uint32_t)low_bits(time_ms) - tick->last_ms) & tick->mask);
}

mp_obj_t new_health_figure(tinysoh_status status, const tinysoh_health_value *found) {
    const mp_obj_t fields[] = {
        MP_OBJ_NEW_SMALL_INT(status),
        mp_obj_new_int_from_uint((uint32_t)(found->value >> 32)),
        mp_obj_new_int_from_uint((uint32_t)found->value),
        mp_obj_new_int_from_uint(found->low),
        mp_obj_new_int_from_uint(found->high),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

mp_obj_t new_passport_figure(tinysoh_status status, const tinysoh_passport_value *found) {
    const mp_obj_t fields[] = {MP_OBJ_NEW_SMALL_INT(status),
                               mp_obj_new_bytes((const uint8_t *)found, sizeof *found)};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

void take_limits(tinysoh_health_limits *limits, const mp_obj_t *args) {
    limits->lowest_uv = (int32_t)low_bits(args[0]);
    limits->highest_uv = (int32_t)low_bits(args[1]);
    limits->coldest_dc = (int16_t)low_bits(args[2]);
    limits->hottest_dc = (int16_t)low_bits(args[3]);
    limits->coldest_charging_dc = (int16_t)low_bits(args[4]);
    limits->hottest_charging_dc = (int16_t)low_bits(args[5]);
}

static tinysoh_status open_table(tinysoh_model *model, const void *table, size_t size_bytes) {
#ifdef WITH_CELL
    return tinysoh_model_open(model, table, size_bytes);
#else
    /* That would link every per-cell method. */
    *model = (tinysoh_model){table, &tinysoh_no_methods};
    if (size_bytes / 2 < TABLE_HEADER_WORDS || size_bytes / 2 < model->table[TABLE_WORDS]) {
        return TINYSOH_BAD_TABLE;
    }
    return tinysoh_model_check(model);
#endif
}

static mp_obj_t open_model(mp_obj_t model, mp_obj_t table) {
    const mp_buffer_info_t bytes = buffer_of(table);
    return MP_OBJ_NEW_SMALL_INT(open_table(buffer_of(model).buf, bytes.buf, bytes.len));
}

static mp_obj_t checksum(mp_obj_t model) {
    return mp_obj_new_int_from_uint(tinysoh_model_checksum(buffer_of(model).buf));
}

static MP_DEFINE_CONST_FUN_OBJ_2(open_model_object, open_model);
static MP_DEFINE_CONST_FUN_OBJ_1(checksum_object, checksum);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    (void)n_args, (void)n_kw, (void)args;
    MP_DYNRUNTIME_INIT_ENTRY;
    mp_store_global(MP_QSTR__MODEL_BYTES, MP_OBJ_NEW_SMALL_INT(sizeof(tinysoh_model)));
    mp_store_global(MP_QSTR__open_model, MP_OBJ_FROM_PTR(&open_model_object));
    mp_store_global(MP_QSTR__checksum, MP_OBJ_FROM_PTR(&checksum_object));
#ifdef WITH_BATTERY
    define_battery();
#endif
#ifdef WITH_CELL
    define_cell();
#endif
    MP_DYNRUNTIME_INIT_EXIT;
}
