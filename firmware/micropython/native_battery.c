/* The battery, for api_battery.py. */
#include <string.h>

#include "native.h"
#include "tinysoh_battery.h"

#define HALF_BITS 16
#define HALF_MASK 0xFFFFu

typedef struct {
    tinysoh_battery battery;
    tinysoh_battery_health health;
    tinysoh_health_limits limits;
    tinysoh_battery_sample next; /* what `stage` has given */
    wrapping_tick tick;
    uint32_t cell_count;
    uint32_t count_nc;
    bool was_fed;
    bool awaits_resume; /* restored, on a tick that cannot tell how long ago it was saved */
    uint8_t balancing[TINYSOH_BATTERY_MAX_CELLS / 8];
    int32_t cells_uv[];
} battery_state;

/* build.py lists the header's, in the order of their names in Python. */
static const tinysoh_profile *const BUILT_IN[] = {PROFILES};

static battery_state *state_of(mp_obj_t object) {
    return buffer_of(object).buf;
}

static tinysoh_battery *battery_of(mp_obj_t object) {
    return &state_of(object)->battery;
}

enum {
    AT_STATE,
    AT_MODEL,
    AT_PROFILE,
    AT_RATED_UAH,
    AT_CELL_COUNT,
    AT_FULL_UV,
    AT_TAPER_UA,
    AT_EMPTY_UV,
    AT_TICK_MASK,
    AT_COUNT_NC,
    AT_METHODS, /* their memory, or None */
    AT_END_OF_LIFE_CPCT,
    AT_RESISTANCE_STEP_S, /* only for a health record */
    AT_NEW_CELL_UOHM,
    AT_LIMITS, /* six, if it has them */
    MOST_ARGUMENTS = AT_LIMITS + 6
};

static mp_obj_t start(size_t count, const mp_obj_t *args) {
    battery_state *state = state_of(args[AT_STATE]);
    tinysoh_battery_config config = {
        .model = args[AT_MODEL] != mp_const_none ? buffer_of(args[AT_MODEL]).buf : NULL,
        .profile = args[AT_PROFILE] != mp_const_none ? BUILT_IN[low_bits(args[AT_PROFILE])] : NULL,
        .rated_uah = to_uint32(args[AT_RATED_UAH]),
        .cell_count = to_uint32(args[AT_CELL_COUNT]),
        .full_uv = to_int32(args[AT_FULL_UV], INT32_MAX, -1),
        .taper_ua = to_int32(args[AT_TAPER_UA], INT32_MAX, INT32_MIN),
        .empty_uv = to_int32(args[AT_EMPTY_UV], INT32_MAX, -1),
    };
#ifdef WITH_CELL
    if (args[AT_METHODS] != mp_const_none) {
        config.methods = (tinysoh_methods_part)TINYSOH_METHODS(buffer_of(args[AT_METHODS]).buf);
        config.end_of_life_cpct = to_int32(args[AT_END_OF_LIFE_CPCT], INT32_MAX, -1);
    }
#endif
    if (count > AT_RESISTANCE_STEP_S) {
        config.health = (tinysoh_health_part)TINYSOH_HEALTH(&state->health);
        config.resistance_step_s = to_uint32(args[AT_RESISTANCE_STEP_S]);
        config.new_cell_uohm = to_uint32(args[AT_NEW_CELL_UOHM]);
    }
    if (count > AT_LIMITS) {
        take_limits(&state->limits, args + AT_LIMITS);
        config.limits = &state->limits;
    }
    state->tick.mask = (uint32_t)low_bits(args[AT_TICK_MASK]);
    state->count_nc = to_uint32(args[AT_COUNT_NC]);
    state->cell_count = config.cell_count;
    return MP_OBJ_NEW_SMALL_INT(tinysoh_battery_start(&state->battery, &config));
}

static int32_t voltage_at(mp_obj_t voltages, size_t index) {
    const mp_obj_t item = mp_obj_subscr(voltages, MP_OBJ_NEW_SMALL_INT(index), MP_OBJ_SENTINEL);
    return to_int32(item, INT32_MAX, 0);
}

static bool is_sequence(mp_obj_t object) {
    mp_buffer_info_t unused;
    const mp_obj_type_t *type = mp_obj_get_type(object);
    return type == &mp_type_list || type == &mp_type_tuple ||
           mp_get_buffer(object, &unused, MP_BUFFER_READ);
}

