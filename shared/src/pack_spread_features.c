/* Streams a pack's five spread features. */
#include "math_bytes.h"
#include "math_wide.h"
#include "tinysoh_spread.h"
#include "units.h"

#define REST_MS 1800000u
#define RUN_MS 300000u  /* a shorter charge is braking, and a shorter discharge a passing load */
#define STALE_MS 60000u /* how long a reading stands in for those that fail */
#define IDLE_SHIFT 6    /* under 1/64 C is a rest */

/* Each is one more than the index of its cut-off's feature, and so the index of its rest's. */
enum { PHASE_NONE = 0, PHASE_CHARGE = 1, PHASE_DISCHARGE = 3 };

tinysoh_status tinysoh_spread_init(tinysoh_spread *spread, uint32_t rated_uah) {
    if (rated_uah < RATED_MIN_UAH || rated_uah > RATED_MAX_UAH) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_clear(spread, sizeof *spread);
    spread->idle_ua = (int32_t)(rated_uah >> IDLE_SHIFT);
    return TINYSOH_OK;
}

void tinysoh_spread_extremes(tinysoh_spread_sample *sample, const int32_t *cells_uv, size_t count) {
    sample->highest_uv = 0;
    sample->lowest_uv = INT32_MAX;
    for (size_t i = 0; i < count; i++) {
        sample->highest_uv = tinysoh_max(sample->highest_uv, cells_uv[i]);
        sample->lowest_uv = tinysoh_min(sample->lowest_uv, cells_uv[i]);
    }
}

int tinysoh_spread_flush(tinysoh_spread *spread, tinysoh_spread_cycle *cycle) {
    const int was_open = spread->phase != PHASE_NONE;
    if (was_open) {
        tinysoh_copy(cycle, &spread->open, sizeof *cycle);
    }
    spread->phase = PHASE_NONE;
    spread->resting = 0;
    spread->charging = 0;
    return was_open;
}

/* Stops short of a wrap. */
static NEVER_INLINE void add_time(uint32_t *total_ms, uint32_t step_ms) {
    *total_ms =
        *total_ms < 2 * REST_MS && step_ms < 2 * REST_MS ? *total_ms + step_ms : 2 * REST_MS;
}

static int32_t spread_of(const tinysoh_spread_sample *sample) {
    const int sound = sample->lowest_uv > 0 && sample->lowest_uv <= sample->highest_uv &&
                      sample->highest_uv <= VOLTAGE_MAX_UV;
    return sound ? sample->highest_uv - sample->lowest_uv : TINYSOH_NO_VALUE;
}

/* Any sample under load may turn out to be the last, so each is kept as the cut-off. */
static void note_cut_off(tinysoh_spread *spread, uint8_t phase, int32_t spread_uv) {
    int32_t *features = spread->open.features;
    if (spread_uv != TINYSOH_NO_VALUE) {
        features[phase - 1] = spread_uv;
        spread->read_ms = spread->last_ms;
    } else if (spread->last_ms - spread->read_ms > STALE_MS) {
        features[phase - 1] = TINYSOH_NO_VALUE;
    }
    features[phase] = TINYSOH_NO_VALUE;
    spread->open.time_ms = spread->last_ms;
    spread->phase = phase;
    spread->resting = 1;
    spread->since_end_ms = 0;
}

static int charge(tinysoh_spread *spread, uint32_t step_ms, int32_t spread_uv,
                  tinysoh_spread_cycle *cycle) {
    int ended = 0;
    if (!spread->charging || spread->since_charging_ms >= REST_MS) {
        spread->run_started_ms = spread->last_ms;
        spread->charging = 1;
        spread->charging_ms = 0;
    } else {
        add_time(&spread->charging_ms, step_ms);
    }
    spread->since_charging_ms = 0;
    if (spread->charging_ms < RUN_MS) {
        return 0;
    }
    if (spread->phase != PHASE_CHARGE || spread->since_end_ms >= REST_MS + RUN_MS) {
        ended = tinysoh_spread_flush(spread, cycle);
        for (int i = 0; i < TINYSOH_SPREAD_FEATURE_COUNT; i++) {
            spread->open.features[i] = TINYSOH_NO_VALUE;
        }
        spread->charging = 1;
        spread->started_ms = spread->run_started_ms;
        spread->unbroken = 1;
    }
    spread->discharging_ms = 0;
    note_cut_off(spread, PHASE_CHARGE, spread_uv);
    return ended;
}

/* Braking does not restart the count, or a drive would never be a discharge. */
static void discharge(tinysoh_spread *spread, uint32_t step_ms, int32_t spread_uv) {
    spread->charging = 0;
    add_time(&spread->discharging_ms, step_ms);
    if (spread->phase == PHASE_NONE || spread->discharging_ms < RUN_MS) {
        return;
    }
    note_cut_off(spread, PHASE_DISCHARGE, spread_uv);
    const int32_t period_ms = (int32_t)(spread->last_ms - spread->started_ms);
    if (period_ms < 0) {
        spread->unbroken = 0;
    }
    spread->open.features[TINYSOH_SPREAD_PERIOD_S] =
        spread->unbroken ? tinysoh_muldiv(period_ms, 1, MS_PER_S) : TINYSOH_NO_VALUE;
}

int tinysoh_spread_feed(tinysoh_spread *spread, const tinysoh_spread_sample *sample,
                        tinysoh_spread_cycle *cycle) {
    /* Without a current the sample says nothing, and enough of them are a gap. */
    if (!is_near(sample->current_ua, 0, CURRENT_MAX_UA)) {
        return 0;
    }
    uint32_t step_ms = sample->time_ms - spread->last_ms;
    const int32_t spread_uv = spread_of(sample);
    spread->last_ms = sample->time_ms;
    add_time(&spread->since_charging_ms, step_ms);
    add_time(&spread->since_end_ms, step_ms);
    if (step_ms > TINYSOH_GAP_MS) {
        step_ms = 0;
        spread->resting = 0;
        spread->unbroken = 0;
    }
    if (sample->current_ua > spread->idle_ua) {
        spread->resting = 0;
        return charge(spread, step_ms, spread_uv, cycle);
    }
    if (sample->current_ua < -spread->idle_ua) {
        spread->resting = 0;
        discharge(spread, step_ms, spread_uv);
    } else if (spread->resting && spread_uv != TINYSOH_NO_VALUE &&
               spread->since_end_ms - REST_MS <= TINYSOH_GAP_MS) {
        spread->open.features[spread->phase] = spread_uv;
        spread->open.time_ms = sample->time_ms;
        spread->resting = 0;
    }
    return 0;
}
