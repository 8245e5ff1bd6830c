/* A battery with any config, in any state that a record may hold; and any sample for it. */
#ifndef PROOF_ANY_BATTERY_H
#define PROOF_ANY_BATTERY_H

#include "math_fixed.h"
#include "plain_arithmetic.h"
#include "store_fields.h"
#include "units.h"

static tinysoh_battery battery;

#define KIND(name, bytes, count, is_signed, bits)                                                  \
    enum {                                                                                         \
        name##_BYTES = bytes,                                                                      \
        name##_COUNT = count,                                                                      \
        name##_SIGNED = is_signed,                                                                 \
        name##_BITS = bits                                                                         \
    };
FIELD_KINDS(KIND)

static void fill_field(void *field, int bytes, int count, int is_signed, int bits) {
    if (bits == 31) {
        Frama_C_make_unknown(field, (size_t)(bytes * count));
        return;
    }
    const int32_t most = 1 << bits, least = is_signed ? -most : 0;
    /*@ loop unroll 17; */
    for (int index = 0; index < count; index++) {
        if (bytes == 1) {
            ((bool *)field)[index] = any != 0;
        } else if (bytes == 4) {
            ((int32_t *)field)[index] = Frama_C_interval(least, most);
        } else {
            ((int64_t *)field)[index] = Frama_C_interval(least, most) * (1ll << 32) + (uint32_t)any;
        }
    }
}

#define FILL(field, kind)                                                                          \
    fill_field(&field, kind##_BYTES, kind##_COUNT, kind##_SIGNED, kind##_BITS);

static const tinysoh_profile *any_profile(void) {
    return any   ? &tinysoh_lfp
           : any ? &tinysoh_nmc
           : any ? &tinysoh_nca
           : any ? &tinysoh_lco
                 : &tinysoh_li_ion;
}

/* The first part is what tinysoh_battery_start accepts. */
static void restore_anything(void) {
    battery.profile = any_profile()->words;
    battery.full_volts = Frama_C_interval(0, EXACTLY(5));
    battery.empty_volts = Frama_C_interval(0, EXACTLY(5));
    battery.taper_rate = Frama_C_interval(0, EXACTLY(4));
    battery.input.rated_uah = Frama_C_interval(RATED_MIN_UAH, RATED_MAX_UAH);
    battery.input.most_ua = Frama_C_interval(0, CURRENT_MAX_UA + 30);
    battery.input.cell_count = Frama_C_interval(1, TINYSOH_BATTERY_MAX_CELLS);
    battery.input.cut_off_uv = Frama_C_interval(0, 2 * VOLTAGE_MAX_UV);
#define OF_BATTERY(member, kind) FILL(battery.member, kind)
    LEARNED_FIELDS(OF_BATTERY)
    PASSING_FIELDS(OF_BATTERY)
    battery.cells.weakest =
        Frama_C_interval(0, TINYSOH_BATTERY_MAX_CELLS); /* a restore sees to it */
}

static const tinysoh_battery_sample *any_battery_sample(void) {
    static tinysoh_battery_sample sample;
    static int32_t cells_uv[TINYSOH_BATTERY_MAX_CELLS];
    static uint8_t balancing[TINYSOH_BATTERY_MAX_CELLS / 8];
    Frama_C_make_unknown((char *)&sample, sizeof sample);
    Frama_C_make_unknown((char *)cells_uv, sizeof cells_uv);
    Frama_C_make_unknown((char *)balancing, sizeof balancing);
    sample.cells_uv = any ? cells_uv : NULL;
    sample.balancing = any ? balancing : NULL;
    return &sample;
}

#endif
