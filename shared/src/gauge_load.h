/* What the current does to the voltage, and the loads that the battery usually sees. */
#ifndef TINYSOH_GAUGE_LOAD_H
#define TINYSOH_GAUGE_LOAD_H

#include "gauge_settings.h"
#include "signal_battery.h"

/* `step` is corrected for the sensor's zero. */
void tinysoh_load_step(tinysoh_gauge_load *load, const tinysoh_battery *battery,
                       const gauge_step *step);

/* The steady rate at 25 degC that would add as much voltage as the load does now. */
static inline int32_t load_felt_rate(const tinysoh_battery *battery) {
    const tinysoh_gauge_load *load = &battery->load;
    const int32_t share = tinysoh_over(load->prompt_ohms, battery->filter.states[GAUGE_OHMS]);
    int32_t rate = load->lagged_rate;
    tinysoh_follow(&rate, load->rate, tinysoh_max(share, LEAST_PROMPT_SHARE));
    return tinysoh_times(rate, load->cold_factor);
}

/* What to take off a cell's voltage to find it on the profile's resting curve. */
static inline int32_t load_added_volts(const tinysoh_battery *battery, int32_t felt_rate) {
    const int32_t *states = battery->filter.states;
    return tinysoh_times(states[GAUGE_OHMS], felt_rate) + battery->load.hysteresis +
           from_small(states[GAUGE_VOLTS]);
}

/* The variance of that, apart from what the filter doubts. */
int32_t tinysoh_load_variance(const tinysoh_battery *battery);

/* The rate of discharge for which the capacity is stated. */
static inline int32_t load_usual_drain(const tinysoh_gauge_load *load) {
    return load->cut_drain != 0 ? load->cut_drain : tinysoh_min(load->mean_drain, REFERENCE_DRAIN);
}

#endif
