/* Cleans a battery's samples, counts their charge, and gathers them into steps. */
#ifndef TINYSOH_SIGNAL_BATTERY_H
#define TINYSOH_SIGNAL_BATTERY_H

#include "math_fixed.h"
#include "tinysoh_battery.h"

#define MS_PER_HOUR 3.6e6
#define SECONDS_AN_HOUR 3600
#define STEP_MS 15000
#define SMOOTHING_BITS 13 /* voltages and the rate are smoothed alike, over 2^13 ms */
#define CELL_LEAST_UV 500000
#define CUT_MARGIN_UV 10000 /* this near the cut-off counts as reaching it */
#define CUT_RECOVERED_UV 300000

/* A voltage that jumps further than the current can explain is junk, until a second one agrees. */
#define JUMP_UV 300000
#define JUMP_UV_PER_C 1000000
#define JUMP_UV_PER_C_MS 11 /* the steepest curves fall by 0.4 V in 1 % */

typedef struct {
    bool has_current;
    bool has_voltage;
    bool is_cut;    /* the lowest cell has fallen to the cut-off, or further below it */
    uint8_t says;   /* TINYSOH_SAYS_FULL and _EMPTY, where the sample before did not */
    int32_t charge; /* as the sensor has it */
    int32_t hours;
    int32_t zero_hours;
    int32_t gap_days;     /* of silence before this step */
    int32_t former_rate;  /* of the sample before the last */
    int32_t former_uv;    /* likewise: the lowest cell's */
    uint32_t interval_ms; /* between those two samples; 0 if the charge was counted */
    int32_t rate;
    int32_t highest_volts;
    int32_t lowest_volts;
} gauge_step;

static inline ALWAYS_INLINE int32_t volts_of(int32_t uv) {
    return tinysoh_times(uv, FIXED(FIXED_ONE / 1e6));
}

static inline ALWAYS_INLINE int32_t hours_of(uint32_t ms) {
    return tinysoh_times((int32_t)ms, FIXED(FIXED_ONE / MS_PER_HOUR));
}

void tinysoh_signal_start(tinysoh_gauge_input *input, uint32_t rated_uah, uint32_t cell_count,
                          int32_t empty_volts);

/* Whether a step has ended. If not, only `step`'s two former readings are set. */
bool tinysoh_signal_take(tinysoh_gauge_input *input, const tinysoh_battery_sample *sample,
                         gauge_step *step);

/* The charge of the step that has not ended yet. */
int32_t tinysoh_signal_open_charge(const tinysoh_gauge_input *input);

/* Whether the voltage of a cell, counted from 0, tells where it is. */
bool tinysoh_signal_is_sound(const tinysoh_battery_sample *sample, uint32_t cell);

#endif
