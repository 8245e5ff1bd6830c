#include "gauge_cells.h"

#include "model_curve.h"

#define MOST_VOTE_UV 0xC000 /* 49 mV */
#define MOST_VOTES (4 * MOST_VOTE_UV)
#define CHARGING_RATE FIXED(0.01)
#define CELL_VOLTS_DOUBT FIXED(0.006)
#define CAPACITY_SPREAD_BITS 4 /* cells' capacities differ by up to 1/2^4 */

/* An old look at the imbalance loses 0.2 % of the charge moved since, and 1 % a month. */
#define MOVED_DOUBT_BITS 9
#define HOURS_DOUBT_BITS 16

/* The lowest cell gets a vote, which counts by its distance from the next and by the depth. Votes
 * for others are taken from the leader's, so one counter finds a cell that has the majority. */
static NEVER_INLINE void vote(tinysoh_gauge_cells *cells, const tinysoh_battery_sample *sample,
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
        cells->weakest = lowest;
    }
}

/* Balancing would bring back what the weakest cell lacks when the highest is full. Further down, a
 * smaller capacity adds to the distance between them. The best recent look is kept. */
void tinysoh_cells_read(tinysoh_gauge_cells *cells, const tinysoh_battery *battery,
                        const tinysoh_battery_sample *sample, const gauge_step *step,
                        int32_t added_volts) {
    if (step->highest_volts == step->lowest_volts) {
        return;
    }
    int32_t weakest_volts = step->lowest_volts;
    /* The lowest cell near full need not be the weakest, so it only sets a limit. */
    int32_t least_volts = step->highest_volts;
    if (sample->cells_uv != NULL) {
        /* While charging, the cell with the least resistance is lowest. */
        if (step->rate < CHARGING_RATE) {
            vote(cells, sample, battery->input.cell_count, battery->last_place);
        }
        const int32_t weakest = (int32_t)cells->weakest - 1;
        if (weakest >= 0 && tinysoh_signal_is_sound(sample, (uint32_t)weakest)) {
            least_volts = weakest_volts = tinysoh_signal_volts(sample->cells_uv[weakest]);
        }
    }
    const int32_t volts_doubt = CELL_VOLTS_DOUBT + (tinysoh_abs(added_volts) >> 2);
    const int16_t *profile = battery->profile;
    const int32_t highest = tinysoh_curve_place(profile, step->highest_volts - added_volts);
    const int32_t hidden = tinysoh_abs(highest - battery->full_place) >> CAPACITY_SPREAD_BITS;
    const int32_t most = tinysoh_curve_place(profile, weakest_volts - added_volts - volts_doubt);
    /* This battery's curve may be twice as steep there as the profile's. */
    const int32_t least =
        (tinysoh_curve_place(profile, least_volts - added_volts + volts_doubt) + highest) >> 1;
    const int32_t doubt = ((most - least) >> 1) + hidden + 1;
    if (cells->imbalance_doubt != 0 && doubt > cells->imbalance_doubt) {
        cells->imbalance_doubt +=
            (battery->count.moved >> MOVED_DOUBT_BITS) + (battery->count.hours >> HOURS_DOUBT_BITS);
    } else {
        cells->imbalance = ((most + least) >> 1) - highest;
        cells->imbalance_doubt = doubt;
    }
}
