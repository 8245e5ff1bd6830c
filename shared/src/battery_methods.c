/* Runs the per-cell methods on a battery's mean cell, and hands their estimates to the gauge. */
#include "battery_methods_get.h"
#include "battery_methods_store.h"
#include "battery_start.h"
#include "gauge_estimate.h"
#include "math_bytes.h"
#include "model_ageing.h"

/* The methods saw the same charge, so one of them stands for all. NULL if none has a new number. */
static const tinysoh_result *sharpest_result(const tinysoh_battery_methods *own, uint32_t events) {
    const tinysoh_cell *cell = &own->cell;
    const tinysoh_result *const results[TINYSOH_METHOD_COUNT] = {
        [TINYSOH_VDSI] = &cell->vdsi.result,
        [TINYSOH_CV_REST] = &cell->cv_rest.result,
        [TINYSOH_CHARGE] = &cell->charge.result,
        [TINYSOH_SPAN] = &own->span.result};
    const tinysoh_result *sharpest = NULL;
    for (int method = 0; method < TINYSOH_METHOD_COUNT; method++) {
        const tinysoh_result *result = results[method];
        const uint32_t event = method == TINYSOH_SPAN ? TINYSOH_EVENT_SPAN : TINYSOH_EVENT_CHARGE;
        tinysoh_estimate unused;
        if (result != NULL && (events & event) != 0 &&
            tinysoh_read(cell, (tinysoh_method)method, &unused) == TINYSOH_OK &&
            (sharpest == NULL || result->half_width_cpct < sharpest->half_width_cpct)) {
            sharpest = result;
        }
    }
    return sharpest;
}

static NEVER_INLINE void take_events(tinysoh_battery *battery, uint32_t events) {
    tinysoh_battery_methods *own = methods_of(battery);
    const tinysoh_result *result = sharpest_result(own, events);
    if (result != NULL && tinysoh_model_ageing(own->cell.model->table)->informs_gauge) {
        gauge_estimate estimate = {tinysoh_over(result->soh_cpct, CPCT_PER_ONE),
                                   tinysoh_over(result->half_width_cpct, CPCT_PER_ONE)};
        *(tinysoh_estimate_observe(battery, own, &estimate) ? &own->taken : &own->rejected) += 1;
    }
    if ((events & TINYSOH_EVENT_CHARGE) != 0) {
        own->weakest.deepest_place = 0;
    }
}

/* Moves the methods' clock on to this sample, and returns the sample's current. */
static int32_t take_time(tinysoh_battery_methods *own, const tinysoh_gauge_input *input,
                         const tinysoh_battery_sample *sample) {
    uint32_t elapsed_ms = input->silent_ms != 0 ? input->silent_ms : sample->time_ms - own->tick_ms;
    if (input->has_lost_count && elapsed_ms <= LONGEST_STEP_MS) {
        elapsed_ms = LONGEST_STEP_MS + 1;
    }
    own->tick_ms = sample->time_ms;
    own->time_ms += elapsed_ms < INT32_MAX ? elapsed_ms : INT32_MAX;
    if ((sample->says & TINYSOH_SAYS_COUNTED) == 0) {
        return sample->current_ua;
    }
    return elapsed_ms - 1 < LONGEST_STEP_MS ? tinysoh_divide(sample->charge_nc, (int32_t)elapsed_ms)
                                            : TINYSOH_NO_CURRENT;
}

/* Comes before the gauge takes the sample. */
static void feed(tinysoh_battery *battery, const tinysoh_battery_sample *sample) {
    tinysoh_battery_methods *own = methods_of(battery);
    const int32_t current_ua = take_time(own, &battery->input, sample);
    if (battery->health != NULL) {
        battery->health->part.feed(battery, sample);
    }
    if (sample->temperature_dc != 0 && sample->temperature_dc >= TEMPERATURE_MIN_DC &&
        sample->temperature_dc <= TEMPERATURE_MAX_DC) {
        own->temperature_dc = sample->temperature_dc;
    }
    cell_extremes cells;
    tinysoh_signal_extremes(sample, battery->input.cell_count, &cells);
    const int32_t mean_uv = cells.lowest_uv != INT32_MAX
                                ? signal_mean_uv(sample, battery->input.cell_count, &cells)
                                : 0;
    if (battery->input.cell_count > 1) {
        /* The pack's voltage alone gives equal extremes, but no spread. */
        const bool has_cells = sample->cells_uv != NULL || sample->lowest_uv != 0;
        const tinysoh_spread_sample spread = {own->time_ms, current_ua, cells.highest_uv,
                                              has_cells ? cells.lowest_uv : 0};
        (void)tinysoh_spread_feed(&own->spread, &spread, &own->cycle);
        if (battery->load.rate < 0) {
            tinysoh_estimate_watch_cells(&own->weakest, battery, &cells, mean_uv);
        }
    }
    const tinysoh_sample mean = {own->time_ms, mean_uv, current_ua, own->temperature_dc};
    const uint32_t events = tinysoh_feed(&own->cell, &mean);
    if (events != 0) {
        take_events(battery, events);
    }
}

static const struct tinysoh_methods_calls CALLS = {tinysoh_methods_write, tinysoh_methods_read,
                                                   tinysoh_methods_find, tinysoh_record_decode};

static tinysoh_status start_own(tinysoh_battery_methods *own, const tinysoh_battery_config *config,
                                uint32_t rated_uah) {
    tinysoh_clear(own, sizeof *own);
    const tinysoh_status status = config->model != NULL
                                      ? tinysoh_init(&own->cell, config->model, rated_uah)
                                      : TINYSOH_NOT_TRAINED;
    tinysoh_life unused;
    if (status != TINYSOH_OK) {
        return status;
    }
    if (tinysoh_read_life(&own->cell, config->end_of_life_cpct, &unused) == TINYSOH_BAD_ARGUMENT) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_attach_span(&own->cell, &own->span);
    own->part.feed = feed;
    own->part.calls = &CALLS;
    own->end_of_life_cpct = (int16_t)config->end_of_life_cpct;
    own->temperature_dc = TINYSOH_NO_TEMPERATURE;
    for (int feature = 0; feature < TINYSOH_SPREAD_FEATURE_COUNT; feature++) {
        own->cycle.features[feature] = TINYSOH_NO_VALUE;
    }
    return tinysoh_spread_init(&own->spread, rated_uah);
}

tinysoh_status tinysoh_battery_start_methods(tinysoh_battery *battery,
                                             const tinysoh_battery_config *config) {
    tinysoh_status status = tinysoh_battery_start_anew(battery, config);
    if (status == TINYSOH_OK) {
        status = start_own(config->methods.memory, config, (uint32_t)battery->input.rated_uah);
    }
    if (status == TINYSOH_OK) {
        battery->part = &config->methods.memory->part;
    } else {
        tinysoh_clear(battery, sizeof *battery);
    }
    return status;
}
