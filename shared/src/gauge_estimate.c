#include "gauge_estimate.h"

#include "gauge_doubt.h"
#include "gauge_reading.h"
#include "model_curve.h"
#include "model_table.h"

#define CONTRADICTED_SIGMAS 3
#define FULL_MARGIN_UV 20000 /* by which the tracker's word lies below the charge voltage */
#define LEAST_SEEN_PLACE FIXED(0.05)
#define LEAST_DOUBT FIXED(0.005)
#define MOST_DOUBT FIXED(0.5)

static int32_t place_of(const tinysoh_battery *battery, int32_t uv, int32_t added_volts) {
    return tinysoh_curve_place(battery->profile, tinysoh_signal_volts(uv) - added_volts);
}

void tinysoh_estimate_watch_cells(tinysoh_gauge_weakest *weakest, const tinysoh_battery *battery,
                                  const cell_extremes *cells, int32_t mean_uv) {
    if (battery->last_place <= weakest->deepest_place || battery->cells.imbalance_doubt == 0 ||
        cells->highest_uv == cells->lowest_uv) {
        return;
    }
    const int32_t added_volts = load_added_volts(battery, load_felt_rate(battery));
    const int32_t mean = place_of(battery, mean_uv, added_volts);
    const int32_t above = mean - place_of(battery, cells->highest_uv, added_volts);
    const int32_t below = place_of(battery, cells->lowest_uv, added_volts) - mean;
    /* The imbalance lies between the highest cell and the weakest, and the mean somewhere in it. */
    weakest->lead = tinysoh_share(below - tinysoh_max(battery->cells.imbalance - above, 0));
    weakest->place = weakest->deepest_place = tinysoh_share(battery->last_place);
}

static int32_t hypotenuse(int32_t a, int32_t b) {
    return tinysoh_root(tinysoh_square(a) + tinysoh_square(b));
}

static int32_t covariance_of(int32_t doubt, int32_t other) {
    return tinysoh_times(doubt * (1 << (VARIANCE_BITS - FIXED_BITS)), other);
}

/* A string gives what its weakest cell holds, less the imbalance. A cell that is smaller than the
 * mean leads it in proportion to the depth. */
static void refer_to_string(gauge_estimate *estimate, const tinysoh_battery *battery,
                            const tinysoh_gauge_weakest *weakest) {
    const tinysoh_gauge_cells *cells = &battery->cells;
    if (battery->input.cell_count == 1 || cells->imbalance_doubt == 0) {
        return; /* the gauge's ends are then the mean cell's too */
    }
    const int32_t place = tinysoh_max(weakest->place, LEAST_SEEN_PLACE);
    const int32_t smaller = tinysoh_share(tinysoh_over(weakest->lead, place));
    const int32_t unknown =
        hypotenuse(smaller / 2, tinysoh_over(cells->imbalance_doubt / 2, place));
    estimate->capacity -=
        tinysoh_times(estimate->capacity, tinysoh_share(cells->imbalance + smaller));
    estimate->half_width = hypotenuse(estimate->half_width, unknown);
}

static int32_t rate_of(uint32_t rate_q12) {
    return (int32_t)rate_q12 << (FIXED_BITS - Q12_BITS);
}

/* Sets `row` to the depth at which the campaign's discharge ends, and returns the depth at which
 * its charge does. A model that does not know them is taken to have had the product's ends. */
