/* What the gauge assumes of every battery. docs/gauge-design.md says how these were chosen.
 * A doubt is a standard deviation. Charges are shares of the rated capacity,
 * rates are in C, and "ohms" are volts at 1 C. */
#ifndef TINYSOH_GAUGE_SETTINGS_H
#define TINYSOH_GAUGE_SETTINGS_H

#include "gauge_filter.h"

#define PROFILE_VARIANCE VARIANCE(0.5) /* a profile stores its knots' doubts twice as large */
#define GROWTH_WITH_SIZE FIXED(2.2)    /* a smaller battery has more resistance at 1 C */

/* Ageing. */
#define CYCLES_A_DAY FIXED(0.17) /* that a battery ages by while it only stands */
#define CYCLES_AT_A_TIME FIXED(0.25)

/* Counting. */
#define COUNT_VARIANCE VARIANCE(0.002) /* for each capacity moved */
#define GAIN_DOUBT FIXED(0.005)        /* of the current sensor, which nothing can correct */
#define SOC_VARIANCE VARIANCE(0.0024)  /* from the product's ends */

/* A silence. */
#define GAP_RELAXATION_VOLTS FIXED(0.39) /* a smaller change across it may mean no charge */
#define GAP_LOAD_SHARE FIXED(0.14 * 24)  /* of the load at its edges, that may have gone on */
#define GAP_DAILY_DOUBT FIXED(0.00013 * 24)

/* The voltage under load. */
#define FAST_LAG_HOURS FIXED(50 / 3600.0)
#define SLOW_LAG_HOURS FIXED(500 / 3600.0)
#define FAST_SHARE FIXED(0.59)
#define LEAST_PROMPT_SHARE FIXED(0.08)
#define HYSTERESIS_VOLTS FIXED(0.01)
#define HYSTERESIS_PER_CHARGE FIXED(0.01 / 0.035)
#define COLD_PER_DC FIXED(0.068 / 10)
#define COLD_SHARE FIXED(1 - 0.68)  /* of the resistance at 25 degC, that depends on temperature */
#define LEAST_JUMP_RATE FIXED(0.05) /* a step of the current that shows the resistance */
#define LONGEST_JUMP_HOURS FIXED(130 / 3600.0)
#define JUMP_WEIGHT FIXED(0.063) /* of a step of 1 C */
#define MOST_JUMP_WEIGHT FIXED(0.25)
#define REFERENCE_DRAIN FIXED(0.5)
#define MOST_USUAL_DRAIN FIXED(1.1)

/* When a reading is due. */
#define READ_EVERY_CHARGE FIXED(0.04)
#define READ_EVERY_CHARGE_NEAR_FULL FIXED(0.004)
#define READ_EVERY_HOURS FIXED(0.5)
#define NEAR_FULL_VOLTS FIXED(0.025)
#define NEAR_FULL_RATE FIXED(0.015) /* above a quarter more than the stop current */
#define STEEP_TOP_VOLTS FIXED(0.125)
#define STEEP_TOP_CHARGE FIXED(0.005)

/* How far a reading is trusted. */
#define SETTLED_DOUBT FIXED(0.076) /* these three are shares of the voltage that the load adds */
#define FAST_DOUBT FIXED(0.42)
#define SLOW_DOUBT FIXED(0.28)
#define BOUND_DOUBTS FIXED(2.6)  /* the curve is looked up this far to each side */
#define BOUNDS_SHARE FIXED(0.38) /* their middle's weight in the place */
#define BETWEEN_KNOTS_VARIANCE VARIANCE(0.0085)
#define SURFACE_VARIANCE VARIANCE(0.03) /* of the surface's lead, at 1 C */
#define PLACE_VARIANCE VARIANCE(0.014)
#define CUT_OFF_VARIANCE VARIANCE(0.006) /* in its stead, since empty is defined by that place */
#define FULL_VARIANCE VARIANCE(0.0046)
#define TO_FULL_DOUBTS 2 /* times what seems left to charge, which only the curve says */
#define END_REACH_VARIANCE VARIANCE(0.01) /* readings this near the cut-off share its error */
#define DEEP_PLACE FIXED(0.7) /* a cut-off is believed at once after a reading beyond it */
#define FRESH_PER_CHARGE FIXED(1 / 0.042) /* how soon a reading's error is a new one */
#define CHARGE_AN_HOUR FIXED(0.042 / 2.9) /* that renews it as much as an hour does */
#define PER_OUTLIER_SIGMAS FIXED(1 / 2.5)

/* Readings that keep missing to one side mean that the battery has changed. */
#define MISS_PER_CHARGE FIXED(4.1)
#define SURPRISE_SIGMAS FIXED(1.2)
#define SURPRISE_SHARE FIXED(0.26) /* of the miss's square, as new variance */

/* Intervals. */
#define LIKELY_MOST_CAPACITY FIXED(1.08)
#define SURE_VARIANCE VARIANCE(0.025)

#endif
