/* What the estimators that are learned from a charge's features share: the check of its
 * conditions, and the result that stands until the next charge ends. */
#ifndef TINYSOH_SOH_LEARNED_H
#define TINYSOH_SOH_LEARNED_H

#include "math_bytes.h"
#include "model_predictor.h"
#include "signal_step.h"

#define TEMPERATURE_MARGIN_DC 70
#define STRAY_LIMIT_Q12 (ONE_Q12 / 16)

/* Forgets a charge's features. In each state they come before the result, which is kept. */
#define FORGET_FEATURES(state, type) tinysoh_clear(state, offsetof(type, result))

/* Gives a feature of any estimator that the model holds: a predictor may join several. */
typedef int32_t (*feature_reader)(const tinysoh_cell *cell, uint32_t index);

/* By what share a current lies outside the trained range. */
int32_t tinysoh_stray_q12(const uint16_t *table, int32_t rate_q12);

/* Of the latest charge; true if it has none. */
bool tinysoh_is_trained_temperature(const tinysoh_cell *cell);

/* Runs the predictor in `slot`, if there is one, on the cell's features. `rate_feature` gives the
 * CC current that they were taken at; `missing` is the status to give if they fill no window. */
void tinysoh_learned_predict(const tinysoh_cell *cell, feature_reader read, uint32_t slot,
                             uint32_t rate_feature, tinysoh_status missing, tinysoh_result *result);

tinysoh_status tinysoh_learned_read(const tinysoh_cell *cell, uint32_t slot,
                                    const tinysoh_result *result, tinysoh_estimate *estimate);

#endif
