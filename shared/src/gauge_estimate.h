/* Turns a per-cell method's estimate into an observation of the gauge's capacity. */
#ifndef TINYSOH_GAUGE_ESTIMATE_H
#define TINYSOH_GAUGE_ESTIMATE_H

#include "gauge_load.h"

/* The SOH of one cell, as the campaign measured it. */
typedef struct {
    int32_t capacity;
    int32_t half_width;
} gauge_estimate;

/* Looks at how far the weakest cell is ahead, after a sample under a discharge. */
void tinysoh_estimate_watch_cells(tinysoh_gauge_weakest *weakest, const tinysoh_battery *battery,
                                  const cell_extremes *cells, int32_t mean_uv);

/* What the gauge thinks that the campaign's test would measure beyond its own capacity. `table` is
 * the model's. */
int32_t tinysoh_estimate_surplus(const tinysoh_battery *battery, const uint16_t *table);

/* Refers `estimate` to the string. Returns false, and learns nothing, if the gauge contradicts
 * it. */
bool tinysoh_estimate_observe(tinysoh_battery *battery, tinysoh_battery_methods *methods,
                              gauge_estimate *estimate);

#endif
