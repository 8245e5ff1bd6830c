/* tinysoh: battery state of health (SOH) from time, voltage and current.
 *
 *     static tinysoh_cell cell;
 *     tinysoh_init(&cell, &tinysoh_trained_model, 0);
 *     ...
 *     if (tinysoh_feed(&cell, &sample)) {
 *         tinysoh_estimate estimate;
 *         if (tinysoh_read(&cell, TINYSOH_TRACKED, &estimate) == TINYSOH_OK) { ... }
 *     }
 *
 * C99, freestanding: no heap, float, recursion or mutable globals. Calls on different cells are
 * independent; calls on one cell must not overlap. Pointers must not be NULL.
 */
#ifndef TINYSOH_H
#define TINYSOH_H

#include <stddef.h>
#include <stdint.h>

#include "tinysoh_state.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TINYSOH_VERSION_MAJOR 0
#define TINYSOH_VERSION_MINOR 2
#define TINYSOH_VERSION_PATCH 0
/* For #if: release 1.2.3 is 10203. Releases before 0.2.0 define none of these. */
#define TINYSOH_VERSION                                                                            \
    (TINYSOH_VERSION_MAJOR * 10000 + TINYSOH_VERSION_MINOR * 100 + TINYSOH_VERSION_PATCH)

/* The layout of model tables that this library reads (docs/formats.md). Generated headers insist
 * on this number, so tables grow by new sections and not by new versions. */
#define TINYSOH_TABLE_VERSION 1

/* Why there is no number. Values are fixed: they travel over the serial protocol. */
typedef enum {
    TINYSOH_OK = 0,
    TINYSOH_NO_CHARGE = 1,           /* no charge has ended yet */
    TINYSOH_NOT_TRAINED = 2,         /* the model does not hold this method */
    TINYSOH_NOT_COVERED = 3,         /* the charge did not pass through the method's window */
    TINYSOH_INTERRUPTED = 4,         /* the current paused or stepped inside the window */
    TINYSOH_GAP = 5,                 /* samples stopped inside the window */
    TINYSOH_SENSOR_FAULT = 6,        /* readings were impossible inside the window */
    TINYSOH_OUTSIDE_CURRENT = 7,     /* the model never saw this charge current */
    TINYSOH_OUTSIDE_TEMPERATURE = 8, /* the model never saw this temperature */
    TINYSOH_UNFAMILIAR = 9,          /* the curve is unlike any in training */
    TINYSOH_BAD_ARGUMENT = 10,
    TINYSOH_BAD_TABLE = 11,     /* not a table, cut short or corrupt */
    TINYSOH_WRONG_VERSION = 12, /* written by a newer tinysoh */
    TINYSOH_UNKNOWN = 13,       /* nothing learned yet; tracked: or too much in doubt */
    TINYSOH_NO_RECORD = 14,     /* no sound saved state */
    TINYSOH_FLASH_FAILED = 15,  /* a flash callback failed, or a write did not read back */
    TINYSOH_NOT_ATTACHED = 16   /* span: the cell has no tinysoh_span */
} tinysoh_status;

typedef enum {
    TINYSOH_VDSI = 0,    /* the voltage rise over 1,000 s of constant current (CC) */
    TINYSOH_CV_REST = 1, /* the constant-voltage (CV) stage and the rest after it */
    TINYSOH_CHARGE = 2,  /* whatever was seen of the last charge */
    TINYSOH_TRACKED = 3, /* everything so far: the number to display */
    TINYSOH_SPAN = 4,    /* the latest swing, under any load; see tinysoh_attach_span */
    TINYSOH_METHOD_COUNT /* grows with releases */
} tinysoh_method;

#define TINYSOH_NO_TEMPERATURE INT16_MIN
/* A longer silence is a gap, and ends whatever was open. But one of up to 30 minutes is bridged if
 * the cell was at rest or in CV, and the samples on both sides show that it only went on so. */
#define TINYSOH_GAP_MS 180000

/* One reading of one cell. Feed one every 10 ms to 120 s; they need not be evenly spaced. */
typedef struct {
    uint32_t time_ms;       /* any tick; it may wrap */
    int32_t voltage_uv;     /* 1 to 5,000,000; anything else means "no reading" */
    int32_t current_ua;     /* positive charges; beyond 30 C or 2,000 A means "no reading" */
    int16_t temperature_dc; /* 0.1 degC, or TINYSOH_NO_TEMPERATURE; so is anything outside
                               -39.9 to 125.0 degC */
} tinysoh_sample;

/* SOH is capacity over rated capacity, here in 0.01 % (cpct): 9150 is 91.5 %. */
typedef struct {
    uint32_t time_ms; /* tick of the last sample used */
    int16_t soh_cpct; /* the three are 0 unless the status is TINYSOH_OK */
    int16_t low_cpct; /* 95 % interval */
    int16_t high_cpct;
} tinysoh_estimate;

