/* Simulated cells in series, with the charger, cut-off and balancer that close the loop on them. */
#ifndef CIRCUIT_H
#define CIRCUIT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double negative_ah, positive_ah; /* the lithium that each electrode could hold */
    double lithium_ah;               /* in both together */
    double charge_ah;                /* in the negative electrode */
    double ohm, leak_a;
    double full_ah, empty_ah; /* charge_ah at the ends of its capacity; see circuit_find_ends */
} circuit_cell;

/* These follow the current alone, so every cell has the same. */
typedef struct {
    double polarising_a, diffusing_a;
    double hysteresis; /* -1 after a discharge, 1 after a charge */
} circuit_lags;

typedef struct {
    const double *negative_v, *positive_v; /* at even steps from no lithium to full */
    size_t potential_points;
    double hysteresis_v, hysteresis_ah;
    double full_v, empty_v, taper_a;
    double restart_ah;         /* must flow the other way before a stopped current resumes */
    double floor, ceiling;     /* states of charge, as shares, that the product keeps within */
    double balance_v, bleed_a; /* above that voltage, a cell ahead of the lowest is bled */
    circuit_cell *cells;
    size_t cell_count;
    circuit_lags lags;
    double charge_barred_ah, load_barred_ah;
} circuit;

typedef struct {
    double step_s, demand_a, temperature_c;
} circuit_demand;

typedef struct {
    double early_s; /* a step that meets an end is cut short, and the next is longer */
    double current_a;
    double remaining_ah, headroom_ah;
} circuit_sample;

/* A sample and a row of cells_v for the end of each step, through which its current flowed. */
void circuit_run(circuit *pack, const circuit_demand *demands, size_t steps,
                 circuit_sample *samples, double *cells_v);

/* Sets each cell's full_ah and empty_ah, from a capacity test at 25 degC on a copy of it. */
void circuit_find_ends(circuit *pack, double charge_a, double load_a);

#endif
