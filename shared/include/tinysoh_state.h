/* The structs that callers allocate. Their fields are private and change between releases. */
#ifndef TINYSOH_STATE_H
#define TINYSOH_STATE_H

#include <stdbool.h>
#include <stdint.h>

#if defined(__SIZEOF_INT__) && __SIZEOF_INT__ < 4
#error "tinysoh needs a 32-bit int: use a board such as an ESP32, STM32 or RP2040, not an AVR"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_VDSI_POINTS 10
#define TINYSOH_CV_BANDS 12
#define TINYSOH_REST_POINTS 14
#define TINYSOH_BANDS 32
#define TINYSOH_SPAN_MARKS 14

/* The code that a model needs. A generated model names one; the linker drops the rest. */
typedef struct tinysoh_methods tinysoh_methods;
extern const tinysoh_methods tinysoh_vdsi_only;
extern const tinysoh_methods tinysoh_span_only;
extern const tinysoh_methods tinysoh_day_methods;
extern const tinysoh_methods tinysoh_no_methods;
extern const tinysoh_methods tinysoh_all_methods;

typedef struct {
    const uint16_t *table;
    const tinysoh_methods *methods;
} tinysoh_model;

/* A rate is a current in 1/16384 C. A charge is in 1/112500 of rated capacity. */
typedef struct {
    uint32_t time_ms;
    int32_t voltage_uv;
    int32_t rate;
} tinysoh_point;

typedef struct {
    tinysoh_point previous; /* the last point that the stages saw */
    tinysoh_point pending;  /* waits for its successor, which shows whether it is a glitch */
    int32_t sum_uv;         /* of the fast samples since `pending` */
    int32_t sum_rate;
    uint8_t summed;
    uint8_t points; /* how many of `pending` and `previous` hold a point */
    bool faulty;    /* the last sample was "no reading" */
    uint8_t current_shift;
    int32_t current_scale;
} tinysoh_input_state;

typedef struct {
    int16_t idle_q4;      /* the rate that the sensor reads when no charger or load is on */
    int16_t ripple_q3;    /* of a charging rate; its sign is that of the last change */
    bool idle_is_offset;  /* and not a drain */
    bool charger_stopped; /* and nothing has been switched on since */
} tinysoh_current_state;

typedef struct {
    uint8_t stage;
    bool from_empty; /* the first CC run from empty, whose transient the training saw too */
    bool open;       /* a charge has begun and not ended */
    bool has_ended_charge;
    int16_t temperature_dc;
    int16_t coldest_dc;
    int16_t hottest_dc;
    uint16_t drop;  /* in this charge, across a resistance that the training cells lacked; 128 uV */
    int32_t charge; /* put in since this charge began, saturating */
    int32_t level_q4;   /* rate of the latest CC run */
    int32_t held_uv;    /* voltage as that run ended */
    uint32_t stage_ms;  /* time in this stage, saturating */
    uint32_t remainder; /* of the charge count */
    uint32_t charge_end_ms;
} tinysoh_stage_state;

/* Only a campaign's model checks the resistance and the voltage at a charge's start. */
typedef struct {
    uint16_t rested; /* the voltage before the charge, in 128 uV */
    int16_t rise;    /* in its first seconds, for 1 C */
    uint8_t phase;
    bool followed_gap;
} tinysoh_start_state;

typedef struct {
    int16_t soh_cpct;
    uint16_t half_width_cpct;
    uint8_t status;
    uint8_t stretch_tenths; /* by which it lies too close to the training mean */
} tinysoh_result;

typedef struct {
    uint8_t phase;
    uint8_t count;
    uint16_t rate_q12;                  /* 1/4096 C */
    uint32_t clock_ms;                  /* into the present interval */
    uint32_t area;                      /* under its voltage */
    uint16_t rise[TINYSOH_VDSI_POINTS]; /* 16 uV */
    tinysoh_result result;
} tinysoh_vdsi_state;

typedef struct {
    uint8_t phase;
    uint8_t first_band;
    uint8_t band; /* the one that the current was last in */
    uint8_t remainder_ms;
    int32_t voltage_uv;
    uint16_t cc_rate_q12;
    uint16_t lowest_q12;
    uint8_t rest_count;
    uint16_t time[TINYSOH_CV_BANDS];         /* 256 ms */
    uint16_t rest_drop[TINYSOH_REST_POINTS]; /* 16 uV */
    tinysoh_result result;
} tinysoh_cv_rest_state;

