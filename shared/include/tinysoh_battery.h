/* One battery: charge and health of 1 to 256 cells in series, from its datasheet.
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
 * The config can add a flash to save in, a health record, and the per-cell methods of a model from
 * an ageing campaign. Each links only if it is named.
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

typedef struct tinysoh_battery_config tinysoh_battery_config;

/* Three parts of the config, which these macros fill in. What they are given must outlive the
 * battery.
 *
 *     static tinysoh_battery_health health;
 *     static tinysoh_battery_methods methods;
 *     ...  .flash = TINYSOH_FLASH(&my_flash), .health = TINYSOH_HEALTH(&health),
 *          .methods = TINYSOH_METHODS(&methods)
 */
#define TINYSOH_FLASH(flash) {(flash), tinysoh_battery_start_from_flash}
#define TINYSOH_HEALTH(health) {(health), tinysoh_battery_start_health}
#define TINYSOH_METHODS(methods) {(methods), tinysoh_battery_start_methods}

typedef struct {
    const tinysoh_flash *slots;
    tinysoh_status (*start)(tinysoh_battery *battery, const tinysoh_battery_config *config);
} tinysoh_flash_part;

typedef struct {
    tinysoh_battery_health *memory;
    tinysoh_status (*start)(tinysoh_battery *battery, const tinysoh_battery_config *config);
} tinysoh_health_part;

typedef struct {
    tinysoh_battery_methods *memory;
    tinysoh_status (*start)(tinysoh_battery *battery, const tinysoh_battery_config *config);
} tinysoh_methods_part;

/* For those macros alone. */
tinysoh_status tinysoh_battery_start_methods(tinysoh_battery *battery,
                                             const tinysoh_battery_config *config);
tinysoh_status tinysoh_battery_start_from_flash(tinysoh_battery *battery,
                                                const tinysoh_battery_config *config);
tinysoh_status tinysoh_battery_start_health(tinysoh_battery *battery,
                                            const tinysoh_battery_config *config);

struct tinysoh_battery_config {
    const tinysoh_profile *profile; /* a built-in one; unused if the model holds its own */
    const tinysoh_model *model;     /* a trained one, or NULL; it must outlive the battery */
    uint32_t rated_uah;             /* 1,000 (1 mAh) to 2,000,000,000; default: the model's */
    int32_t full_uv;                /* a cell's charge voltage; default: the profile's */
    int32_t taper_ua;    /* the current at which the charger stops; default: the model's, or C/20.
                            For a charger without a constant-voltage stage, its whole current. */
    int32_t empty_uv;    /* a cell's cut-off voltage; default: the profile's */
    uint32_t cell_count; /* in series; default: 1 */

    tinysoh_flash_part flash; /* two slots of 1 KB or more, for this battery alone; of 1,152 bytes
                                 with both of the parts below */
    uint32_t flash_erases;    /* that a slot is rated for, 100 to 1,000,000; default: 10,000 */
    uint32_t clock_s;         /* now, as for tinysoh_battery_keep */

    tinysoh_health_part health;
    const tinysoh_health_limits *limits; /* one cell's; without them, harm is unknown */
    uint32_t resistance_step_s; /* how long after a step of the current resistance is taken, up to
                                   120; default: the time between the first samples under load */
    uint32_t new_cell_uohm; /* one new cell's resistance; default: learned in the first cycles */

    /* Runs the model's per-cell methods on the mean cell, and takes their estimates as observations
     * of the capacity. It needs `model`; of one without a campaign, no estimate is taken. */
    tinysoh_methods_part methods;
    int32_t end_of_life_cpct; /* for the cycles left: 6500 to 9500; default: 8000 */
};

/* Returns TINYSOH_OK; TINYSOH_NOT_TRAINED without a profile, or for the methods without a model;
 * TINYSOH_BAD_TABLE for one that cannot be used; or TINYSOH_BAD_ARGUMENT, also for ends that leave
 * under a fifth of the curve between them. After a failure the battery ignores samples, and has no
 * answers.
 *
 * Given a flash, it loads what is saved there, and never writes. If that cannot be loaded, the
 * battery starts anew all the same, and tinysoh_battery_keep says why. */
tinysoh_status tinysoh_battery_start(tinysoh_battery *battery,
                                     const tinysoh_battery_config *config);

/* What the firmware may say with a sample, as bits. */
#define TINYSOH_SAYS_COUNTED 1 /* charge_nc is given, in place of current_ua */
#define TINYSOH_SAYS_FULL 2    /* the charger has just stopped because the battery is full */
#define TINYSOH_SAYS_EMPTY 4   /* the load is being cut off because the battery is empty */

#define TINYSOH_NO_CURRENT INT32_MIN

/* Give the best voltages that you have: every cell's, else the highest and the lowest, else the
 * pack's. A cell's voltage outside 0.5 to 5 V means "no reading", and the next best is used. */
struct tinysoh_battery_sample {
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
};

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

/* A figure of the health record, for the whole string; tinysoh_health.h names them. Besides
 * TINYSOH_OK: TINYSOH_UNKNOWN and TINYSOH_UNFAMILIAR as there, and TINYSOH_NOT_ATTACHED. */
tinysoh_status tinysoh_battery_get_health(const tinysoh_battery *battery,
                                          tinysoh_health_figure figure,
                                          tinysoh_health_value *value);

/* The same for a passport's figures. Power is that at which the mean cell falls to the lowest
 * voltage of the config's limits, or without them to the cut-off. The state of charge needs no
 * health record, and is TINYSOH_UNKNOWN while its interval is over 40 points wide. */
