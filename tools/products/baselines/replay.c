#include "replay.h"

void plain_count_replay(const plain_count_config *config, size_t samples, const uint32_t *time_ms,
                        const int32_t *current_ua, const int32_t *highest_mv,
                        const int32_t *lowest_mv, plain_count_answer *answers) {
    plain_count gauge;
    plain_count_start(&gauge, config);
    for (size_t k = 0; k < samples; k++) {
        plain_count_feed(&gauge, time_ms[k], current_ua[k], highest_mv[k], lowest_mv[k]);
        answers[k] = plain_count_get(&gauge);
    }
}

void thevenin_replay(const thevenin_config *config, size_t samples, const uint32_t *time_ms,
                     const float *current_a, const float *cell_v, thevenin_answer *answers) {
    thevenin filter;
    thevenin_start(&filter, config);
    for (size_t k = 0; k < samples; k++) {
        thevenin_feed(&filter, time_ms[k], current_a[k], cell_v[k]);
        answers[k] = thevenin_get(&filter);
    }
}
