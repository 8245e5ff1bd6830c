#include "thevenin.h"

#include <math.h>

#define LONGEST_STEP_S 1800.0f
#define START_SOC_VARIANCE 0.09f
#define START_RC_VARIANCE_V2 1e-4f

void thevenin_start(thevenin *filter, const thevenin_config *config) {
    *filter = (thevenin){.config = *config,
                         .soc_variance = START_SOC_VARIANCE,
                         .rc_variance_v2 = START_RC_VARIANCE_V2};
}

/* Starting where the first reading points spares it a bad first linearisation. */
static float soc_at_rest(const thevenin_config *config, float resting_v) {
    int32_t point = 0;
    while (point < config->points - 1 && config->resting_v[point] < resting_v)
        point++;
    return (float)point / (float)(config->points - 1);
}

static float within_ends(float soc) {
    return soc < 0.0f ? 0.0f : soc > 1.0f ? 1.0f : soc;
}

static void predict(thevenin *filter, float step_s, float current_a) {
    const thevenin_config *config = &filter->config;
    const float kept = expf(-step_s / config->rc_s);
    const float rc_noise_s = step_s < config->rc_s ? step_s : config->rc_s;
    filter->soc = within_ends(filter->soc + current_a * step_s / (3600.0f * config->capacity_ah));
    filter->rc_v = kept * filter->rc_v + (1.0f - kept) * config->rc_ohm * current_a;
    filter->soc_variance += config->soc_variance_per_s * step_s;
    filter->covariance_v *= kept;
    filter->rc_variance_v2 =
        kept * kept * filter->rc_variance_v2 + config->rc_variance_v2_per_s * rc_noise_s;
}

static void correct(thevenin *filter, float current_a, float cell_v) {
    const thevenin_config *config = &filter->config;
    const float segments = (float)(config->points - 1), at = filter->soc * segments;
    const int32_t below = at < segments ? (int32_t)at : config->points - 2;
    const float rise_v = config->resting_v[below + 1] - config->resting_v[below];
    const float slope_v = rise_v * segments;
    const float expected_v = config->resting_v[below] + (at - (float)below) * rise_v +
                             filter->rc_v + config->series_ohm * current_a;
    const float with_soc_v = filter->soc_variance * slope_v + filter->covariance_v;
    const float with_rc_v2 = filter->covariance_v * slope_v + filter->rc_variance_v2;
    const float per_v2 = 1.0f / (slope_v * with_soc_v + with_rc_v2 + config->reading_variance_v2);
    const float soc_gain = with_soc_v * per_v2, rc_gain = with_rc_v2 * per_v2;
    const float miss_v = cell_v - expected_v;
    filter->soc = within_ends(filter->soc + soc_gain * miss_v);
    filter->rc_v += rc_gain * miss_v;
    filter->soc_variance -= soc_gain * with_soc_v;
    filter->covariance_v -= soc_gain * with_rc_v2;
    filter->rc_variance_v2 -= rc_gain * with_rc_v2;
}

void thevenin_feed(thevenin *filter, uint32_t time_ms, float current_a, float cell_v) {
    if (filter->fed) {
        const float step_s = (float)(time_ms - filter->time_ms) * 0.001f;
        const float mean_a = 0.5f * (current_a + filter->current_a);
        predict(filter, step_s, step_s > LONGEST_STEP_S ? 0.0f : mean_a);
    } else {
        filter->soc = soc_at_rest(&filter->config, cell_v - filter->config.series_ohm * current_a);
    }
    correct(filter, current_a, cell_v);
    filter->fed = true;
    filter->time_ms = time_ms;
    filter->current_a = current_a;
}

thevenin_answer thevenin_get(const thevenin *filter) {
    return (thevenin_answer){100.0f * filter->soc, 196.0f * sqrtf(filter->soc_variance)};
}