/* Every cell's, or the two extremes in either order. */
static void stage_voltages(battery_state *state, mp_obj_t voltages) {
    /* mp_obj_len would find a variable named len in the caller's script. */
    const mp_obj_t len = mp_load_global(MP_QSTR_len);
    const size_t count = low_bits(mp_call_function_n_kw(len, 1, 0, &voltages));
    if (count == state->cell_count) {
        for (size_t cell = 0; cell < count; cell++) {
            state->cells_uv[cell] = voltage_at(voltages, cell);
        }
        state->next.cells_uv = state->cells_uv;
    } else if (count == 2) {
        const int32_t one_uv = voltage_at(voltages, 0), other_uv = voltage_at(voltages, 1);
        state->next.highest_uv = MAX(one_uv, other_uv);
        state->next.lowest_uv = MIN(one_uv, other_uv);
    } else {
        mp_raise_ValueError("voltage_uv must be the pack's, every cell's, or the two extremes");
    }
}

/* state, voltage_uv, temperature_dc, says: the first half of a sample */
static mp_obj_t stage(size_t count, const mp_obj_t *args) {
    (void)count;
    battery_state *state = state_of(args[0]);
    state->next = (tinysoh_battery_sample){
        .balancing = state->balancing,
        .temperature_dc = (int16_t)to_int32(args[2], INT16_MAX, 0),
        .says = (uint8_t)(low_bits(args[3]) & (TINYSOH_SAYS_FULL | TINYSOH_SAYS_EMPTY)),
    };
    if (is_integer(args[1]) || !is_sequence(args[1])) {
        state->next.voltage_uv = to_int32(args[1], INT32_MAX, 0);
    } else {
        stage_voltages(state, args[1]);
    }
    return mp_const_none;
}

static mp_obj_t feed_staged(battery_state *state, mp_obj_t time_ms) {
    state->tick.last_ms = state->next.time_ms = widened_ms(&state->tick, time_ms);
    if (state->awaits_resume) {
        tinysoh_battery_resume(&state->battery, TINYSOH_UNKNOWN_SILENCE, 0);
        state->awaits_resume = false;
    }
    state->was_fed = true;
    tinysoh_battery_feed(&state->battery, &state->next);
    return mp_const_none;
}

static mp_obj_t feed(mp_obj_t object, mp_obj_t time_ms, mp_obj_t current_ua) {
    battery_state *state = state_of(object);
    state->next.current_ua = to_int32(current_ua, INT32_MAX, TINYSOH_NO_CURRENT);
    return feed_staged(state, time_ms);
}

/* In halves, because a native module cannot link a 64-bit multiplication. */
static int64_t product(int32_t counts, uint32_t count_nc) {
    const uint32_t size = (uint32_t)(counts < 0 ? -counts : counts);
    const uint32_t a = size >> HALF_BITS, b = size & HALF_MASK;
    const uint32_t c = count_nc >> HALF_BITS, d = count_nc & HALF_MASK;
    const int64_t whole =
        (int64_t)(((uint64_t)(a * c) << 32) + ((uint64_t)(a * d + b * c) << HALF_BITS) + b * d);
    return counts < 0 ? -whole : whole;
}

static mp_obj_t feed_counted(mp_obj_t object, mp_obj_t time_ms, mp_obj_t number) {
    battery_state *state = state_of(object);
    const int32_t counts = to_int32(number, INT32_MAX, INT32_MIN);
    if (counts == INT32_MIN) {
        state->next.current_ua = TINYSOH_NO_CURRENT;
    } else {
        state->next.charge_nc = product(counts, state->count_nc);
        state->next.says |= TINYSOH_SAYS_COUNTED;
    }
    return feed_staged(state, time_ms);
}

static mp_obj_t set_balancing(mp_obj_t object, mp_obj_t bits) {
    battery_state *state = state_of(object);
    const mp_buffer_info_t bytes = buffer_of(bits);
    if (bytes.len != (state->cell_count + 7) / 8) {
        mp_raise_ValueError("bits must have a byte for every 8 cells");
    }
    memcpy(state->balancing, bytes.buf, bytes.len);
    return mp_const_none;
}

