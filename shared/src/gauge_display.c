#include "gauge_display.h"

#include "gauge_filter.h"

#define MOST_PACE 3 /* times that of the charge */
#define AT_FULL FIXED(0.004)
#define CLOSING_STEP FIXED(0.005)
#define FALLING_VOLTS FIXED(0.25) /* this near the cut-off, the voltage limits what is left */
#define UNSEEN_CHARGE FIXED(0.05)

/* It covers the same share of its way to an end as the charge does of the true way. */
void tinysoh_display_step(tinysoh_battery *battery, const gauge_step *step, int32_t to_full) {
    const int32_t depth = battery->filter.states[GAUGE_DEPTH] - battery->count.charge;
    const bool is_charging = step->charge > 0;
    const int32_t moved = tinysoh_abs(step->charge);
    const int32_t headroom = step->lowest_volts - battery->empty_volts;
    int32_t way =
        is_charging ? (to_full != FIXED_MAX ? to_full : depth) : battery->capacity - depth;
    if (!is_charging && step->has_voltage && headroom < FALLING_VOLTS) {
        way = tinysoh_min(way, headroom / 2);
    }
    const int32_t shown_way = is_charging ? FIXED_ONE - battery->shown : battery->shown;
    int32_t change = tinysoh_min(tinysoh_muldiv(shown_way, moved, tinysoh_max(way, 0) + moved + 1),
                                 tinysoh_over(MOST_PACE * moved, battery->capacity));
    change = is_charging ? change : -change;
    /* An end that came early is met in small steps, unless the current turns first. */
    if (to_full < AT_FULL || step->is_cut) {
        battery->shown_end = step->is_cut ? -1 : 1;
    } else if (battery->shown_end * step->rate < -FIXED(0.01) ||
               battery->shown == (battery->shown_end > 0 ? FIXED_ONE : 0)) {
        battery->shown_end = 0;
    }
    battery->shown =
        tinysoh_clamp(battery->shown + change + battery->shown_end * CLOSING_STEP, 0, FIXED_ONE);
}

/* Nobody watched the display while the gauge was off, so it may start anew. */
void tinysoh_display_wake(tinysoh_battery *battery, int32_t former_depth) {
    const int32_t depth = battery->filter.states[GAUGE_DEPTH];
    if (!is_near(depth, former_depth, UNSEEN_CHARGE)) {
        battery->shown =
            tinysoh_clamp(FIXED_ONE - tinysoh_over(depth, battery->capacity), 0, FIXED_ONE);
        battery->shown_end = 0;
    }
}
