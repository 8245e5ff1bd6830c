/* For the host: feeds a baseline a whole log, and keeps its answer after each sample. */
#ifndef BASELINES_REPLAY_H
#define BASELINES_REPLAY_H

#include <stddef.h>

#include "plain_count.h"
#include "thevenin.h"

void plain_count_replay(const plain_count_config *config, size_t samples, const uint32_t *time_ms,
                        const int32_t *current_ua, const int32_t *highest_mv,
                        const int32_t *lowest_mv, plain_count_answer *answers);

void thevenin_replay(const thevenin_config *config, size_t samples, const uint32_t *time_ms,
                     const float *current_a, const float *cell_v, thevenin_answer *answers);

#endif
