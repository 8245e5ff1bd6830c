#include "gauge_display.h"

#include "gauge_settings.h"

#define MOST_PACE 4 /* times the charge's own, in shares of the rated capacity */
#define AT_FULL FIXED(0.008)
#define CLOSING_STEP FIXED(0.005)
#define FALLING_VOLTS FIXED(0.25) /* this near the cut-off, the voltage limits what is left */
#define RESTING_RATE FIXED(0.01)

/* It covers the same share of its way to an end as the charge does of the true way. */
void tinysoh_display_step(tinysoh_battery *battery, const gauge_step *step, int32_t to_full) {
    const int32_t depth = battery->filter.states[GAUGE_DEPTH] - battery->count.charge;
    const bool is_charging = step->charge > 0;
    const int32_t moved = tinysoh_abs(step->charge);
    const int32_t headroom = step->lowest_volts - battery->empty_volts;
    int32_t way =
        is_charging ? (to_full != FIXED_MAX ? to_full : depth) : battery->capacity - depth;
    if (!is_charging && step->volts != 0 && headroom < FALLING_VOLTS &&
        battery->last_place > DEEP_PLACE) {
        way = tinysoh_min(way, headroom >> 1);
    }
    const int32_t shown_way = is_charging ? FIXED_ONE - battery->shown : battery->shown;
    int32_t change = tinysoh_min(tinysoh_muldiv(shown_way, moved, tinysoh_max(way, 0) + moved + 1),
                                 MOST_PACE * moved);
    change = is_charging ? change : -change;
    /* An end that came early is met in small steps, unless the battery goes on. */
    if (to_full < AT_FULL || step->is_cut) {
        battery->closing = CLOSING_STEP - 2 * CLOSING_STEP * step->is_cut;
    } else if (!is_near(step->rate, 0, RESTING_RATE) ||
               battery->shown == (battery->closing > 0 ? FIXED_ONE : 0)) {
        battery->closing = 0;
    }
    battery->shown = tinysoh_share(battery->shown + change + battery->closing);
}
