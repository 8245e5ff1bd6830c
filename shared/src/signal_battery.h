/* Cleans a battery's samples, counts their charge, and gathers them into steps. */
#ifndef TINYSOH_SIGNAL_BATTERY_H
#define TINYSOH_SIGNAL_BATTERY_H

#include "math_fixed.h"
#include "tinysoh_battery.h"
#include "units.h"

#define MS_PER_HOUR 3600000
#define SECONDS_AN_HOUR 3600
#define SECONDS_A_DAY 86400
#define STEP_MS 20000
#define LONGEST_COUNTED_MS (1u << 30) /* 12 days; a longer sleep is a gap */
#define CELL_LEAST_UV (488 << 10)
#define CUT_MARGIN_UV (10 << 10) /* this near the cut-off counts as reaching it */
#define CUT_RECOVERED_UV (300 << 10)
#define NEAR_CUT_OFF_UV (1 << 19)

/* A voltage that jumps further than the current can explain is junk, until a second one agrees. */
#define JUMP_VOLTS FIXED(0.2)    /* and 1 V for each C by which the current has changed */
#define JUMP_VOLTS_PER_CHARGE 32 /* the steepest curves fall by 0.3 V in 1 % */

/* The rate and the voltages are those of the step's last sample. */
typedef struct {
    bool has_current;
    bool is_high; /* the highest cell is near the charge voltage; the caller sets this */
    bool is_cut;  /* the lowest cell has fallen to the cut-off, or further below it */
    uint8_t says; /* TINYSOH_SAYS_FULL and _EMPTY, where the sample before did not */
    int32_t charge;
    int32_t charge_doubt; /* as to when the current changed between the last two samples */
    int32_t hours;
    int32_t zero_hours;
    int32_t gap_days; /* of silence before the last sample */
    int32_t rate;
    int32_t mean_rate;
    int32_t volts; /* between the next two, or 0 if they are unknown */
    int32_t highest_volts;
    int32_t lowest_volts;
} gauge_step;

typedef struct {
    int32_t highest_uv;
    int32_t lowest_uv;
} cell_extremes;

static inline ALWAYS_INLINE bool signal_is_reading(int32_t cell_uv) {
    return (uint32_t)cell_uv - CELL_LEAST_UV <= VOLTAGE_MAX_UV - CELL_LEAST_UV;
}

/* Since the last sample that was taken. After a told silence, it moves that onto the new tick. */
static inline ALWAYS_INLINE uint32_t signal_elapsed_ms(tinysoh_gauge_input *input,
                                                       const tinysoh_battery_sample *sample) {
    if (input->silent_ms != 0) {
        input->time_ms = sample->time_ms - input->silent_ms;
        input->silent_ms = 0;
    }
    return sample->time_ms - input->time_ms;
}

/* Without a reading, both are INT32_MAX. */
void tinysoh_signal_extremes(const tinysoh_battery_sample *sample, uint32_t cell_count,
                             cell_extremes *found);

/* The mean cell's voltage: from every cell's, else the pack's, else the middle of the extremes. */
static inline int32_t signal_mean_uv(const tinysoh_battery_sample *sample, int32_t cell_count,
                                     const cell_extremes *cells) {
    int32_t sum_uv = 0, cell = 0;
    while (sample->cells_uv != NULL && cell < cell_count &&
           signal_is_reading(sample->cells_uv[cell])) {
        sum_uv += sample->cells_uv[cell++];
    }
    const int32_t mean_uv =
        tinysoh_muldiv(cell == cell_count ? sum_uv : sample->voltage_uv, 1, cell_count);
    return signal_is_reading(mean_uv) ? mean_uv : (cells->highest_uv + cells->lowest_uv) >> 1;
}

int32_t tinysoh_signal_volts(int32_t uv);

void tinysoh_signal_start(tinysoh_gauge_input *input, int32_t rated_uah, uint32_t cell_count,
                          int32_t empty_volts);

/* Returns whether a step has ended, and if so fills it in. */
bool tinysoh_signal_take(tinysoh_gauge_input *input, const tinysoh_battery_sample *sample,
                         gauge_step *step);

/* Whether the voltage of a cell, counted from 0, tells where it is. */
bool tinysoh_signal_is_sound(const tinysoh_battery_sample *sample, uint32_t cell);

#endif
