/* The structs that callers of tinysoh_battery.h allocate. Their fields are private and change
 * between releases. Unless a name says otherwise, a number has 24 fractional bits, a charge is a
 * share of the rated capacity, and a rate is a current in C. */
#ifndef TINYSOH_BATTERY_STATE_H
#define TINYSOH_BATTERY_STATE_H

#include <stdbool.h>
#include <stdint.h>

#include "tinysoh_health.h"
#include "tinysoh_spread.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_PROFILE_WORDS 111
#define TINYSOH_GAUGE_STATES 17
#define TINYSOH_GAUGE_COVARIANCES 153

typedef struct {
    int16_t words[TINYSOH_PROFILE_WORDS];
} tinysoh_profile;

/* Gathers samples into steps of 20 s or more. */
typedef struct {
    int64_t charge_nc;    /* not yet handed on */
    bool is_near_cut_off; /* so every sample's voltage is looked at */
    bool was_junk;
    bool has_lost_count; /* so the next sample follows a gap, however soon it comes */
    uint8_t says;        /* the last sample's */
    int16_t temperature_dc;
    uint16_t cell_count;
    int32_t rated_uah;
    int32_t most_ua;
    int32_t cut_off_uv;
    int32_t next_cut_uv; /* a discharge that falls to this ends a step at once */
    uint32_t time_ms;    /* of the last sample */
    uint32_t silent_ms;  /* until the next, if the tick cannot tell; else 0 */
    int32_t current_ua;
    int32_t step_ms;
    int32_t zero_ms; /* of those, how many read no current */
    int32_t rate;    /* these two ended the last step */
    int32_t volts;
} tinysoh_gauge_input;

/* What the current has been doing to the voltage. */
typedef struct {
    int32_t rate; /* corrected for the sensor's zero */
    int32_t cold_factor;
    int32_t volts;         /* between the highest and the lowest cell; 0 if unknown */
    int32_t prompt_ohms;   /* volts at 1 C, as steps of the current show them */
    int32_t prompt_weight; /* 1 once enough steps were seen */
    int32_t fast_rate;     /* the rate, lagging by a minute */
    int32_t slow_rate;     /* and by eight */
    int32_t lagged_rate;
    int32_t hysteresis; /* volts: positive after a charge */
    int32_t mean_drain; /* the rate of discharge, averaged by charge */
    int32_t cut_drain;  /* the steady one at which discharges end, or 0 */
    int32_t next_cut_drain;
    int32_t recent_drain;
    int32_t recent_charging;
} tinysoh_gauge_load;

/* What has happened since the filter last moved on. */
typedef struct {
    int32_t charge; /* corrected for the sensor's zero */
    int32_t moved;  /* in either direction */
    int32_t hours;
    int32_t zero_hours;
    int32_t variance;
} tinysoh_gauge_count;

/* What has happened while the current's reading stood still. */
typedef struct {
    int32_t turns; /* of the voltage */
    int32_t farthest_volts;
    int32_t charge;
    int32_t unheld_charge; /* until the voltage last moved on */
    int32_t drift;         /* how far readings have moved the depth */
} tinysoh_gauge_frozen;

typedef struct {
    uint32_t flags;
    int32_t current_ua; /* at the end of the last step */
    int32_t peak_ua;
    int32_t clip_points;
    tinysoh_gauge_frozen frozen;
} tinysoh_gauge_sensor;

typedef struct {
    uint32_t weakest; /* from 1, or 0 */
    int32_t votes;
    int32_t imbalance;
    int32_t imbalance_doubt; /* 0 until it is known */
} tinysoh_gauge_cells;

typedef struct {
    int32_t states[TINYSOH_GAUGE_STATES];
    int32_t covariances[TINYSOH_GAUGE_COVARIANCES]; /* the lower triangle, 30 fractional bits */
} tinysoh_gauge_filter;

