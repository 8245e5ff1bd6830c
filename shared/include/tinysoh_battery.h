/* The gauge: charge and health of a battery of 1 to 256 cells in series, from its datasheet.
 *
 *     static tinysoh_battery battery;
 *     const tinysoh_battery_config config = {
 *         .profile = &tinysoh_lfp, .rated_uah = 280000000, .cell_count = 16};
 *     tinysoh_battery_start(&battery, &config);
 *     ...
 *     const tinysoh_battery_sample sample = {
 *         .time_ms = now_ms, .current_ua = current_ua, .cells_uv = cells_uv};
 *     tinysoh_battery_feed(&battery, &sample);
 *     ...
 *     tinysoh_battery_value charge;
 *     tinysoh_battery_get(&battery, TINYSOH_BATTERY_SOC_CPCT, &charge);
 *
 * Capacity is the charge that the string gives between the product's own ends, at room temperature
 * and its usual load. State of health (SOH) is that over the rated capacity, and state of charge
 * (SOC) is the share of it that is left. docs/gauge.md is the guide.
 *
 * C99, freestanding: no heap, float, recursion or mutable globals. Calls on one battery must not
 * overlap. Pointers must not be NULL unless it says so. In the config and in a sample, a field that
 * is left at 0 means "not given".
 */
#ifndef TINYSOH_BATTERY_H
#define TINYSOH_BATTERY_H

#include "tinysoh.h"
#include "tinysoh_battery_state.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_BATTERY_MAX_CELLS 256

/* The built-in profiles, with their default charge and cut-off voltages. Only those named link. */
extern const tinysoh_profile tinysoh_lfp;    /* 3.65 and 2.5 V */
extern const tinysoh_profile tinysoh_nmc;    /* 4.2 and 2.75 V; rich in nickel or not */
extern const tinysoh_profile tinysoh_nca;    /* 4.2 and 2.75 V */
extern const tinysoh_profile tinysoh_lco;    /* 4.2 and 2.75 V */
extern const tinysoh_profile tinysoh_li_ion; /* 4.2 and 2.75 V; any of the three above */

typedef struct {
    const tinysoh_profile *profile; /* a built-in one; unused if the model holds its own */
    const tinysoh_model *model;     /* a trained one, or NULL; it must outlive the battery */
    uint32_t rated_uah;             /* 1,000 (1 mAh) to 2,000,000,000; default: the model's */
    int32_t full_uv;                /* a cell's charge voltage; default: the profile's */
    int32_t taper_ua;    /* the current at which the charger stops; default: the model's, or C/20.
                            For a charger without a constant-voltage stage, its whole current. */
    int32_t empty_uv;    /* a cell's cut-off voltage; default: the profile's */
    uint32_t cell_count; /* in series; default: 1 */
} tinysoh_battery_config;

/* Returns TINYSOH_OK; TINYSOH_NOT_TRAINED without a profile; TINYSOH_BAD_TABLE for one that cannot
 * be used; or TINYSOH_BAD_ARGUMENT, also for ends that leave under a fifth of the curve between
 * them. After a failure the battery ignores samples, and has no answers. */
tinysoh_status tinysoh_battery_start(tinysoh_battery *battery,
                                     const tinysoh_battery_config *config);

/* What the firmware may say with a sample, as bits. */
#define TINYSOH_SAYS_COUNTED 1 /* charge_nc is given, in place of current_ua */
#define TINYSOH_SAYS_FULL 2    /* the charger has just stopped because the battery is full */
#define TINYSOH_SAYS_EMPTY 4   /* the load is being cut off because the battery is empty */

#define TINYSOH_NO_CURRENT INT32_MIN

/* Give the best voltages that you have: every cell's, else the highest and the lowest, else the
 * pack's. A cell's voltage outside 0.5 to 5 V means "no reading", and the next best is used. */
typedef struct {
    uint32_t time_ms;         /* any tick; it may wrap */
    int32_t current_ua;       /* positive charges; TINYSOH_NO_CURRENT, or beyond 30 C: no reading */
    int32_t voltage_uv;       /* of the whole pack, or of the only cell */
    int32_t highest_uv;       /* of any cell */
    int32_t lowest_uv;        /* likewise */
    const int32_t *cells_uv;  /* cell_count voltages, or NULL */
    const uint8_t *balancing; /* bit n % 8 of byte n / 8 is set while cell n is bled; or NULL */
    int64_t charge_nc;        /* put in since the last sample, in uA x ms: 1 uAh is 3,600,000 */
    int16_t temperature_dc;   /* 0.1 degC; 0, or outside -39.9 to 125.0 degC, keeps the last one */
    uint8_t says;             /* TINYSOH_SAYS_ bits */
} tinysoh_battery_sample;

