/* A textbook extended Kalman filter on a Thevenin circuit with one RC pair, in single precision. */
#ifndef THEVENIN_H
#define THEVENIN_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const float *resting_v; /* at even steps from empty to full, and never falling */
    int32_t points;
    float capacity_ah, series_ohm, rc_ohm, rc_s;
    float soc_variance_per_s, rc_variance_v2_per_s, reading_variance_v2;
} thevenin_config;

typedef struct {
    thevenin_config config;
    float soc, rc_v;
    float soc_variance, covariance_v, rc_variance_v2;
    float current_a;
    uint32_t time_ms;
    bool fed;
} thevenin;

typedef struct {
    float soc_pct, half_width_pct; /* of a 95 % interval */
} thevenin_answer;

void thevenin_start(thevenin *filter, const thevenin_config *config);

/* Positive charges. The clock may wrap. A gap of more than 30 minutes is taken as a rest. */
void thevenin_feed(thevenin *filter, uint32_t time_ms, float current_a, float cell_v);

thevenin_answer thevenin_get(const thevenin *filter);

#endif
