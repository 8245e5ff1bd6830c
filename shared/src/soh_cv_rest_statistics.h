#ifndef TINYSOH_SOH_CV_REST_STATISTICS_H
#define TINYSOH_SOH_CV_REST_STATISTICS_H

#include <stdint.h>

/* One of the FEATURE_REST_ statistics, of 3 to 14 voltages that lie `drops`
 * (16 uV) below `top_uv`, `step_s` apart. */
int32_t tinysoh_rest_statistic(uint32_t feature, const uint16_t *drops, int32_t count,
                               int32_t top_uv, int32_t step_s);

#endif
