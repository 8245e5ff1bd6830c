/* A series pack's health from its spread: the highest cell voltage minus the lowest
 * (docs/research.md). It needs no tinysoh_cell, and is linked only if used. */
#ifndef TINYSOH_PACK_SPREAD_H
#define TINYSOH_PACK_SPREAD_H

#include "tinysoh.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The features of a cycle: a charge, and whatever follows until the next. */
typedef enum {
    TINYSOH_SPREAD_CHARGE_END_UV = 0,
    TINYSOH_SPREAD_CHARGE_REST_UV = 1, /* after 30 minutes of unbroken rest */
    TINYSOH_SPREAD_DISCHARGE_END_UV = 2,
    TINYSOH_SPREAD_DISCHARGE_REST_UV = 3,
    TINYSOH_SPREAD_PERIOD_S = 4, /* from the charge's start to the discharge's end */
    TINYSOH_SPREAD_FEATURE_COUNT
} tinysoh_spread_feature;

/* One reading of the pack. Feed one every 10 ms to 120 s. */
typedef struct {
    uint32_t time_ms;   /* any tick; it may wrap. Silence over TINYSOH_GAP_MS is a gap. */
    int32_t current_ua; /* positive charges; beyond 2,000 A means "no reading" */
    int32_t highest_uv; /* 1 to 5,000,000, and not below the lowest; else "no reading" */
    int32_t lowest_uv;
} tinysoh_spread_sample;

typedef struct {
    uint32_t time_ms;                               /* tick of the last sample used */
    int32_t features[TINYSOH_SPREAD_FEATURE_COUNT]; /* TINYSOH_NO_VALUE where missing */
} tinysoh_spread_cycle;

/* One for each pack. The fields are private. */
typedef struct {
    tinysoh_spread_cycle open;
    int32_t idle_ua;
    uint32_t last_ms, started_ms, run_started_ms, read_ms;
    uint32_t charging_ms, discharging_ms, since_charging_ms, since_end_ms;
    uint8_t phase, charging, resting, unbroken;
} tinysoh_spread;

/* `rated_uah` is the pack's rated capacity, 1,000 to 2,000,000,000. Under 1/64 C is a rest. */
tinysoh_status tinysoh_spread_init(tinysoh_spread *spread, uint32_t rated_uah);

/* For a BMS that has every cell's voltage: sets the sample's highest and lowest. A cell without a
 * reading may be either, so then the sample has none. */
void tinysoh_spread_extremes(tinysoh_spread_sample *sample, const int32_t *cells_uv, size_t count);

/* Takes one sample, of any value. Returns 1 and fills `cycle` if one has ended, which is known
 * 5 minutes into the next charge. Otherwise returns 0. */
int tinysoh_spread_feed(tinysoh_spread *spread, const tinysoh_spread_sample *sample,
                        tinysoh_spread_cycle *cycle);

/* Ends an open cycle now, as at the end of a log. Returns as tinysoh_spread_feed. */
int tinysoh_spread_flush(tinysoh_spread *spread, tinysoh_spread_cycle *cycle);

/* The pack's SOH, by a model of the recipe pack-spread; any other gives TINYSOH_NOT_TRAINED.
 * TINYSOH_NOT_COVERED means that the cycle lacks a feature that the model uses. */
tinysoh_status tinysoh_spread_estimate(const tinysoh_model *model,
                                       const tinysoh_spread_cycle *cycle,
                                       tinysoh_estimate *estimate);

#ifdef __cplusplus
}
#endif

#endif
