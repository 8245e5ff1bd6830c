/* The statistics that Fan et al. 2025 and Zhu et al. 2022 take from a rest. */
#include "soh_cv_rest_statistics.h"

#include "math_wide.h"
#include "model_layout.h"
#include "units.h"

#define LOG_BITS 20
#define MANTISSA_BITS 30
#define LN_2_BITS 24
#define NV_PER_UV 1000
#define DEVIATION_BITS                                                                             \
    13 /* the largest deviation is scaled to this, so that cubes stay in range                     \
        */
#define LN_2_Q24 11629080
#define LOG2_MILLION_Q20 20899764

static int32_t log2_q20(int32_t value) {
    int32_t result = MANTISSA_BITS;
    for (value = tinysoh_max(value, 1); value < 1 << MANTISSA_BITS; value *= 2) {
        result--;
    }
    /* Squaring a mantissa in [1, 2) doubles its logarithm, and so yields a bit a round. */
    for (int bit = 0; bit < LOG_BITS; bit++) {
        const uint32_t square = (uint32_t)(tinysoh_mul(value, value) >> MANTISSA_BITS);
        const uint32_t reached_two = square >> (MANTISSA_BITS + 1);
        result = result * 2 + (int32_t)reached_two;
        value = (int32_t)(square >> reached_two);
    }
    return result;
}

/* Sum of U ln(1/U) with U in volts, as published, in millionths. */
static int32_t entropy(const uint16_t *drops, int32_t count, int32_t top_uv) {
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t voltage_uv = top_uv - drops[i] * STORED_UV;
        sum +=
            (int32_t)(tinysoh_mul(voltage_uv, LOG2_MILLION_Q20 - log2_q20(voltage_uv)) >> LOG_BITS);
    }
    return (int32_t)(tinysoh_mul(sum, LN_2_Q24) >> LN_2_BITS);
}

/* The largest second derivative, in nV/s^2. */
static int32_t curvature(const uint16_t *drops, int32_t count, int32_t step_s) {
    int32_t largest = INT32_MIN;
    for (int32_t i = 2; i < count; i++) {
        largest = tinysoh_max(largest, 2 * drops[i - 1] - drops[i] - drops[i - 2]);
    }
    return tinysoh_muldiv(largest, STORED_UV * NV_PER_UV, step_s * step_s);
}

/* The highest voltage, the variance in (16 uV)^2, or the drops' skewness in 1/4096. */
static int32_t moment(const uint16_t *drops, int32_t count, int32_t top_uv, uint32_t feature) {
    int32_t sum = 0, lowest = UINT16_MAX, highest = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += drops[i];
        lowest = tinysoh_min(lowest, drops[i]);
        highest = tinysoh_max(highest, drops[i]);
    }
    if (feature == FEATURE_REST_MAXIMUM_UV) {
        return top_uv - lowest * STORED_UV;
    }
    /* Deviations are kept `count` times too large, which makes them exact. */
    const int32_t largest =
        tinysoh_max(tinysoh_max(highest * count - sum, sum - lowest * count), 1);
    const int32_t scale_q12 = tinysoh_muldiv(1 << DEVIATION_BITS, ONE_Q12, largest);
    int32_t squares = 0;
    int32_t cubes = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t deviation =
            (int32_t)((tinysoh_mul(drops[i] * count - sum, scale_q12) + ONE_Q12 / 2) >> Q12_BITS);
        squares += deviation * deviation;
        cubes += (int32_t)(tinysoh_mul(deviation * deviation, deviation) >> DEVIATION_BITS);
    }
    const int32_t variance = tinysoh_muldiv(squares, 1, count);
    if (feature == FEATURE_REST_VARIANCE_256UV2) {
        return tinysoh_muldiv(tinysoh_muldiv(variance, ONE_Q12, scale_q12 * count), ONE_Q12,
                              scale_q12 * count);
    }
    if (variance == 0) {
        return 0;
    }
    /* The skewness is cubes / squares / sigma. Each factor keeps as many bits as fit. */
    enum { RATIO_BITS = 20, SIGMA_BITS = 2 };
    const int32_t ratio = tinysoh_muldiv(cubes, 1 << RATIO_BITS, squares);
    const int32_t sigma = tinysoh_sqrt(variance * (1 << 2 * SIGMA_BITS));
    return tinysoh_muldiv(ratio, 1 << (Q12_BITS + DEVIATION_BITS + SIGMA_BITS - RATIO_BITS), sigma);
}

int32_t tinysoh_rest_statistic(uint32_t feature, const uint16_t *drops, int32_t count,
                               int32_t top_uv, int32_t step_s) {
    if (feature == FEATURE_REST_ENTROPY_PPM) {
        return entropy(drops, count, top_uv);
    }
    if (feature == FEATURE_REST_CURVATURE_NV_S2) {
        return curvature(drops, count, step_s);
    }
    return moment(drops, count, top_uv, feature);
}