/* A property, or a figure of the methods. */
static mp_obj_t get(mp_obj_t state, mp_obj_t index, mp_obj_t is_of_methods) {
    tinysoh_battery_value found;
    const tinysoh_status status =
        is_of_methods == mp_const_true
            ? tinysoh_battery_get_methods(battery_of(state),
                                          (tinysoh_methods_figure)low_bits(index), &found)
            : tinysoh_battery_get(battery_of(state), (tinysoh_battery_property)low_bits(index),
                                  &found);
    const mp_obj_t fields[] = {
        MP_OBJ_NEW_SMALL_INT(status),
        new_int(found.value),
        new_int(found.low),
        new_int(found.high),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

static mp_obj_t get_health(mp_obj_t state, mp_obj_t figure) {
    tinysoh_health_value found;
    const tinysoh_status status = tinysoh_battery_get_health(
        battery_of(state), (tinysoh_health_figure)low_bits(figure), &found);
    return new_health_figure(status, &found);
}

static mp_obj_t get_passport(mp_obj_t state, mp_obj_t figure) {
    tinysoh_passport_value found;
    const tinysoh_status status = tinysoh_battery_get_passport(
        battery_of(state), (tinysoh_passport_figure)low_bits(figure), &found);
    return new_passport_figure(status, &found);
}

static mp_obj_t set_capacity(mp_obj_t state, mp_obj_t capacity_uah) {
    return MP_OBJ_NEW_SMALL_INT(
        tinysoh_battery_set_capacity(battery_of(state), to_uint32(capacity_uah)));
}

/* The room comes from the heap, since a board's stack is small. */
static mp_obj_t save(mp_obj_t state, mp_obj_t room) {
    const mp_buffer_info_t bytes = buffer_of(room);
    return mp_obj_new_bytes(bytes.buf,
                            tinysoh_battery_save(battery_of(state), bytes.buf, bytes.len));
}

static mp_obj_t restore(mp_obj_t object, mp_obj_t record, mp_obj_t awaits_resume) {
    battery_state *state = state_of(object);
    const mp_buffer_info_t bytes = buffer_of(record);
    if (state->was_fed) {
        mp_raise_ValueError("restore must come before the first sample");
    }
    const tinysoh_status status = tinysoh_battery_restore(&state->battery, bytes.buf, bytes.len);
    if (status == TINYSOH_OK) {
        state->awaits_resume = low_bits(awaits_resume) != 0;
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}

/* None, or a negative silence, is an unknown one. */
static mp_obj_t resume(mp_obj_t object, mp_obj_t silent_s, mp_obj_t unseen_uah) {
    battery_state *state = state_of(object);
    tinysoh_battery_resume(&state->battery, to_uint32(silent_s), to_uint32(unseen_uah));
    state->awaits_resume = false;
    return mp_const_none;
}

static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_object, AT_RESISTANCE_STEP_S, MOST_ARGUMENTS,
                                           start);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(stage_object, 4, 4, stage);
static MP_DEFINE_CONST_FUN_OBJ_3(feed_object, feed);
static MP_DEFINE_CONST_FUN_OBJ_3(feed_counted_object, feed_counted);
static MP_DEFINE_CONST_FUN_OBJ_2(set_balancing_object, set_balancing);
static MP_DEFINE_CONST_FUN_OBJ_3(get_object, get);
static MP_DEFINE_CONST_FUN_OBJ_2(get_health_object, get_health);
static MP_DEFINE_CONST_FUN_OBJ_2(get_passport_object, get_passport);
static MP_DEFINE_CONST_FUN_OBJ_2(set_capacity_object, set_capacity);
static MP_DEFINE_CONST_FUN_OBJ_2(save_object, save);
static MP_DEFINE_CONST_FUN_OBJ_3(restore_object, restore);
static MP_DEFINE_CONST_FUN_OBJ_3(resume_object, resume);

void define_battery(void) {
    mp_store_global(MP_QSTR__BATTERY_BYTES, MP_OBJ_NEW_SMALL_INT(sizeof(battery_state)));
    mp_store_global(MP_QSTR__METHODS_BYTES, MP_OBJ_NEW_SMALL_INT(sizeof(tinysoh_battery_methods)));
    mp_store_global(MP_QSTR__battery_start, MP_OBJ_FROM_PTR(&start_object));
    mp_store_global(MP_QSTR__battery_stage, MP_OBJ_FROM_PTR(&stage_object));
    mp_store_global(MP_QSTR__battery_feed, MP_OBJ_FROM_PTR(&feed_object));
    mp_store_global(MP_QSTR__battery_feed_counted, MP_OBJ_FROM_PTR(&feed_counted_object));
    mp_store_global(MP_QSTR__battery_set_balancing, MP_OBJ_FROM_PTR(&set_balancing_object));
    mp_store_global(MP_QSTR__battery_get, MP_OBJ_FROM_PTR(&get_object));
    mp_store_global(MP_QSTR__battery_get_health, MP_OBJ_FROM_PTR(&get_health_object));
    mp_store_global(MP_QSTR__battery_get_passport, MP_OBJ_FROM_PTR(&get_passport_object));
    mp_store_global(MP_QSTR__battery_set_capacity, MP_OBJ_FROM_PTR(&set_capacity_object));
    mp_store_global(MP_QSTR__battery_save, MP_OBJ_FROM_PTR(&save_object));
    mp_store_global(MP_QSTR__battery_restore, MP_OBJ_FROM_PTR(&restore_object));
    mp_store_global(MP_QSTR__battery_resume, MP_OBJ_FROM_PTR(&resume_object));
}
