#include "store_due.h"

#include "health_state.h"
#include "math_fixed.h"
#include "store_wear.h"

#define PERCENT(share) ((uint32_t)((share) * (FIXED_ONE >> Q14_SHIFT) / 100))
#define HARM_TICKS_SHIFT 12 /* 70 minutes too hot or cold are one harm */

/* As the flash's debt grows, each of these doubles for every so many saves owed. */
#define LEAST_BEFORE_OFF PERCENT(0.2)
#define LEAST_UNWARNED PERCENT(1)
#define LEAST_WARNED PERCENT(16)
#define DOUBLING_SAVES 1024u
#define FINAL_FREE_SAVES 6144u
#define FINAL_DOUBLING_SAVES 512u

uint32_t tinysoh_due_progress(const tinysoh_battery *battery) {
    uint32_t harms = 0;
    if (battery->health != NULL) {
        const tinysoh_health *health = &battery->health->record;
        for (uint32_t kind = 0; kind < EXTREMES; kind++) {
            harms += health->extreme_ticks[kind];
        }
        harms = (harms >> HARM_TICKS_SHIFT) + health->excursions[DEEP_DISCHARGE] +
                health->excursions[OVER_VOLTAGE];
    }
    return battery->moved_q14 + ((uint32_t)battery->count.moved >> Q14_SHIFT) +
           harms * PERCENT(100);
}

/* Power may go at any moment. Saves that grow further apart keep most of a run of any length, and
 * cost a long run few erases. A run often ends at a rest, so there they are closer. */
uint32_t tinysoh_due_after(const tinysoh_battery_store *store, bool is_final, bool is_resting) {
    const uint32_t owed_saves = wear_owed_saves(&store->wear);
    if (owed_saves >= MOST_OWED_SAVES) {
        return UINT32_MAX;
    }
    if (is_final) {
        return LEAST_BEFORE_OFF << (owed_saves > FINAL_FREE_SAVES ? owed_saves - FINAL_FREE_SAVES
                                                                  : 0) /
                                       FINAL_DOUBLING_SAVES;
    }
    return ((store->was_warned ? LEAST_WARNED : LEAST_UNWARNED) << owed_saves / DOUBLING_SAVES) +
           ((store->saved_progress - store->loaded_progress) >> (is_resting ? 3 : 1));
}
