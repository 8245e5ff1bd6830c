/* A cell's health record: resistance, efficiency, self-discharge and lifetime counters
 * (docs/health.md). It is linked only if used.
 *
 *     static tinysoh_health health;
 *     tinysoh_health_init(&health, &cell, 1, 0);                after tinysoh_init
 *     ...
 *     tinysoh_health_feed(&health, &cell, &limits, &sample);    after tinysoh_feed
 *     ...
 *     tinysoh_health_read(&health, &cell, TINYSOH_HEALTH_RESISTANCE_UOHM, &value);
 */
#ifndef TINYSOH_HEALTH_H
#define TINYSOH_HEALTH_H

#include "tinysoh.h"
#include "tinysoh_store.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Values are fixed: they travel over the serial protocol. cpct is 0.01 %. */
typedef enum {
    TINYSOH_HEALTH_CAPACITY_UAH = 0,        /* from TINYSOH_TRACKED, with its interval and status */
    TINYSOH_HEALTH_RESISTANCE_UOHM = 1,     /* at 25 degC and mid charge, with an interval */
    TINYSOH_HEALTH_RESISTANCE_CPCT = 2,     /* as a share of the new cell's */
    TINYSOH_HEALTH_POWER_CPCT = 3,          /* the power at a voltage limit, likewise */
    TINYSOH_HEALTH_ROUND_TRIP_CPCT = 4,     /* energy out over energy in */
    TINYSOH_HEALTH_SELF_DISCHARGE_CPCT = 5, /* of the capacity in 30 days, of late */
    TINYSOH_HEALTH_FIRST_SELF_DISCHARGE_CPCT = 6, /* and when first measured */
    TINYSOH_HEALTH_CHARGE_IN_UAH = 7,
    TINYSOH_HEALTH_CHARGE_OUT_UAH = 8,
    TINYSOH_HEALTH_ENERGY_IN_UWH = 9,
    TINYSOH_HEALTH_ENERGY_OUT_UWH = 10,
    TINYSOH_HEALTH_FULL_CYCLES_X100 = 11, /* charge in over rated capacity */
    TINYSOH_HEALTH_DEEP_DISCHARGES = 12,  /* these two stop at 65,535 */
    TINYSOH_HEALTH_OVER_VOLTAGES = 13,
    TINYSOH_HEALTH_COLD_S = 14, /* these four are unknown until a temperature has been fed */
    TINYSOH_HEALTH_HOT_S = 15,
    TINYSOH_HEALTH_COLD_CHARGING_S = 16,
    TINYSOH_HEALTH_HOT_CHARGING_S = 17,
    TINYSOH_HEALTH_FIGURE_COUNT /* grows with releases */
} tinysoh_health_figure;

/* It means nothing unless the status is TINYSOH_OK. */
typedef struct {
    uint64_t value;
    uint32_t low; /* the interval of a capacity or a resistance; 0 for other figures */
    uint32_t high;
} tinysoh_health_value;

/* What harms the cell, from its data sheet. The temperatures must be -39.9 to 125.0 degC, and
 * those for charging must lie within the others. One struct can serve any number of cells. */
typedef struct {
    int32_t lowest_uv;
    int32_t highest_uv;
    int16_t coldest_dc;
    int16_t hottest_dc;
    int16_t coldest_charging_dc;
    int16_t hottest_charging_dc;
} tinysoh_health_limits;

/* One for each cell: 104 bytes. The fields are private, and up to `flags` saved in this order. */
typedef struct {
    uint64_t throughput[4];
    uint32_t extreme_ticks[4]; /* 1,024 ms */
    uint32_t time_ms;          /* of the last sample */
    uint32_t before_ms;        /* the counted interval that led to it */
    int32_t rate_q4;
    uint32_t watch_time; /* the watch follows a step of the current, in ms, or a rest, in ticks */
    uint16_t watch_voltage;
    int16_t watch_rate;
    uint16_t voltage; /* 128 uV */
    uint16_t excursions[2];
    uint16_t trip_start[3];
    uint16_t round_trip_cpct;
    int16_t self_discharge_cpct[2];
    uint16_t resistance; /* 16 uV at 1 C */
    uint16_t new_resistance;
    uint16_t weight;
    uint8_t scatter_q8;
    uint8_t doubt_q8;
    uint8_t step_s;
    uint8_t flags;
    uint16_t first_round_trip; /* 0.05 % */
    uint32_t unticked_s;       /* of a told silence, the part that `time_ms` leaves out */
} tinysoh_health;

#define TINYSOH_HEALTH_LONGEST_STEP_S 120

/* Starts an empty record for a started cell, also after the cell is replaced. Resistance is taken
 * `step_s` after a step of the current: 1 or more, and no less than the time between samples.
 * `new_uohm` is that of a new cell, up to 1 V at 1 C; or 0 to learn it in the first cycles. */
tinysoh_status tinysoh_health_init(tinysoh_health *health, const tinysoh_cell *cell,
                                   uint32_t step_s, uint32_t new_uohm);

