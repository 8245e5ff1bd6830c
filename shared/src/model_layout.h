/* Where everything lies in a model table: 16-bit words, read in place. Values are fixed, and the
 * host writes tables from these names. docs/formats.md explains the rest. */
#ifndef TINYSOH_MODEL_LAYOUT_H
#define TINYSOH_MODEL_LAYOUT_H

#include "tinysoh.h"

#define TABLE_MAGIC_0 0x5354 /* "TSOH" */
#define TABLE_MAGIC_1 0x484F

/* A section's slot. A new section takes the next; a library skips those that it does not know. */
enum {
    SECTION_VDSI,
    SECTION_VDSI_PREDICTOR,
    SECTION_CV_REST,
    SECTION_CV_REST_PREDICTOR,
    SECTION_BANDS,
    SECTION_CHARGE_PREDICTOR,
    SECTION_TRACKER,
    SECTION_LIFE,
    SECTION_SPREAD, /* always absent: its predictor needs no settings */
    SECTION_SPREAD_PREDICTOR,
    SECTION_SPAN,
    SECTION_CHECKS,
    SECTION_GAUGE
};

#define TABLE_HEADER_SLOTS 10

enum {
    TABLE_MAGIC = 0,
    TABLE_VERSION = 2,
    TABLE_WORDS,
    TABLE_CRC,                       /* of all that follows it */
    TABLE_RATED_UAH = TABLE_CRC + 2, /* conditions of the training data */
    TABLE_RATE_MIN_Q12 = TABLE_RATED_UAH + 2,
    TABLE_RATE_MAX_Q12,
    TABLE_COLDEST_DC,
    TABLE_HOTTEST_DC,
    TABLE_EMPTY_DMV, /* a charge that begins below this began empty */
    TABLE_REST_END_S,
    TABLE_DIRECTORY, /* for each of the first slots, where its section starts; 0 if absent */
    TABLE_MORE_SLOTS = TABLE_DIRECTORY + TABLE_HEADER_SLOTS, /* where the directory goes on, or 0 */
    TABLE_RESERVED,
    TABLE_HEADER_WORDS
};

enum { MORE_SLOTS_COUNT, MORE_SLOTS_DIRECTORY };

#define TABLE_STEP_MAX_S 120

enum { VDSI_V0_DMV, VDSI_STEP_S, VDSI_MEANS, VDSI_WORDS };

enum {
    CV_VOLTAGE_DMV,
    CV_REST_STEP_S,
    CV_REST_COUNT,
    CV_EDGES_Q12, /* rising */
    CV_WORDS = CV_EDGES_Q12 + TINYSOH_CV_BANDS + 1
};

enum {
    BANDS_EDGES_DMV, /* rising */
    BANDS_WORDS = BANDS_EDGES_DMV + TINYSOH_BANDS + 1
};

/* The tracker's levels and slopes are in 1/64 of 0.01 %, and its level noise in 1/4. */
#define TRACKER_LEVEL_SHIFT 6
#define TRACKER_NOISE_SHIFT 2

enum {
    TRACKER_SLOPE, /* a charge, as are the next three */
    TRACKER_SLOPE_SIGMA,
    TRACKER_SLOPE_NOISE,
    TRACKER_LEVEL_NOISE,
    TRACKER_SHARED_Q12,
    TRACKER_WHITE_Q12,
    TRACKER_BIAS_KEEP_Q12,
    TRACKER_WIDTH_Q8,
    TRACKER_PRIOR_CPCT, /* the SOH that vague estimates lean toward */
    TRACKER_FULL_DMV,
    TRACKER_FULL_RATE_Q12,
    TRACKER_EMPTY_DMV, /* 0: discharges are not measured */
    TRACKER_DISCHARGE_Q12,
    TRACKER_CAPACITY_SIGMA,
    TRACKER_WORDS
};

/* Remaining life has two curves, with knots from 107.52 % SOH down, 2.56 apart. */
#define LIFE_KNOTS 18
#define LIFE_KNOT_SHIFT 8
#define LIFE_TOP_CPCT 10752

enum {
    LIFE_THROUGHPUT, /* the usual, to 80 % SOH */
    LIFE_SPREAD_Q12 = LIFE_THROUGHPUT + 2,
    LIFE_WIDTH_Q8,
    LIFE_USED_Q12,
    LIFE_SCATTER_Q12 = LIFE_USED_Q12 + LIFE_KNOTS,
    LIFE_WORDS = LIFE_SCATTER_Q12 + LIFE_KNOTS
};

