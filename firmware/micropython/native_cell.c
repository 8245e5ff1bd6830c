/* The per-cell methods, for api_cell.py. */
#include "native.h"
#include "tinysoh_store.h"

typedef struct {
    tinysoh_health record;
    tinysoh_health_limits limits;
} limited_health;

typedef struct {
    tinysoh_cell cell;
    tinysoh_span span;
    limited_health *health; /* or NULL */
    wrapping_tick tick;
} ticking_cell;

static ticking_cell *state_of(mp_obj_t object) {
    return buffer_of(object).buf;
}

static tinysoh_cell *cell_of(mp_obj_t object) {
    return &state_of(object)->cell;
}

/* state, model, rated_uah, tick_mask */
static mp_obj_t init(size_t count, const mp_obj_t *args) {
    (void)count;
    ticking_cell *state = state_of(args[0]);
    state->tick.mask = (uint32_t)low_bits(args[3]);
    const tinysoh_status status =
        tinysoh_init(&state->cell, buffer_of(args[1]).buf, to_uint32(args[2]));
    if (status == TINYSOH_OK) {
        tinysoh_attach_span(&state->cell, &state->span);
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}

/* state, time_ms, voltage_uv, current_ua, temperature_dc */
static mp_obj_t feed(size_t count, const mp_obj_t *args) {
    (void)count;
    ticking_cell *state = state_of(args[0]);
    const tinysoh_sample sample = {
        widened_ms(&state->tick, args[1]),
        to_int32(args[2], INT32_MAX, 0),
        to_int32(args[3], INT32_MAX, INT32_MIN),
        (int16_t)to_int32(args[4], INT16_MAX, TINYSOH_NO_TEMPERATURE),
    };
    state->tick.last_ms = sample.time_ms;
    const uint32_t events = tinysoh_feed(&state->cell, &sample);
    if (state->health != NULL) {
        tinysoh_health_feed(&state->health->record, &state->cell, &state->health->limits, &sample);
    }
    return MP_OBJ_NEW_SMALL_INT(events);
}

static mp_obj_t flush(mp_obj_t state) {
    return MP_OBJ_NEW_SMALL_INT(tinysoh_flush(cell_of(state)));
}

static mp_obj_t resume(mp_obj_t object, mp_obj_t time_ms, mp_obj_t silent_s) {
    ticking_cell *state = state_of(object);
    const uint32_t seconds = (uint32_t)low_bits(silent_s);
    state->tick.last_ms = (uint32_t)low_bits(time_ms);
    if (state->health != NULL) {
        tinysoh_health_resume(&state->health->record, state->tick.last_ms, seconds);
    }
    return MP_OBJ_NEW_SMALL_INT(tinysoh_resume(&state->cell, state->tick.last_ms, seconds));
}

static mp_obj_t read_estimate(mp_obj_t state, mp_obj_t method) {
    tinysoh_estimate estimate;
    const tinysoh_status status =
        tinysoh_read(cell_of(state), (tinysoh_method)low_bits(method), &estimate);
    const mp_obj_t fields[] = {
        MP_OBJ_NEW_SMALL_INT(status),
        new_int(estimate.soh_cpct),
        new_int(estimate.low_cpct),
        new_int(estimate.high_cpct),
        mp_obj_new_int_from_uint(estimate.time_ms & state_of(state)->tick.mask),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

static mp_obj_t set_capacity(mp_obj_t state, mp_obj_t capacity_uah) {
    return MP_OBJ_NEW_SMALL_INT(tinysoh_set_capacity(cell_of(state), to_uint32(capacity_uah)));
}

static mp_obj_t reset(mp_obj_t state) {
    tinysoh_reset(cell_of(state));
    return mp_const_none;
}

/* The runtime makes no integer wider than a word, so the throughput goes in halves. */
static mp_obj_t read_usage(mp_obj_t state) {
    tinysoh_usage usage;
    tinysoh_read_usage(cell_of(state), &usage);
    const mp_obj_t fields[] = {
        mp_obj_new_int_from_uint((uint32_t)(usage.throughput_uah >> 32)),
        mp_obj_new_int_from_uint((uint32_t)usage.throughput_uah),
        mp_obj_new_int_from_uint(usage.full_cycles_x100),
        mp_obj_new_int_from_uint(usage.charges),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

static mp_obj_t read_life(mp_obj_t state, mp_obj_t end_cpct) {
    tinysoh_life life;
    const mp_int_t end = (mp_int_t)mp_obj_get_int(end_cpct);
    const tinysoh_status status =
        tinysoh_read_life(cell_of(state), end >= 0 && end <= INT16_MAX ? (int32_t)end : -1, &life);
    const mp_obj_t fields[] = {
        MP_OBJ_NEW_SMALL_INT(status),
        mp_obj_new_int_from_uint(life.cycles),
        mp_obj_new_int_from_uint(life.low_cycles),
        mp_obj_new_int_from_uint(life.high_cycles),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields);
}

static mp_obj_t save(mp_obj_t state) {
    uint8_t record[TINYSOH_RECORD_BYTES];
    tinysoh_save(cell_of(state), record);
    return mp_obj_new_bytes(record, sizeof record);
}

/* The core restores only into a fresh cell, and a refusal must leave this one as it was. */
static mp_obj_t restore(mp_obj_t state, mp_obj_t record) {
    const mp_buffer_info_t bytes = buffer_of(record);
    tinysoh_cell fresh = *cell_of(state);
    fresh.span = NULL; /* or the reset would clear the one in use */
    tinysoh_reset(&fresh);
    const tinysoh_status status = tinysoh_restore(&fresh, bytes.buf, bytes.len);
    if (status == TINYSOH_OK) {
        *cell_of(state) = fresh;
        tinysoh_attach_span(cell_of(state), &state_of(state)->span);
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}

/* state, health, step_s, new_uohm, and the six limits */
static mp_obj_t start_health(size_t count, const mp_obj_t *args) {
    (void)count;
    ticking_cell *state = state_of(args[0]);
    limited_health *health = buffer_of(args[1]).buf;
    take_limits(&health->limits, args + 4);
    const tinysoh_status status =
        tinysoh_health_init(&health->record, &state->cell, to_uint32(args[2]), to_uint32(args[3]));
    if (status == TINYSOH_OK) {
        state->health = health;
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}

static mp_obj_t read_health(mp_obj_t object, mp_obj_t figure) {
    const ticking_cell *state = state_of(object);
    tinysoh_health_value found;
    const tinysoh_status status = tinysoh_health_read(
        &state->health->record, &state->cell, (tinysoh_health_figure)low_bits(figure), &found);
    return new_health_figure(status, &found);
}

static mp_obj_t read_passport(mp_obj_t object, mp_obj_t figure) {
    const ticking_cell *state = state_of(object);
    tinysoh_passport_value found;
    const tinysoh_status status = tinysoh_passport_read(
        &state->health->record, &state->cell, 1, state->health->limits.lowest_uv,
        (tinysoh_passport_figure)low_bits(figure), &found);
    return new_passport_figure(status, &found);
}

static mp_obj_t save_health(mp_obj_t object) {
    const ticking_cell *state = state_of(object);
    uint8_t record[TINYSOH_HEALTH_RECORD_BYTES];
    tinysoh_health_save(&state->health->record, &state->cell, record);
    return mp_obj_new_bytes(record, sizeof record);
}

static mp_obj_t restore_health(mp_obj_t object, mp_obj_t record) {
    const ticking_cell *state = state_of(object);
    const mp_buffer_info_t bytes = buffer_of(record);
    return MP_OBJ_NEW_SMALL_INT(
        tinysoh_health_restore(&state->health->record, &state->cell, bytes.buf, bytes.len));
}

static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(init_object, 4, 4, init);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(feed_object, 5, 5, feed);
static MP_DEFINE_CONST_FUN_OBJ_1(flush_object, flush);
static MP_DEFINE_CONST_FUN_OBJ_3(resume_object, resume);
static MP_DEFINE_CONST_FUN_OBJ_2(read_object, read_estimate);
static MP_DEFINE_CONST_FUN_OBJ_2(set_capacity_object, set_capacity);
static MP_DEFINE_CONST_FUN_OBJ_1(reset_object, reset);
static MP_DEFINE_CONST_FUN_OBJ_1(usage_object, read_usage);
static MP_DEFINE_CONST_FUN_OBJ_2(life_object, read_life);
static MP_DEFINE_CONST_FUN_OBJ_1(save_object, save);
static MP_DEFINE_CONST_FUN_OBJ_2(restore_object, restore);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_health_object, 10, 10, start_health);
static MP_DEFINE_CONST_FUN_OBJ_2(read_health_object, read_health);
static MP_DEFINE_CONST_FUN_OBJ_2(read_passport_object, read_passport);
static MP_DEFINE_CONST_FUN_OBJ_1(save_health_object, save_health);
static MP_DEFINE_CONST_FUN_OBJ_2(restore_health_object, restore_health);

void define_cell(void) {
    mp_store_global(MP_QSTR__CELL_BYTES, MP_OBJ_NEW_SMALL_INT(sizeof(ticking_cell)));
    mp_store_global(MP_QSTR__init, MP_OBJ_FROM_PTR(&init_object));
    mp_store_global(MP_QSTR__feed, MP_OBJ_FROM_PTR(&feed_object));
    mp_store_global(MP_QSTR__flush, MP_OBJ_FROM_PTR(&flush_object));
    mp_store_global(MP_QSTR__resume, MP_OBJ_FROM_PTR(&resume_object));
    mp_store_global(MP_QSTR__read, MP_OBJ_FROM_PTR(&read_object));
    mp_store_global(MP_QSTR__set_capacity, MP_OBJ_FROM_PTR(&set_capacity_object));
    mp_store_global(MP_QSTR__reset, MP_OBJ_FROM_PTR(&reset_object));
    mp_store_global(MP_QSTR__usage, MP_OBJ_FROM_PTR(&usage_object));
    mp_store_global(MP_QSTR__life, MP_OBJ_FROM_PTR(&life_object));
    mp_store_global(MP_QSTR__save, MP_OBJ_FROM_PTR(&save_object));
    mp_store_global(MP_QSTR__restore, MP_OBJ_FROM_PTR(&restore_object));
    mp_store_global(MP_QSTR__HEALTH_BYTES, MP_OBJ_NEW_SMALL_INT(sizeof(limited_health)));
    mp_store_global(MP_QSTR__start_health, MP_OBJ_FROM_PTR(&start_health_object));
    mp_store_global(MP_QSTR__read_health, MP_OBJ_FROM_PTR(&read_health_object));
    mp_store_global(MP_QSTR__read_passport, MP_OBJ_FROM_PTR(&read_passport_object));
    mp_store_global(MP_QSTR__save_health, MP_OBJ_FROM_PTR(&save_health_object));
    mp_store_global(MP_QSTR__restore_health, MP_OBJ_FROM_PTR(&restore_health_object));
}