/* Takes one sample, of any value. Feed one every 10 ms to 30 minutes; they need not be evenly
 * spaced. Every current is counted, but voltages are used only about every 20 s, so they should be
 * taken together with the current, and have at most a few millivolts of noise.
 * After a longer silence the charge is found again from the voltage, unless it was counted.
 */
void tinysoh_battery_feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample);

/* Values are fixed. _CPCT is 0.01 %: 9150 is 91.5 %. */
typedef enum {
    TINYSOH_BATTERY_SOC_CPCT = 0,
    TINYSOH_BATTERY_DISPLAY_SOC_CPCT = 1, /* moves only with the current, and meets the ends */
    TINYSOH_BATTERY_SOH_CPCT = 2,
    TINYSOH_BATTERY_REMAINING_UAH = 3,
    TINYSOH_BATTERY_CAPACITY_UAH = 4,
    TINYSOH_BATTERY_TIME_TO_EMPTY_S = 5, /* at the mean load of the last minutes of discharge */
    TINYSOH_BATTERY_TIME_TO_FULL_S = 6,  /* likewise for the charger, with its taper */
    TINYSOH_BATTERY_CYCLES_X100 = 7,     /* the charge drawn so far, over the rated capacity */
    TINYSOH_BATTERY_WEAKEST_CELL = 8,    /* the one that empties first, counted from 1 */
    TINYSOH_BATTERY_IMBALANCE_UAH = 9,   /* the capacity that balancing would bring back */
    TINYSOH_BATTERY_OFFSET_UA = 10,      /* what the current sensor reads too high */
    TINYSOH_BATTERY_HIDDEN_UA = 11,      /* the mean true current while the sensor reads 0 */
    TINYSOH_BATTERY_SINCE_SURE_S = 12,   /* since SOC and SOH were both known within 5 points */
    TINYSOH_BATTERY_ADVICE = 13,         /* a tinysoh_advice */
    TINYSOH_BATTERY_FLAGS = 14,          /* TINYSOH_FLAG_ bits */
    TINYSOH_BATTERY_PROPERTY_COUNT       /* grows with releases */
} tinysoh_battery_property;

/* What would narrow the intervals most. */
typedef enum {
    TINYSOH_ADVICE_NONE = 0,
    TINYSOH_ADVICE_CHARGE_TO_FULL = 1,
    TINYSOH_ADVICE_DISCHARGE_BELOW_20 = 2,
    TINYSOH_ADVICE_DISCHARGE_TO_EMPTY = 3,
    TINYSOH_ADVICE_CHECK_SENSOR = 4,
    TINYSOH_ADVICE_CHECK_CONFIG = 5
} tinysoh_advice;

/* While any but the last is set, the intervals are wide. */
#define TINYSOH_FLAG_STUCK 1          /* the current's reading is frozen or missing */
#define TINYSOH_FLAG_CLIPPED 2        /* it has been held at the sensor's limit */
#define TINYSOH_FLAG_REVERSED 4       /* it has the wrong sign */
#define TINYSOH_FLAG_UNLIKE_PROFILE 8 /* the chemistry, rating or cell count seems wrong */
#define TINYSOH_FLAG_UNUSUAL_ENDS 16  /* the config's voltages are rare for this chemistry */

typedef struct {
    int32_t value; /* a value too large for 32 bits is INT32_MAX */
    int32_t low;   /* the 95 % interval; both equal `value` for a property that has none */
    int32_t high;
} tinysoh_battery_value;

/* Charge and health always have an answer. TINYSOH_UNKNOWN, with zeros, is for a time before any
 * current has flowed that way, the cells' figures without their voltages, and a battery that has
 * never been sure. */
tinysoh_status tinysoh_battery_get(const tinysoh_battery *battery,
                                   tinysoh_battery_property property, tinysoh_battery_value *value);

#ifdef __cplusplus
}
#endif

#endif
