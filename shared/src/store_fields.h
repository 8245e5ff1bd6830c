/* The fields of each section of a battery's record, in the order in which they are stored. A later
 * release may add fields only at the end of a section. docs/formats.md has the framing. */
#ifndef TINYSOH_STORE_FIELDS_H
#define TINYSOH_STORE_FIELDS_H

#include "tinysoh_battery.h"

/* What lets any release go on from a record, whatever its filter and profile. */
typedef struct {
    uint32_t rated_uah;
    uint32_t cell_count;
    uint32_t setup; /* a hash of the profile and the ends */
    int32_t reach;  /* how much of the profile's curve lies between the ends */
    int32_t capacity;
    int32_t variance;
    uint32_t drawn_q14;
} record_summary;

/* KIND(name, bytes, count, is_signed, bits): `count` integers in a row, each up to 2^bits and down
 * to 0 or -2^bits. Of 8 bytes, the limits are for the upper 4. They admit every value that a
 * battery reaches, and none that could overflow it. */
#define FIELD_KINDS(KIND)                                                                          \
    KIND(FLAG, 1, 1, false, 0)                                                                     \
    KIND(BYTE, 1, 1, true, 31)                                                                     \
    KIND(HALF, 2, 1, true, 31)                                                                     \
    KIND(HALVES_2, 2, 2, true, 31)                                                                 \
    KIND(HALVES_3, 2, 3, true, 31)                                                                 \
    KIND(WORD, 4, 1, true, 31)                                                                     \
    KIND(WORDS_4, 4, 4, true, 31)                                                                  \
    KIND(LONGS_4, 8, 4, true, 31)                                                                  \
    KIND(OPEN_CHARGE, 8, 1, true, 15)                                                              \
    KIND(COUNT, 4, 1, false, 20)                                                                   \
    KIND(SHARE, 4, 1, false, 25)                                                                   \
    KIND(POSITIVE, 4, 1, false, 29)                                                                \
    KIND(SMALL, 4, 1, true, 25)                                                                    \
    KIND(MEDIUM, 4, 1, true, 27)                                                                   \
    KIND(NUMBER, 4, 1, true, 29)                                                                   \
    KIND(STATES, 4, TINYSOH_GAUGE_STATES, true, 25)                                                \
    KIND(COVARIANCES, 4, TINYSOH_GAUGE_COVARIANCES, true, 31)

/* FIELD(member, kind) */
#define SUMMARY_FIELDS(FIELD)                                                                      \
    FIELD(rated_uah, WORD)                                                                         \
    FIELD(cell_count, WORD)                                                                        \
    FIELD(setup, WORD)                                                                             \
    FIELD(reach, SMALL)                                                                            \
    FIELD(capacity, SHARE)                                                                         \
    FIELD(variance, POSITIVE)                                                                      \
    FIELD(drawn_q14, WORD)

/* What still holds after a silence. */
#define LEARNED_FIELDS(FIELD)                                                                      \
    FIELD(filter.states, STATES)                                                                   \
    FIELD(filter.covariances, COVARIANCES)                                                         \
    FIELD(full_place, SMALL)                                                                       \
    FIELD(empty_place, SMALL)                                                                      \
    FIELD(usual_drain, NUMBER)                                                                     \
    FIELD(capacity, SHARE)                                                                         \
    FIELD(last_place, MEDIUM)                                                                      \
    FIELD(miss, MEDIUM)                                                                            \
    FIELD(misfit, POSITIVE)                                                                        \
    FIELD(unaged_cycles, SHARE)                                                                    \
    FIELD(shown, SHARE)                                                                            \
    FIELD(moved_q14, WORD)                                                                         \
    FIELD(unsure_s, WORD)                                                                          \
    FIELD(was_sure, FLAG)                                                                          \
    FIELD(was_low, FLAG)                                                                           \
    FIELD(count.charge, SMALL)                                                                     \
    FIELD(count.moved, SHARE)                                                                      \
    FIELD(count.hours, SHARE)                                                                      \
    FIELD(count.zero_hours, SHARE)                                                                 \
    FIELD(count.variance, POSITIVE)                                                                \
    FIELD(input.charge_nc, OPEN_CHARGE)                                                            \
    FIELD(input.step_ms, COUNT)                                                                    \
    FIELD(input.zero_ms, COUNT)                                                                    \
    FIELD(load.rate, NUMBER)                                                                       \
    FIELD(load.hysteresis, SMALL)                                                                  \
    FIELD(load.prompt_ohms, SMALL)                                                                 \
    FIELD(load.prompt_weight, SHARE)                                                               \
    FIELD(load.mean_drain, NUMBER)                                                                 \
    FIELD(load.cut_drain, SMALL)                                                                   \
    FIELD(load.next_cut_drain, SMALL)                                                              \
    FIELD(load.recent_drain, NUMBER)                                                               \
    FIELD(load.recent_charging, NUMBER)                                                            \
    FIELD(sensor.flags, COUNT)                                                                     \
    FIELD(sensor.peak_ua, WORD)                                                                    \
    FIELD(sensor.clip_points, COUNT)                                                               \
    FIELD(cells.weakest, COUNT)                                                                    \
    FIELD(cells.votes, COUNT)                                                                      \
    FIELD(cells.imbalance, MEDIUM)                                                                 \
    FIELD(cells.imbalance_doubt, MEDIUM)

