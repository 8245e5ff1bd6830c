#include "gauge_cells.h"

#include "model_curve.h"

#define MOST_VOTE_UV 50000
#define MOST_VOTES 200000
#define CELL_VOLTS_DOUBT FIXED(0.003)
#define CAPACITY_SPREAD FIXED(0.03)
#define DOUBT_PER_CHARGE FIXED(0.002) /* by which an old look at the imbalance loses its worth */
#define DOUBT_PER_HOUR FIXED(0.00002)

/* The lowest cell gets a vote, which counts by its distance from the next and by the depth. Votes
 * for others are taken from the leader's, so one counter finds a cell that has the majority. */
static void vote(tinysoh_gauge_cells *cells, const tinysoh_battery_sample *sample,
                 uint32_t cell_count, int32_t place) {
    int32_t lowest_uv = INT32_MAX, next_uv = INT32_MAX;
    uint32_t lowest = 0;
    for (uint32_t cell = 0; cell < cell_count; cell++) {
        const int32_t uv = sample->cells_uv[cell];
        if (uv < next_uv && tinysoh_signal_is_sound(sample, cell)) {
            next_uv = tinysoh_max(uv, lowest_uv);
            if (uv < lowest_uv) {
                lowest_uv = uv;
                lowest = cell + 1;
            }
        }
    }
    const int32_t votes =
        tinysoh_times(tinysoh_min(next_uv - lowest_uv, MOST_VOTE_UV), tinysoh_times(place, place));
    cells->votes =
        tinysoh_min(cells->votes + (lowest == cells->weakest ? votes : -votes), MOST_VOTES);
    if (cells->votes < 0) {
        cells->votes = -cells->votes;
        cells->weakest = (uint16_t)lowest;
    }
}

/* Balancing would bring back what the weakest cell lacks when the highest is full. Further down, a
 * smaller capacity adds to the distance between them. The best recent look is kept. */
static void look_at_imbalance(tinysoh_battery *battery, int32_t highest_volts,
                              int32_t weakest_volts, int32_t volts_doubt, bool is_weakest) {
    tinysoh_gauge_cells *cells = &battery->cells;
    const int32_t highest = tinysoh_curve_place(battery->profile, highest_volts);
    const int32_t most =
        tinysoh_curve_place(battery->profile, weakest_volts - volts_doubt) - highest;
    int32_t least = tinysoh_curve_place(battery->profile, weakest_volts + volts_doubt) - highest;
    const int32_t depth = tinysoh_max(highest - battery->full_place, 0);
    const int32_t hidden = tinysoh_times(depth, CAPACITY_SPREAD);
    /* The lowest cell near full need not be the weakest. */
    least = is_weakest ? tinysoh_times(least, FIXED_ONE - depth) - hidden : tinysoh_min(least, 0);
    const int32_t doubt = tinysoh_abs(most + hidden - least) / 2 + 1;
    if (cells->imbalance_doubt == 0 || doubt < cells->imbalance_doubt) {
        cells->imbalance = (most + hidden + least) / 2;
        cells->imbalance_doubt = doubt;
    }
}

void tinysoh_cells_read(tinysoh_battery *battery, const tinysoh_battery_sample *sample,
                        const gauge_step *step, int32_t added_volts) {
    tinysoh_gauge_cells *cells = &battery->cells;
    if (cells->imbalance_doubt != 0) {
        tinysoh_add(&cells->imbalance_doubt,
                    tinysoh_times(battery->count.moved, DOUBT_PER_CHARGE) +
                        tinysoh_times(battery->count.hours, DOUBT_PER_HOUR));
    }
    int32_t weakest_uv = battery->input.lowest_uv;
    bool is_weakest = false;
    if (sample->cells_uv != NULL) {
        /* While charging, the cell with the least resistance is lowest. */
        if (step->rate < FIXED(0.01)) {
            vote(cells, sample, battery->input.cell_count, battery->last_place);
        }
        is_weakest = cells->weakest != 0 && tinysoh_signal_is_sound(sample, cells->weakest - 1u);
        if (is_weakest) {
            weakest_uv = sample->cells_uv[cells->weakest - 1];
        }
    }
    if (battery->input.highest_uv != battery->input.lowest_uv) {
        look_at_imbalance(battery, volts_of(battery->input.highest_uv) - added_volts,
                          volts_of(weakest_uv) - added_volts,
                          2 * CELL_VOLTS_DOUBT + tinysoh_abs(added_volts) / 4, is_weakest);
    }
}
