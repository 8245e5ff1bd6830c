/* What Eva analyses: the two halves of the per-sample path, each from any state within bounds.h. */
#include "any_cell.h"

static uint32_t skip_step(tinysoh_cell *unused, const tinysoh_step *skipped) {
    return 0;
}

static uint32_t skip_end_charge(tinysoh_cell *unused, tinysoh_status cut) {
    return 0;
}

static uint32_t skip_stop(tinysoh_cell *unused) {
    return 0;
}

static int32_t largest_taken_ua(const tinysoh_model *model, int32_t sign) {
    int32_t size_ua = 0;
    /*@ loop unroll 32; */
    for (int32_t bit = 1 << 30; bit != 0; bit >>= 1) {
        const tinysoh_sample sample = {0, 1, sign * (size_ua + bit), 0};
        (void)tinysoh_init(&cell, model, 0);
        (void)tinysoh_feed(&cell, &sample);
        size_ua += cell.input.faulty ? 0 : bit;
    }
    return sign * size_ua;
}

/* The core tests a range with one unsigned comparison, from which Eva learns nothing. So the values
 * come in pieces that lie on one side of each test, and together leave none out. */
static void feed_any_sample(void) {
    static const tinysoh_methods no_methods = {skip_step, skip_end_charge, skip_stop};
    static tinysoh_model model;
    model.table = tinysoh_trained_model.table;
    model.methods = &no_methods;
    const int32_t low_ua = largest_taken_ua(&model, -1), high_ua = largest_taken_ua(&model, 1);
    const int32_t limit_ua = 2000000000 >> cell.input.current_shift;
    const int32_t last_ua[] = {-limit_ua - 1, low_ua - 1, -1, high_ua, limit_ua, INT32_MAX};
    const int32_t last_uv[] = {-1, 0, VOLTAGE_BOUND_UV, INT32_MAX};
    /*@ loop unroll 25; */
    for (int piece = 0; piece < 24; piece++) {
        const int v = piece / 6, i = piece % 6;
        const tinysoh_sample sample = {
            (uint32_t)any, Frama_C_interval(v ? last_uv[v - 1] + 1 : INT32_MIN, last_uv[v]),
            Frama_C_interval(i ? last_ua[i - 1] + 1 : INT32_MIN, last_ua[i]), (int16_t)any};
        start_anywhere(&model);
        (void)tinysoh_feed(&cell, &sample);
    }
}

static void step_every_method(void) {
    start_anywhere(&tinysoh_trained_model);
    (void)cell.model->methods->step(&cell, any_step());
}

int main(void) {
    check_real_arithmetic();
    feed_any_sample();
    step_every_method();
    return 0;
}