/* Takes the sample that tinysoh_feed has just taken. */
void tinysoh_health_feed(tinysoh_health *health, const tinysoh_cell *cell,
                         const tinysoh_health_limits *limits, const tinysoh_sample *sample);

/* Call it beside tinysoh_resume, with the same arguments. */
void tinysoh_health_resume(tinysoh_health *health, uint32_t time_ms, uint32_t silent_s);

/* Besides TINYSOH_OK:
 *   TINYSOH_UNKNOWN      no evidence yet, or for resistance, none of late
 *   TINYSOH_UNFAMILIAR   resistance: the steps disagree, as when voltage and current are read apart
 *   TINYSOH_NOT_TRAINED  resistance and self-discharge need a model that holds TINYSOH_SPAN */
tinysoh_status tinysoh_health_read(const tinysoh_health *health, const tinysoh_cell *cell,
                                   tinysoh_health_figure figure, tinysoh_health_value *value);

/* The same for 1 to 1,024 cells in series: the sum of resistances and of energies, the mean
 * efficiency, the least capacity and power, and the most of all else. If a cell has no number, its
 * status is the pack's. */
tinysoh_status tinysoh_health_read_pack(const tinysoh_health *healths, const tinysoh_cell *cells,
                                        size_t count, tinysoh_health_figure figure,
                                        tinysoh_health_value *value);

/* What a battery passport asks for besides. These are worked out when read, by code that links only
 * if it is called. Values are fixed. */
typedef enum {
    TINYSOH_PASSPORT_POWER_80_MW = 0, /* the most at 80 % of charge, `step_s` after a rest */
    TINYSOH_PASSPORT_POWER_20_MW = 1, /* and at 20 % */
    TINYSOH_PASSPORT_FIRST_ROUND_TRIP_CPCT = 2,      /* the new cell's */
    TINYSOH_PASSPORT_ROUND_TRIP_FADE_CPCT = 3,       /* the share of that which is lost */
    TINYSOH_PASSPORT_SELF_DISCHARGE_GROWTH_CPCT = 4, /* as a share of the first rate */
    TINYSOH_PASSPORT_SOC_CPCT = 5,                   /* the gauge's */
    TINYSOH_PASSPORT_FIGURE_COUNT                    /* grows with releases */
} tinysoh_passport_figure;

/* Zeros unless the status is TINYSOH_OK. A fade or a growth may be negative. */
typedef struct {
    int64_t value;
    int64_t low; /* the interval of a power or of the charge; for other figures, `value` */
    int64_t high;
} tinysoh_passport_value;

/* For 1 to 1,024 cells of one model in series. Power is that at which the first of them falls to
 * `lowest_uv`, above 0 and up to 5 V. Statuses are as from tinysoh_health_read_pack; the state of
 * charge needs a tinysoh_battery, and is TINYSOH_NOT_ATTACHED. */
tinysoh_status tinysoh_passport_read(const tinysoh_health *healths, const tinysoh_cell *cells,
                                     size_t count, int32_t lowest_uv,
                                     tinysoh_passport_figure figure, tinysoh_passport_value *value);

/* When the record took its last sample, by your clock. That reads `now_s` at the tick `now_ms`,
 * within 24 days of the last sample or tinysoh_health_resume. It is TINYSOH_UNKNOWN, and 0, before
 * the first voltage, and from a restore until the next sample or resume. */
tinysoh_status tinysoh_passport_updated_s(const tinysoh_health *health, uint32_t now_s,
                                          uint32_t now_ms, uint32_t *updated_s);

#define TINYSOH_HEALTH_RECORD_VERSION 2
#define TINYSOH_HEALTH_RECORD_BYTES 106

/* As tinysoh_save and tinysoh_restore, for a record of TINYSOH_HEALTH_RECORD_BYTES. It holds what
 * tinysoh_health_init was given, too. Version 1 has the same size, and is restored as well. */
void tinysoh_health_save(const tinysoh_health *health, const tinysoh_cell *cell, uint8_t *record);
tinysoh_status tinysoh_health_restore(tinysoh_health *health, const tinysoh_cell *cell,
                                      const uint8_t *record, size_t size_bytes);

/* The fields are private. */
typedef struct {
    tinysoh_store_part part;
    tinysoh_store *store;
    tinysoh_health *healths;
    uint32_t count;
    uint32_t fingerprint;
} tinysoh_health_store;

/* After each tinysoh_store_load: restores the started records of the store's first `count` cells,
 * and has every tinysoh_store_save keep them, at no further erase. A slot needs room behind the
 * history for TINYSOH_HEALTH_RECORD_BYTES a record, each rounded up to the flash unit.
 * Returns as tinysoh_store_load. After TINYSOH_BAD_ARGUMENT for want of room, none is kept. */
tinysoh_status tinysoh_health_store_load(tinysoh_health_store *keeper, tinysoh_store *store,
                                         tinysoh_health *healths, uint32_t count);

/* In place of tinysoh_store_due: a cycle's worth of discharge, or harm, is also worth a save. */
int tinysoh_health_store_due(tinysoh_health_store *keeper, uint32_t clock_s);

#ifdef __cplusplus
}
#endif

#endif