tinysoh_status tinysoh_battery_get_passport(const tinysoh_battery *battery,
                                            tinysoh_passport_figure figure,
                                            tinysoh_passport_value *value);

/* As tinysoh_passport_updated_s, or TINYSOH_NOT_ATTACHED. From a load or a resume until the next
 * sample, it is TINYSOH_UNKNOWN. */
tinysoh_status tinysoh_battery_updated_s(const tinysoh_battery *battery, uint32_t now_s,
                                         uint32_t now_ms, uint32_t *updated_s);

/* Values are fixed. The spread is the highest cell's voltage less the lowest's. */
typedef enum {
    TINYSOH_METHODS_CYCLES_LEFT = 0, /* until the end of life; a cycle is a charge as deep as the
                                        last few. SOH is here that between the campaign's ends. */
    TINYSOH_METHODS_ESTIMATES_TAKEN = 1,
    TINYSOH_METHODS_ESTIMATES_REJECTED = 2,   /* since the gauge's count contradicted them */
    TINYSOH_METHODS_SPREAD_CHARGE_END_UV = 3, /* these five are tinysoh_spread.h's features, of the
                                                 last cycle that has ended */
    TINYSOH_METHODS_SPREAD_CHARGE_REST_UV = 4,
    TINYSOH_METHODS_SPREAD_DISCHARGE_END_UV = 5,
    TINYSOH_METHODS_SPREAD_DISCHARGE_REST_UV = 6,
    TINYSOH_METHODS_SPREAD_PERIOD_S = 7,
    TINYSOH_METHODS_FIGURE_COUNT /* grows with releases */
} tinysoh_methods_figure;

/* What the config's methods have found. Besides TINYSOH_OK, each with zeros: TINYSOH_NOT_ATTACHED;
 * TINYSOH_UNKNOWN for a spread that the cycle lacked, and for the cycles left in the first 8
 * charges and until the pace is clear; TINYSOH_NOT_TRAINED for those if the campaign showed no
 * life. */
tinysoh_status tinysoh_battery_get_methods(const tinysoh_battery *battery,
                                           tinysoh_methods_figure figure,
                                           tinysoh_battery_value *value);

/* Tells the gauge a capacity that you measured between the product's ends: 5 to 200 % of rated. */
tinysoh_status tinysoh_battery_set_capacity(tinysoh_battery *battery, uint32_t capacity_uah);

typedef enum {
    TINYSOH_KEEP_RUNNING = 0,    /* after each sample, or as often as you like */
    TINYSOH_KEEP_BEFORE_OFF = 1, /* the power is about to go, but will last for an erase */
    TINYSOH_KEEP_NOW = 2         /* due or not, and even over a state that could not be loaded */
} tinysoh_keep;

/* Saves to the config's flash, if a save is due and the flash can afford it. That blocks for one
 * erase. If power fails meanwhile, the next start finds the old state or the new, never a mixture.
 * `clock_s` is best a real-time clock, but seconds since boot will do.
 *
 * Returns TINYSOH_OK, whether it saved or not; or why it cannot save:
 *   TINYSOH_FLASH_FAILED   this save failed, or the start could not read the flash
 *   TINYSOH_WRONG_VERSION  the flash holds a newer tinysoh's state
 *   TINYSOH_BAD_ARGUMENT   it holds that of another rating or number of cells; or there is no
 *                          flash, or its slots are too small
 *   TINYSOH_NO_RECORD      it holds a state with impossible values
 * A state that could not be loaded stays as it is, until TINYSOH_KEEP_NOW replaces it. */
tinysoh_status tinysoh_battery_keep(tinysoh_battery *battery, uint32_t clock_s, tinysoh_keep when);

#define TINYSOH_BATTERY_RECORD_VERSION 1
/* Enough for any record, and for any brief one. These two grow with releases. */
#define TINYSOH_BATTERY_RECORD_BYTES 1216
#define TINYSOH_BATTERY_BRIEF_BYTES 160

/* Writes the whole state, the same on every CPU, for retained RAM or storage of your own. Returns
 * its size. If that is over `size_bytes`, it writes a brief record, which has only the capacity,
 * the cycles and the health record. If that is too, or the battery is not started, it returns 0. */
size_t tinysoh_battery_save(const tinysoh_battery *battery, uint8_t *record, size_t size_bytes);

/* Gives a battery, just after its start, a saved state. Bytes after the record's end are ignored.
 * With the same config, it goes on as if it had never stopped, on the same tick. With another
 * profile or other ends, the gauge takes only what a brief record has. The methods keep what they
 * have learned, but lose a charge that was under way.
 *
 * It also takes the records of tinysoh_save and tinysoh_health_save: give it each cell's in turn.
 * The least capacity and the counters are kept.
 *
 * Unless the result is TINYSOH_OK, the battery is untouched:
 *   TINYSOH_NO_RECORD      not a record, cut short, corrupt, or holding impossible values
 *   TINYSOH_WRONG_VERSION  written by a newer tinysoh
 *   TINYSOH_BAD_ARGUMENT   saved for another rating or number of cells; or not started */
tinysoh_status tinysoh_battery_restore(tinysoh_battery *battery, const uint8_t *record,
                                       size_t size_bytes);

#define TINYSOH_UNKNOWN_SILENCE UINT32_MAX

/* Says that the next sample comes `silent_s` after the last, whatever its tick. Call it once after
 * a sleep that stopped the tick, or after a restore if the tick has restarted. If the battery may
 * have been used after the record was saved, `unseen_uah` is the most that can have moved; else 0.
 */
void tinysoh_battery_resume(tinysoh_battery *battery, uint32_t silent_s, uint32_t unseen_uah);

#ifdef __cplusplus
}
#endif

#endif