static int32_t campaign_ends(const tinysoh_battery *battery, const uint16_t *table, gauge_row row) {
    const uint16_t *test = table_section(table, SECTION_TRACKER);
    const int32_t ohms = battery->filter.states[GAUGE_OHMS];
    int32_t drain = battery->usual_drain, empty = battery->empty_place, full = battery->full_place;
    if (test != NULL && test[TRACKER_EMPTY_DMV] != 0) {
        /* Under the campaign's load a product gets the campaign's capacity, whatever load the
         * gauge states that for. */
        const tinysoh_gauge_load *load = &battery->load;
        const int32_t own_drain = load->cut_drain != 0 ? load->cut_drain : load->mean_drain;
        drain = tinysoh_clamp(drain + rate_of(test[TRACKER_DISCHARGE_Q12]) - own_drain, 0,
                              MOST_USUAL_DRAIN);
        empty =
            place_of(battery, test[TRACKER_EMPTY_DMV] * UV_PER_DMV, tinysoh_times(ohms, -drain));
        /* The tracker knows where the charger stopped only if a taper was learned. */
        const int32_t taper = table_start(table, SECTION_CV_REST) != 0
                                  ? rate_of(test[TRACKER_FULL_RATE_Q12])
                                  : from_word(battery->profile[PROFILE_TAPER]);
        full = place_of(battery, test[TRACKER_FULL_DMV] * UV_PER_DMV + FULL_MARGIN_UV,
                        tinysoh_times(ohms, taper));
    }
    tinysoh_reading_depth_row(row, empty, drain, FIXED_ONE);
    return tinysoh_times(full - battery->full_place, battery->capacity);
}

int32_t tinysoh_estimate_surplus(const tinysoh_battery *battery, const uint16_t *table) {
    gauge_row row;
    const int32_t full_depth = campaign_ends(battery, table, row);
    return tinysoh_filter_sum(&battery->filter, row) - full_depth - battery->capacity;
}

/* The estimate is the capacity + doubt x (b + white noise). The bias b has a variance of 1, and is
 * the same in every estimate of this battery, so that many of them tell little more than one. The
 * filter has no state for it. It is enough to know how much of b the gauge has taken in (a Schmidt
 * filter), and the gauge's own readings shrink that as they shrink its variance. */
static void learn(tinysoh_battery *battery, tinysoh_gauge_bias *bias, gauge_row shared,
                  int32_t variance, int32_t miss, int32_t doubt) {
    const int32_t own = tinysoh_root(variance);
    if (variance < bias->variance) {
        bias->held = tinysoh_muldiv(bias->held, variance, bias->variance);
    } else if (bias->variance == 0 && battery->is_seeded) {
        bias->held = tinysoh_muldiv(own, own, doubt); /* its capacity may have come from these */
    }
    const int32_t held = tinysoh_min(bias->held, own);
    /* The miss's covariances with the capacity and with b, and its own variance. */
    const int32_t with_capacity = tinysoh_max(variance - covariance_of(doubt, held), 0);
    const int32_t with_bias = doubt - held;
    const int32_t spread =
        tinysoh_max(with_capacity + covariance_of(doubt, with_bias), 0) + tinysoh_square(doubt);
    const int32_t gain = tinysoh_over(with_capacity, spread);
    const int32_t unshared = tinysoh_over(with_capacity, variance + 1);
    for (int state = 0; state < TINYSOH_GAUGE_STATES; state++) {
        shared[state] = tinysoh_times(shared[state], unshared);
    }
    tinysoh_filter_learn(&battery->filter, shared, miss, spread);
    tinysoh_reading_place_ends(battery);
    bias->held = tinysoh_share(held + tinysoh_times(gain, with_bias));
    bias->variance = tinysoh_clamp(variance - tinysoh_times(with_capacity, gain), 1, FIXED_MAX);
}

bool tinysoh_estimate_observe(tinysoh_battery *battery, tinysoh_battery_methods *methods,
                              gauge_estimate *estimate) {
    gauge_row row, shared;
    refer_to_string(estimate, battery, &methods->weakest);
    const int32_t full_depth = campaign_ends(battery, methods->cell.model->table, row);
    const int32_t doubt =
        tinysoh_clamp(hypotenuse(estimate->half_width, full_depth / 2), LEAST_DOUBT, MOST_DOUBT);
    const int32_t miss =
        estimate->capacity + full_depth - tinysoh_filter_sum(&battery->filter, row);
    const int32_t variance = tinysoh_filter_spread(&battery->filter, row, shared);
    if (tinysoh_doubt_flags(battery) != 0 ||
        tinysoh_abs(miss) > CONTRADICTED_SIGMAS * hypotenuse(tinysoh_root(variance), doubt / 2)) {
        return false;
    }
    /* The whole half-width is taken for one deviation. The gauge has read the same voltages, and
     * learned from the same few cells, so much of what the estimate says is not news. */
    learn(battery, &methods->bias, shared, variance, miss, doubt);
    return true;
}