/* What tinysoh_feed and tinysoh_flush return, as bits. Later releases may add more. */
#define TINYSOH_EVENT_CHARGE 1   /* a charge ended: every method has a new estimate or status */
#define TINYSOH_EVENT_CAPACITY 2 /* a full discharge ended: TINYSOH_TRACKED has changed */
#define TINYSOH_EVENT_SPAN 4     /* TINYSOH_SPAN has a new estimate, and TINYSOH_TRACKED knows */

/* Starts a cell. `model` must outlive it and can serve any number of cells. `rated_uah` is the
 * rated capacity, 1,000 (1 mAh) to 2,000,000,000, or 0 for that of the training cells. */
tinysoh_status tinysoh_init(tinysoh_cell *cell, const tinysoh_model *model, uint32_t rated_uah);

/* Turns TINYSOH_SPAN on for a cell, after tinysoh_init. Without it, only constant-current charges
 * like those of training are used. `span` takes 168 bytes, serves this cell alone and must outlive
 * it. It is not saved. */
void tinysoh_attach_span(tinysoh_cell *cell, tinysoh_span *span);

/* Takes one sample, of any value, and returns TINYSOH_EVENT_ bits: nearly always 0. */
uint32_t tinysoh_feed(tinysoh_cell *cell, const tinysoh_sample *sample);

/* Ends an open charge or swing now, as before sleep or at the end of a log. Returns as
 * tinysoh_feed. */
uint32_t tinysoh_flush(tinysoh_cell *cell);

/* Says that the tick is now `time_ms`, and that `silent_s` have passed since the last sample, or
 * since the save that was restored. Call it after a sleep that stopped the tick or may have wrapped
 * it, and after a reboot if a clock kept running. Returns as tinysoh_feed. */
uint32_t tinysoh_resume(tinysoh_cell *cell, uint32_t time_ms, uint32_t silent_s);

/* The latest result. TINYSOH_TRACKED also widens as time passes. */
tinysoh_status tinysoh_read(const tinysoh_cell *cell, tinysoh_method method,
                            tinysoh_estimate *estimate);

/* Tells the tracker a capacity that you measured: 1 to 200 % of rated. It replaces the tracked
 * SOH, and corrects later estimates for this cell's bias. Estimates that lie further off than a
 * bias could explain overrule it. */
tinysoh_status tinysoh_set_capacity(tinysoh_cell *cell, uint32_t capacity_uah);

/* Forgets the cell's history and any open charge, after the cell is replaced. Its span stays
 * attached. */
void tinysoh_reset(tinysoh_cell *cell);

typedef struct {
    uint64_t throughput_uah;   /* all charge put in */
    uint32_t full_cycles_x100; /* equivalent full cycles: throughput over rated capacity */
    uint32_t charges;          /* how many ended */
} tinysoh_usage;

/* Counted since tinysoh_reset, by a model that holds TINYSOH_TRACKED. */
void tinysoh_read_usage(const tinysoh_cell *cell, tinysoh_usage *usage);

/* A cycle is one charge, as deep as the mean of the last 8 or so. */
typedef struct {
    uint32_t cycles;     /* the three are 0 unless the status is TINYSOH_OK */
    uint32_t low_cycles; /* 95 % interval */
    uint32_t high_cycles;
} tinysoh_life;

/* The cycles left until the tracked SOH falls to `end_cpct`: 6500 to 9500, or 0 for 8000.
 * TINYSOH_UNKNOWN for the first 8 charges, and until the cell's pace is clear. */
tinysoh_status tinysoh_read_life(const tinysoh_cell *cell, int32_t end_cpct, tinysoh_life *life);

/* Checks the checksum and every bound of a compiled-in model: a flash self-test for boot. */
tinysoh_status tinysoh_model_check(const tinysoh_model *model);

/* Makes a model from a table loaded at run time, after the same checks. The table is read in
 * place and must be 2-byte aligned. Links every method, whatever the table holds. */
tinysoh_status tinysoh_model_open(tinysoh_model *model, const void *table, size_t size_bytes);

/* Identifies a model: `tinysoh export` prints the same number. */
uint32_t tinysoh_model_checksum(const tinysoh_model *model);

/* For diagnosis: a feature of the charge that just ended (docs/methods.md lists them), or
 * TINYSOH_NO_VALUE. Valid from TINYSOH_EVENT_CHARGE until the next tinysoh_feed. */
int32_t tinysoh_feature(const tinysoh_cell *cell, uint32_t index);
#define TINYSOH_FEATURE_COUNT 97 /* grows with releases */
#define TINYSOH_NO_VALUE INT32_MIN

#ifdef __cplusplus
}
#endif

#endif
