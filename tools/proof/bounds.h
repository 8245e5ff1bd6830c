/* What Eva takes as given between calls, and what the fuzzers assert: X(field, least, most). */
#ifndef PROOF_BOUNDS_H
#define PROOF_BOUNDS_H

#include "units.h"

#define VOLTAGE_BOUND_UV 5000000
#define COVARIANCE_BOUND (1 << 27)

#define CELL_BOUNDS(X)                                                                             \
    X(input.previous.voltage_uv, 0, VOLTAGE_BOUND_UV)                                              \
    X(input.pending.voltage_uv, 0, VOLTAGE_BOUND_UV)                                               \
    X(input.previous.rate, -RATE_LIMIT, RATE_LIMIT)                                                \
    X(input.pending.rate, -RATE_LIMIT, RATE_LIMIT)                                                 \
    X(input.sum_uv, 0, 255 * VOLTAGE_BOUND_UV)                                                     \
    X(input.sum_rate, -255 * RATE_LIMIT, 255 * RATE_LIMIT)                                         \
    X(stages.level_q4, 0, 16 * RATE_LIMIT)                                                         \
    X(stages.stage_ms, 0, (1 << 30) + LONGEST_STEP_MS)                                             \
    X(stages.charge, -(1 << 30), 1 << 30)                                                          \
    X(stages.held_uv, 0, VOLTAGE_BOUND_UV)                                                         \
    X(current.idle_is_offset, 0, 1)                                                                \
    X(current.charger_stopped, 0, 1)                                                               \
    X(start.followed_gap, 0, 1)                                                                    \
    X(vdsi.count, 0, TINYSOH_VDSI_POINTS)                                                          \
    X(cv_rest.band, 0, TINYSOH_CV_BANDS - 1)                                                       \
    X(cv_rest.voltage_uv, 0, VOLTAGE_BOUND_UV)                                                     \
    X(cv_rest.rest_count, 0, TINYSOH_REST_POINTS)                                                  \
    X(charge.first_band, 0, TINYSOH_BANDS - 1)                                                     \
    X(charge.next_band, 0, TINYSOH_BANDS)                                                          \
    X(history.level, 0, INT16_MAX * 64)                                                            \
    X(history.slope, -32768, 32768)                                                                \
    X(history.level_variance, 0, 2 * COVARIANCE_BOUND)                                             \
    X(history.slope_variance, 0, COVARIANCE_BOUND)                                                 \
    X(history.level_slope, -COVARIANCE_BOUND, COVARIANCE_BOUND)                                    \
    X(history.level_bias, -COVARIANCE_BOUND, COVARIANCE_BOUND)                                     \
    X(history.slope_bias, -COVARIANCE_BOUND, COVARIANCE_BOUND)                                     \
    X(history.bias_variance_q12, 0, 4096)                                                          \
    X(input.faulty, 0, 1)                                                                          \
    X(stages.open, 0, 1)                                                                           \
    X(stages.from_empty, 0, 1)                                                                     \
    X(history.is_worn, 0, 1)                                                                       \
    X(stages.has_ended_charge, 0, 1)                                                               \
    X(history.stopped_above_empty, 0, 1)                                                           \
    X(history.has_level, 0, 1)                                                                     \
    X(history.counts_from_full, 0, 1)                                                              \
    X(history.outlier_side, -1, 1)                                                                 \
    X(history.drawn, 0, 200 * CHARGE_PER_PCT)

#define SPAN_BOUNDS(X)                                                                             \
    X(count, 0, TINYSOH_SPAN_MARKS)                                                                \
    X(fresh, 0, TINYSOH_SPAN_MARKS)                                                                \
    X(is_resting, 0, 1)                                                                            \
    X(began_loaded, 0, 1)                                                                          \
    X(missed_charge, 0, 1)                                                                         \
    X(was_measured, 0, 1)                                                                          \
    X(miscount_pct, 0, 8)                                                                          \
    X(weight, 0, INT16_MAX)                                                                        \
    X(slow_rate, -256 * RATE_LIMIT, 256 * RATE_LIMIT)

#define STEP_BOUNDS(X)                                                                             \
    X(elapsed_ms, 0, LONGEST_STEP_MS)                                                              \
    X(charge, -1500 * CHARGE_PER_PCT, 1500 * CHARGE_PER_PCT)

#endif