typedef struct {
    uint8_t phase;
    uint8_t first_band; /* the lowest that this CC run may fill */
    uint8_t next_band;  /* the lowest that it has not finished */
    uint8_t missing;    /* the status to give if no window is filled */
    uint32_t complete;  /* a bit a band */
    uint16_t rate_q12;
    uint16_t start_dmv; /* of a charge that was under way when first seen; 0.1 mV */
    int16_t early_rise_dmv;
    uint16_t bands[TINYSOH_BANDS];
    tinysoh_result result;
} tinysoh_charge_state;

/* A stretch of the cell's path, as means weighted by charge; or a rest, whose rate is 0. */
typedef struct {
    uint16_t depth;    /* 16 charge units, from anywhere; it wraps */
    int16_t voltage;   /* 128 uV above 3 V */
    int16_t rate;      /* 1/1024 C */
    int16_t slow_rate; /* the same, lagging by some minutes */
} tinysoh_span_mark;

typedef struct {
    uint8_t count;
    uint8_t fresh; /* how many of the last marks no estimate has used */
    uint8_t fresh_in_result;
    uint8_t full_marks_left; /* for which `full_depth` still holds */
    uint8_t empty_marks_left;
    uint8_t doubts;       /* recent fits that were unlike the curve, less those that were not */
    uint8_t unsteadiness; /* of recent discharges: grows as their marks' currents differ */
    bool is_resting;
    bool began_loaded;    /* the first mark is of a load whose start was not seen */
    bool missed_charge;   /* the cell was charged during the last gap */
    bool was_measured;    /* the tracker has the fresh marks already, as a full discharge */
    uint8_t miscount_pct; /* how far the count was off, from one full charge to the last */
    uint16_t weight;      /* of the sums */
    uint16_t mark_start;
    uint16_t full_depth;
    uint16_t empty_depth;
    int16_t colder_dc; /* than the trained range */
    tinysoh_result result;
    uint32_t position; /* the charge taken out; it wraps */
    int32_t slow_rate;
    uint32_t time_ms;
    union {
        struct {
            int32_t depth, voltage, rate, slow_rate;
        } load;
        int32_t rest_uv;
    } sums;
    tinysoh_span_mark marks[TINYSOH_SPAN_MARKS]; /* the oldest first */
} tinysoh_span;

/* What outlives a charge. All 0 for a new cell. The tracker is a Kalman filter on SOH, its slope,
 * and the bias of this cell's estimates in units of their usual size. */
typedef struct {
    bool has_level;        /* something has been learned */
    bool is_worn;          /* it has gone below the trained range */
    uint8_t collapse_pct;  /* a capacity far below the level, until it repeats or is disproved; not
                              saved */
    bool counts_from_full; /* `drawn` is known; not saved */
    int8_t outlier_side;   /* -1 or 1 if the last innovation was an outlier; else 0 */
    int8_t surprise_q5;    /* running mean of the innovations, in standard deviations */
    uint8_t charged_remainder;
    bool stopped_above_empty; /* the last discharge that was seen, or it was too heavy or cold */
    uint16_t clock;           /* 256 ms, toward the next count of `idle`; not saved */
    uint16_t idle;            /* 2^24 ms (4.7 h) since something was learned */
    uint16_t full_dmv; /* the latest voltage while the cell is still full, in 0.1 mV; else 0 */
    int16_t bias_q12;
    uint16_t bias_variance_q12;
    uint16_t first_cpct;      /* the SOH after the first few charges; 0 if unknown then */
    uint16_t lagging_charged; /* trails `charged` by 7 recent charges */
    uint16_t aged_charged;    /* `charged` when the filter last advanced */
    int32_t level;            /* 1/6400 % */
    int32_t slope;            /* 1/6400 % a charge */
    int32_t level_variance;   /* (0.01 %)^2 */
    int32_t level_slope;      /* covariances, in 0.01 %, the slope's unit and 1/4096 */
    int32_t slope_variance;
    int32_t level_bias;
    int32_t slope_bias;
    uint32_t charged; /* 128 charge units */
    uint32_t charges;
    int32_t drawn; /* the charge taken since the cell was full; not saved */
} tinysoh_history;

/* All that the library knows of one cell. Busy fields come first, where Thumb code reaches them
 * with short instructions. */
typedef struct {
    tinysoh_stage_state stages;
    tinysoh_input_state input;
    const tinysoh_model *model;
    tinysoh_span *span; /* or NULL */
    uint32_t rated_uah;
    uint32_t tracked_ms; /* the tick at which the history last changed */
    tinysoh_current_state current;
    tinysoh_start_state start;
    tinysoh_history history;
    tinysoh_vdsi_state vdsi;
    tinysoh_cv_rest_state cv_rest;
    tinysoh_charge_state charge;
} tinysoh_cell;

#ifdef __cplusplus
}
#endif

#endif