/* Span's depths and capacities are in 16 charge units, its rates in 1/1024 C, and its voltages in
 * 128 uV above 3 V. Its sigmas are in 16 uV. */
#define SPAN_DEPTH_SHIFT 4
#define SPAN_RATE_SHIFT 4
#define SPAN_RATE_BITS 10
#define SPAN_VOLTAGE_SHIFT 7
#define SPAN_BASE_UV 3000000
#define SPAN_SLOW_SHIFT 18 /* the slow rate follows the rate with a time constant of 2^18 ms */

/* A curve has even knots from full to empty, for each of 1, age and age squared. */
#define SPAN_KNOTS 25
#define SPAN_SURFACE_MARGIN 4 /* knots that the surface curve has beyond full, and beyond empty */
#define SPAN_AGE_TERMS 3
#define SPAN_AGE_BITS 10 /* an age of 1 is 14.6 % of rated capacity below the mean */
#define SPAN_AGE_MAX 4096
#define SPAN_ERROR_LENGTH 1024  /* the depth over which a cell's own curve wanders */
#define SPAN_KNEE_FROM_Q12 3277 /* the last fifth of the curve, where cells differ most */

/* Each kind of path has its own interval. A kind is a sum of the first two, or the third. */
#define SPAN_FROM_FULL 1
#define SPAN_WITH_DISCHARGE 2
#define SPAN_END_TO_END 4
#define SPAN_KINDS 5

enum { SPAN_INTERVAL_WIDTH_Q8, SPAN_INTERVAL_LEAST, SPAN_INTERVAL_WORDS };

enum {
    SPAN_CAPACITY_MEAN,
    SPAN_CAPACITY_MIN,
    SPAN_CAPACITY_MAX,
    SPAN_RATE_MIN, /* signed, as are the next four */
    SPAN_RATE_MAX,
    SPAN_OHMIC, /* at 1 C */
    SPAN_KINETIC,
    SPAN_HYSTERESIS,
    SPAN_SLEEP_TOLERANCE, /* by which a voltage may differ across a gap that hid nothing */
    SPAN_LEAD,            /* of the surface over the depth, at 1 C */
    SPAN_FULL_DMV,        /* a charge that tapers to the next is full */
    SPAN_FULL_RATE_Q12,
    SPAN_SHORT_DMV,      /* and one that stops up to this far short of it is nearly so, */
    SPAN_SHORT_DEPTH,    /* by this much */
    SPAN_EMPTY_DMV,      /* a charge that begins below this began empty; 0: none does */
    SPAN_EMPTY_DEPTH,    /* the usual depth there */
    SPAN_EMPTY_CAPACITY, /* and the capacity that goes with it */
    SPAN_EMPTY_SLOPE_Q12,
    SPAN_EMPTY_SIGMA,
    SPAN_WHITE_SIGMA,
    SPAN_KNEE_SIGMA,
    SPAN_REST_SIGMA,
    SPAN_OFFSET_SIGMA,
    SPAN_CURVE_SIGMA,
    SPAN_LOAD_SIGMA, /* at 1 C */
    SPAN_KINETIC_SIGMA,
    SPAN_HYSTERESIS_SIGMA,
    SPAN_HALF_RATE, /* at which the kinetic voltage is half of its limit */
    SPAN_TOP_SIGMA,
    SPAN_CHANGE_SIGMA, /* for each C between a rate and its slow rate */
    SPAN_MISFIT_Q12,   /* the usual mean square of the marks' weighted residuals */
    SPAN_SHARED_Q12,   /* of the half-width, the part that repeats on one cell */
    SPAN_WHITE_Q12,    /* and the standard deviation of the part that does not */
    SPAN_KNOWN_MIN,    /* the capacities that training saw, or that a campaign's cells began with */
    SPAN_KNOWN_MAX,    /* without a campaign, ageing beyond them is assumed, */
    SPAN_GUESS_Q8,     /* and this share of the fade that a path cannot see is in doubt */
    SPAN_SEEN_FROM_Q12, /* the part of the curve that training saw */
    SPAN_SEEN_TO_Q12,
    SPAN_SETTLING_CHARGES, /* for which `tracked` waits, where single estimates scatter widely */
    SPAN_INTERVALS,
    SPAN_OPEN_CURVES = SPAN_INTERVALS + SPAN_KINDS * SPAN_INTERVAL_WORDS,
    SPAN_SLOW_CURVES = SPAN_OPEN_CURVES + SPAN_AGE_TERMS * SPAN_KNOTS,
    SPAN_SURFACE_CURVES = SPAN_SLOW_CURVES + SPAN_AGE_TERMS * SPAN_KNOTS,
    SPAN_WORDS = SPAN_SURFACE_CURVES + SPAN_AGE_TERMS * SPAN_KNOTS
};

