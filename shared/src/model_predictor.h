/* A predictor section: from features to an SOH and its interval. */
#ifndef TINYSOH_MODEL_PREDICTOR_H
#define TINYSOH_MODEL_PREDICTOR_H

#include <stdbool.h>

#include "model_layout.h"

typedef struct {
    int32_t (*get)(const void *source, uint32_t index); /* TINYSOH_NO_VALUE where missing */
    const void *source;
    int32_t stray_q12; /* by what share their current lay outside the trained range */
} tinysoh_features;

static inline uint32_t window_first(const uint16_t *window) {
    return window[WINDOW_RUN] & WINDOW_FIRST_MASK;
}

static inline uint32_t window_count(const uint16_t *window) {
    return (uint32_t)window[WINDOW_RUN] >> WINDOW_COUNT_AT;
}

static inline bool window_is_curved(const uint16_t *window) {
    return (window[WINDOW_RUN] & WINDOW_CURVED) != 0;
}

static inline uint32_t window_words(const uint16_t *window, uint32_t context) {
    return WINDOW_WEIGHTS + context + (window_count(window) << window_is_curved(window));
}

/* Sets the result's numbers, or returns TINYSOH_NOT_COVERED or TINYSOH_UNFAMILIAR. */
tinysoh_status tinysoh_predict(const uint16_t *predictor, const tinysoh_features *features,
                               tinysoh_result *result);

/* Returns the result's status, and if that is TINYSOH_OK, gives the estimate its numbers. */
tinysoh_status tinysoh_report(const tinysoh_result *result, tinysoh_estimate *estimate);

/* An absent predictor is sound. */
bool tinysoh_predictor_is_sound(const uint16_t *table, uint32_t slot);

#endif