/* What the battery knows of its flash. Progress is in the unit of `moved_q14`. */
typedef struct {
    tinysoh_wear wear;
    const tinysoh_flash *flash;
    uint8_t refusal;       /* the tinysoh_status that forbids saving */
    bool was_warned;       /* of the last switch-off */
    bool is_final;         /* the saved state is from just before a switch-off */
    uint32_t most_unsaved; /* the progress after it at which the next save is due */
    uint32_t loaded_progress;
    uint32_t saved_progress;
} tinysoh_battery_store;

typedef struct tinysoh_battery tinysoh_battery;
typedef struct tinysoh_battery_sample tinysoh_battery_sample;

/* The battery reaches its optional parts through this, so that only those named link. */
typedef struct {
    void (*feed)(tinysoh_battery *battery, const tinysoh_battery_sample *sample);
    const struct tinysoh_methods_calls *calls; /* NULL unless it is the methods' part */
} tinysoh_battery_part;

/* The health record of the mean cell. */
typedef struct {
    tinysoh_health record;
    tinysoh_battery_part part;
    const tinysoh_health_limits *limits;
    int32_t below_uv; /* how far the lowest cell lay below the mean, at the last sample */
    int32_t above_uv;
} tinysoh_battery_health;

/* How far a string's weakest cell runs ahead of its mean cell, beyond their imbalance. */
typedef struct {
    int32_t lead;
    int32_t place;         /* where that was seen; 0 if the cells' voltages never were */
    int32_t deepest_place; /* since the last charge */
} tinysoh_gauge_weakest;

/* What the gauge has taken in of the error that all estimates of one battery share. */
typedef struct {
    int32_t held;     /* the part of the capacity's doubt that is this error */
    int32_t variance; /* the capacity's, after the last estimate; 0 before the first */
} tinysoh_gauge_bias;

/* The per-cell methods, on the mean cell. */
typedef struct {
    tinysoh_battery_part part; /* first, so that the battery's pointer to it finds the rest */
    uint32_t tick_ms;          /* the last sample's */
    uint32_t time_ms;          /* a clock that goes on where the tick does not */
    int16_t temperature_dc;
    int16_t end_of_life_cpct;
    uint32_t taken;
    uint32_t rejected;
    tinysoh_gauge_weakest weakest;
    tinysoh_gauge_bias bias;
    tinysoh_spread_cycle cycle; /* the last that ended */
    tinysoh_spread spread;
    tinysoh_cell cell;
    tinysoh_span span;
} tinysoh_battery_methods;

/* Busy fields come first, where Thumb code reaches them with short instructions. */
struct tinysoh_battery {
    bool was_sure;
    bool was_low;   /* below 20 %, since it was last sure */
    bool is_seeded; /* by a record that gave only the capacity */
    uint8_t config_flags;
    const int16_t *profile;
    tinysoh_battery_part *part; /* or NULL; the methods' part feeds the health record too */
    int32_t full_volts;
    int32_t taper_rate;
    int32_t empty_volts;
    int32_t full_place; /* where the product's ends lie on the profile's curve */
    int32_t empty_place;
    int32_t usual_drain;
    int32_t capacity;
    int32_t last_place; /* of the last reading */
    int32_t miss;       /* the recent mean of the readings' misses, in standard deviations */
    int32_t misfit;     /* and the slow mean of their squares */
    int32_t unaged_cycles;
    int32_t gap_days; /* of silence that no reading has followed yet */
    int32_t gap_rate;
    int32_t shown;   /* the state of charge for display */
    int32_t closing; /* what each step adds to that, while it closes in on an end */
    uint32_t drawn_q14;
    uint32_t moved_q14; /* in either direction; it may wrap */
    uint32_t unsure_s;
    tinysoh_gauge_count count;
    tinysoh_gauge_load load;
    tinysoh_gauge_sensor sensor;
    tinysoh_gauge_cells cells;
    tinysoh_gauge_input input;
    tinysoh_gauge_filter filter;
    tinysoh_battery_store store;
    tinysoh_battery_health *health; /* or NULL */
};

#ifdef __cplusplus
}
#endif

#endif