/* How the training cells' charges began. Voltages are in 128 uV, and a rise is that of the first
 * START_RISE_MS, for 1 C. Each curve has even knots over a range, given as its first and last. */
#define START_VOLTAGE_SHIFT 7
#define START_RISE_MS 40000
#define CHECK_KNOTS 12
#define CHECK_FADE_SHIFT 12 /* the slope has this many more bits than the limits */
#define CHECK_FADE_LEAST_Q8 218
#define CHECK_FADE_MOST_Q8 640

enum {
    CHECK_USUAL_CHARGE,   /* the throughput from one charge to the next */
    CHECK_FADE_FROM_CPCT, /* a learned half-width holds at this SOH, */
    CHECK_FADE_SLOPE,     /* and grows by this share for each 0.01 % below it */
    CHECK_RISE_UNIT,      /* an added rise that costs a learned estimate its half-width again */
    CHECK_RESTED_RANGE,
    CHECK_RISES = CHECK_RESTED_RANGE + 2,
    CHECK_RISE_SIGMAS = CHECK_RISES + CHECK_KNOTS, /* 0: rises are not checked */
    CHECK_SOH_RANGE = CHECK_RISE_SIGMAS + CHECK_KNOTS,
    CHECK_EMPTY_VOLTAGES = CHECK_SOH_RANGE + 2,             /* at rest */
    CHECK_EMPTY_SIGMA = CHECK_EMPTY_VOLTAGES + CHECK_KNOTS, /* 0: they are not known */
    CHECK_WORDS
};

/* The gauge's section is a profile, laid out as the built-in ones are. Its words are signed, with
 * 12 fractional bits: volts, C, or shares of the capacity. A doubt is a standard deviation, but the
 * difference and the knots' doubts are two. A drift is the doubt that one cycle adds. A growth is
 * the share by which the resistance grows, for each share of capacity that is lost. */
#define PROFILE_BITS 12
#define PROFILE_DRIFT_BITS 16
#define PROFILE_POINTS 32 /* of the resting curve, at the places that model_curve.c lists */
#define PROFILE_KNOTS 9   /* the places at which the gauge learns this battery's depth */
#define PROFILE_STATES 8  /* the filter's states before the knots, in gauge_filter.h's units */

enum {
    PROFILE_FULL, /* the product's ends, unless the config gives them */
    PROFILE_TAPER,
    PROFILE_EMPTY,
    PROFILE_FULL_RANGE, /* the least and the most that is usual for the chemistry */
    PROFILE_EMPTY_RANGE = PROFILE_FULL_RANGE + 2,
    PROFILE_VOLTAGES = PROFILE_EMPTY_RANGE + 2,       /* falling */
    PROFILE_FADE = PROFILE_VOLTAGES + PROFILE_POINTS, /* the share of a fade that a knot shows */
    PROFILE_END_FADE = PROFILE_FADE + PROFILE_KNOTS,  /* likewise, of one that hides near empty */
    PROFILE_DIFFERENCE = PROFILE_END_FADE + PROFILE_KNOTS, /* the main way in which cells differ */
    PROFILE_DOUBT = PROFILE_DIFFERENCE + PROFILE_KNOTS,    /* what else a knot may be off by */
    PROFILE_STARTS = PROFILE_DOUBT + PROFILE_KNOTS,
    PROFILE_START_DOUBTS = PROFILE_STARTS + PROFILE_STATES,
    PROFILE_DRIFTS = PROFILE_START_DOUBTS + PROFILE_STATES,
    PROFILE_RESTING_DOUBT = PROFILE_DRIFTS + PROFILE_STATES, /* of one reading, in volts */
    PROFILE_SIZE, /* the charge from place 0 to place 1, of a new battery */
    PROFILE_SIZE_DOUBT,
    PROFILE_WEAR, /* the fade of a battery that the gauge has not seen yet */
    PROFILE_WEAR_DOUBT,
    PROFILE_WEAR_GROWTH,
    PROFILE_FADE_GROWTH,
    PROFILE_DRIFT_GROWTH,
    PROFILE_END_FADE_GROWTH,
    PROFILE_FADE_DRIFT,
    PROFILE_END_FADE_DRIFT,
    PROFILE_KNOT_DRIFT,
    PROFILE_WORDS
};