/* What matters only if the samples go on. */
#define PASSING_FIELDS(FIELD)                                                                      \
    FIELD(input.time_ms, WORD)                                                                     \
    FIELD(input.silent_ms, WORD)                                                                   \
    FIELD(input.has_lost_count, FLAG)                                                              \
    FIELD(input.is_near_cut_off, FLAG)                                                             \
    FIELD(input.was_junk, FLAG)                                                                    \
    FIELD(input.says, BYTE)                                                                        \
    FIELD(input.temperature_dc, HALF)                                                              \
    FIELD(input.next_cut_uv, SMALL)                                                                \
    FIELD(input.current_ua, WORD)                                                                  \
    FIELD(input.rate, NUMBER)                                                                      \
    FIELD(input.volts, MEDIUM)                                                                     \
    FIELD(load.fast_rate, NUMBER)                                                                  \
    FIELD(load.slow_rate, NUMBER)                                                                  \
    FIELD(load.lagged_rate, NUMBER)                                                                \
    FIELD(load.cold_factor, POSITIVE)                                                              \
    FIELD(load.volts, MEDIUM)                                                                      \
    FIELD(sensor.current_ua, WORD)                                                                 \
    FIELD(sensor.frozen.turns, COUNT)                                                              \
    FIELD(sensor.frozen.farthest_volts, MEDIUM)                                                    \
    FIELD(sensor.frozen.charge, NUMBER)                                                            \
    FIELD(sensor.frozen.unheld_charge, NUMBER)                                                     \
    FIELD(sensor.frozen.drift, NUMBER)                                                             \
    FIELD(gap_days, POSITIVE)                                                                      \
    FIELD(gap_rate, POSITIVE)                                                                      \
    FIELD(closing, SMALL)

#define HEALTH_FIELDS(FIELD)                                                                       \
    FIELD(record.throughput, LONGS_4)                                                              \
    FIELD(record.extreme_ticks, WORDS_4)                                                           \
    FIELD(record.time_ms, WORD)                                                                    \
    FIELD(record.before_ms, WORD)                                                                  \
    FIELD(record.rate_q4, SMALL)                                                                   \
    FIELD(record.watch_time, WORD)                                                                 \
    FIELD(record.watch_voltage, HALF)                                                              \
    FIELD(record.watch_rate, HALF)                                                                 \
    FIELD(record.voltage, HALF)                                                                    \
    FIELD(record.excursions, HALVES_2)                                                             \
    FIELD(record.trip_start, HALVES_3)                                                             \
    FIELD(record.round_trip_cpct, HALF)                                                            \
    FIELD(record.self_discharge_cpct, HALVES_2)                                                    \
    FIELD(record.resistance, HALF)                                                                 \
    FIELD(record.new_resistance, HALF)                                                             \
    FIELD(record.weight, HALF)                                                                     \
    FIELD(record.scatter_q8, BYTE)                                                                 \
    FIELD(record.doubt_q8, BYTE)                                                                   \
    FIELD(record.step_s, BYTE)                                                                     \
    FIELD(record.flags, BYTE)                                                                      \
    FIELD(below_uv, SMALL) /* a cell's health record ends before this */                           \
    FIELD(above_uv, SMALL)                                                                         \
    FIELD(record.first_round_trip, HALF)

/* How a save in flash came about. */
#define SAVE_FIELDS(FIELD)                                                                         \
    FIELD(store.most_unsaved, POSITIVE)                                                            \
    FIELD(store.is_final, FLAG)

#endif
