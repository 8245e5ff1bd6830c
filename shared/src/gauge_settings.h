/* What the gauge assumes of every battery. docs/gauge-design.md says how these were chosen.
 * A doubt is a standard deviation, and a drift is the doubt that one cycle adds. Charges are shares
 * of the rated capacity, rates are in C, and "ohms" are volts at 1 C. */
#ifndef TINYSOH_GAUGE_SETTINGS_H
#define TINYSOH_GAUGE_SETTINGS_H

#include "gauge_filter.h"

/* A battery that the gauge has not seen yet. */
#define START_FADE FIXED(0.048)
#define START_FADE_RATE FIXED(0.00033 * GAUGE_SMALL)
#define START_OHMS FIXED(0.085)
#define START_LEAD FIXED(0.0026)
#define START_DEPTH_VARIANCE VARIANCE(0.5)
#define START_OFFSET_VARIANCE VARIANCE(0.0032 * GAUGE_SMALL)
#define START_ZERO_VARIANCE VARIANCE(0.003 * GAUGE_SMALL)
#define START_OHMS_VARIANCE VARIANCE(0.25)
#define START_LEAD_VARIANCE VARIANCE(0.0044)
#define START_END_VARIANCE VARIANCE(0.021)
#define START_FADE_RATE_VARIANCE VARIANCE(0.00025 * GAUGE_SMALL)
#define START_VOLTS_VARIANCE VARIANCE(0.0061 * GAUGE_SMALL)
#define START_SIZE_VARIANCE VARIANCE(0.04)
#define START_FADE_VARIANCE VARIANCE(0.05)
#define START_END_FADE_VARIANCE VARIANCE(0.014)
#define PROFILE_VARIANCE VARIANCE(0.5) /* a profile stores its doubts twice as large */

/* The share by which the resistance grows, for each share of capacity that is lost. */
#define GROWTH_WITH_SIZE FIXED(1.6)
#define GROWTH_WITH_FADE FIXED(1.9)

/* Ageing. */
#define CYCLES_A_DAY FIXED(0.13) /* that a battery ages by while it only stands */
#define CYCLES_AT_A_TIME FIXED(0.25)
#define FADE_DRIFT FIXED(0.0014)
#define END_FADE_DRIFT FIXED(0.0015)
#define KNOT_DRIFT FIXED(0.0019)
#define OHMS_DRIFT FIXED(0.0084) /* as a share */
#define OFFSET_DRIFT_VARIANCE VARIANCE(0.0000035 * GAUGE_SMALL)
#define LEAD_DRIFT_VARIANCE VARIANCE(0.00022)
#define END_DRIFT_VARIANCE VARIANCE(0.0007)
#define FADE_RATE_DRIFT_VARIANCE VARIANCE(0.000049 * GAUGE_SMALL)
#define VOLTS_DRIFT_VARIANCE VARIANCE(0.00019 * GAUGE_SMALL)

/* Counting. */
#define COUNT_VARIANCE VARIANCE(0.004)  /* for each capacity moved */
#define HOUR_VARIANCE VARIANCE(0.00035) /* for each hour */
#define SWITCH_DOUBT FIXED(0.4)         /* as to when the current changed between two samples */
#define UNSAMPLED_SHARE FIXED(0.33)     /* of the current, that may change unseen in 30 minutes */
#define GAIN_DOUBT FIXED(0.005)         /* of the current sensor, which nothing can correct */
#define SOC_VARIANCE VARIANCE(0.004)    /* from the product's ends */

/* A silence. */
#define GAP_RELAXATION_VOLTS FIXED(0.25) /* a smaller change across it may mean no charge */
#define GAP_HIDING_DOUBTS FIXED(4.3)     /* the plateau on which charge can move unseen */
#define GAP_LOAD_SHARE FIXED(0.27 * 24)  /* of the load at its edges, that may have gone on */
#define GAP_DAILY_DOUBT FIXED(0.00014 * 24)
#define GAP_DAILY_LEAK FIXED(0.00017 * 24)

/* The voltage under load. */
#define FAST_LAG_HOURS FIXED(50 / 3600.0)
#define SLOW_LAG_HOURS FIXED(500 / 3600.0)
#define FAST_SHARE FIXED(0.59)
#define LEAST_PROMPT_SHARE FIXED(0.12)
#define HYSTERESIS_VOLTS FIXED(0.012)
#define HYSTERESIS_PER_CHARGE FIXED(1 / 0.042)
#define COLD_PER_DC FIXED(0.061 / 10)
#define COLD_SHARE FIXED(1 - 0.6)   /* of the resistance at 25 degC, that depends on temperature */
#define LEAST_JUMP_RATE FIXED(0.05) /* a step of the current that shows the resistance */
#define LONGEST_JUMP_HOURS FIXED(130 / 3600.0)
#define JUMP_WEIGHT FIXED(0.11) /* of a step of 1 C */
#define KNEE_PLACE FIXED(0.97)  /* beyond it, steps show the curve instead */
#define REFERENCE_DRAIN FIXED(0.5)
#define MOST_USUAL_DRAIN FIXED(1.1)

/* When a reading is due. */
#define READ_EVERY_CHARGE FIXED(0.03)
#define READ_EVERY_CHARGE_NEAR_END FIXED(0.004)
#define READ_EVERY_HOURS FIXED(0.5)
#define READ_EVERY_VOLTS FIXED(0.05)
#define READ_LEAST_HOURS FIXED(0.008)
#define NEAR_FULL_VOLTS FIXED(0.025)
#define NEAR_EMPTY_VOLTS FIXED(0.15)

/* How far a reading is trusted. */
#define RESTING_VARIANCE VARIANCE(0.012)
#define SETTLED_DOUBT FIXED(0.034) /* these three are shares of the voltage that the load adds */
#define FAST_DOUBT FIXED(0.3)
#define SLOW_DOUBT FIXED(0.75)
#define BOUND_DOUBTS FIXED(2.5)  /* the curve is looked up this far to each side */
#define BOUNDS_SHARE FIXED(0.21) /* their middle's weight in the place */
#define BETWEEN_KNOTS_VARIANCE VARIANCE(0.013)
#define PLACE_VARIANCE VARIANCE(0.019)
#define FULL_VARIANCE VARIANCE(0.0028)
#define SPREAD_DOUBT FIXED(4 * 0.21)
#define END_REACH FIXED(0.01) /* readings this near the cut-off share its error */
#define DEEP_PLACE FIXED(0.7) /* a cut-off is believed at once after a reading beyond it */
#define FRESH_PER_CHARGE FIXED(1 / 0.037) /* how soon a reading's error is a new one */
#define FRESH_PER_HOUR FIXED(1 / 5.9)
#define OUTLIER_SIGMAS FIXED(3.3)

/* Readings that keep missing to one side mean that the battery has changed. */
#define MISS_PER_CHARGE FIXED(8.9)
#define MISS_PER_HOUR FIXED(8.9 * 0.0083)
#define SURPRISE_SIGMAS FIXED(1.5)
#define SURPRISE_DEPTH_SHARE FIXED(0.89) /* these are shares of the miss's square */
#define SURPRISE_SIZE_SHARE FIXED(0.34)
#define SURPRISE_SHAPE_SHARE FIXED(3.7)

/* Intervals. */
#define SIGMAS_95 FIXED(2)
#define SIGMAS_95_BELOW FIXED(2 * 1.1) /* batteries lose capacity more readily than they gain it   \
                                        */
#define LIKELY_MOST_CAPACITY FIXED(1.08)
#define SURE_VARIANCE VARIANCE(0.025)

#endif