/* A predictor is this head, its inputs, and then its windows. */
enum {
    PREDICTOR_INPUT_COUNT,
    PREDICTOR_CONTEXT_COUNT, /* the first inputs, which every window uses */
    PREDICTOR_WINDOW_COUNT,
    PREDICTOR_IS_FOREST,
    PREDICTOR_SOH_MEAN,
    PREDICTOR_SOH_MIN,
    PREDICTOR_SOH_MAX,
    PREDICTOR_INPUTS
};

#define PREDICTOR_INPUTS_MAX 56

/* An estimate is declined this far beyond the trained SOH, or at this many times the usual misfit.
 */
#define PREDICTOR_MARGIN_CPCT 1200
#define PREDICTOR_MISFIT_DECLINED 16

enum {
    INPUT_SOURCE, /* the feature, and how far to shift it right */
    INPUT_OFFSET,
    INPUT_TREND_Q8 = INPUT_OFFSET + 2, /* for each 0.01 % of SOH */
    INPUT_SHARPNESS,                   /* 2^INPUT_SHARPNESS_BITS over the scatter about that */
    INPUT_WORDS
};

#define INPUT_FEATURE_MASK 0xFFu
#define INPUT_SHIFT_AT 8
#define INPUT_SHIFT_MASK 31
#define INPUT_SHIFT_BIAS 8 /* stored shifts below this go left */
#define INPUT_SHARPNESS_BITS 20

/* A window is a model for one run of inputs. The best come first. */
enum {
    WINDOW_RUN,    /* its first input, whether it is curved, and its count of inputs */
    WINDOW_SCALES, /* its weights' shift, its stretch, and its usual misfit */
    WINDOW_HALF_WIDTH,
    WINDOW_INTERCEPT,
    WINDOW_WEIGHTS /* or the forest */
};

#define WINDOW_FIRST_MASK 0x7Fu
#define WINDOW_CURVED 0x80u /* weights for the run's squares follow the others */
#define WINDOW_COUNT_AT 8
#define WINDOW_SHIFT_MASK 15u
#define WINDOW_SHIFT_BIAS 8    /* the weighted sum is shifted by this much more */
#define WINDOW_SQUARE_SHIFT 15 /* which brings an input's square back into 16 bits */
#define WINDOW_STRETCH_AT 4
#define WINDOW_STRETCH_MASK 15u
#define WINDOW_MISFIT_AT 8
#define WINDOW_MISFIT_BITS 3 /* the usual misfit is in eighths */

/* Trees are complete, 2^(depth + 1) - 1 words each: the splits in heap order, then the leaves. */
enum { FOREST_TREES, FOREST_DEPTH, FOREST_NODES };

#define FOREST_INPUT_BITS 3 /* a split is its threshold, then this many bits for its input */
#define FOREST_INPUTS (1 << FOREST_INPUT_BITS)
#define FOREST_INPUT_LIMIT 4095
#define FOREST_DEPTH_MAX 8

/* Indices for tinysoh_feature. Each names the first of a row that runs up to the next, and the
 * host names the others by counting up the last number in the name. */
enum {
    FEATURE_TEMPERATURE_DC,
    FEATURE_VDSI_RATE_Q12,
    FEATURE_VDSI_RISE_1_UV,
    FEATURE_CV_CC_RATE_Q12 = FEATURE_VDSI_RISE_1_UV + TINYSOH_VDSI_POINTS,
    FEATURE_CV_VOLTAGE_UV,
    FEATURE_CV_BAND_1_MS,
    FEATURE_REST_DROP_1_UV = FEATURE_CV_BAND_1_MS + TINYSOH_CV_BANDS,
    FEATURE_REST_ENTROPY_PPM = FEATURE_REST_DROP_1_UV + TINYSOH_REST_POINTS,
    FEATURE_REST_CURVATURE_NV_S2,
    FEATURE_REST_VARIANCE_256UV2,
    FEATURE_REST_SKEWNESS_Q12,
    FEATURE_REST_MAXIMUM_UV,
    FEATURE_T_CV_MS,
    FEATURE_T_41_MS,
    FEATURE_T_61_MS = FEATURE_T_41_MS + 4,
    FEATURE_T_81_MS = FEATURE_T_61_MS + 6,
    FEATURE_BAND_RATE_Q12 = FEATURE_T_81_MS + 8,
    FEATURE_BAND_0_CHARGE
};

#endif
