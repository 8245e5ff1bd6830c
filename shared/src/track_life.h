#ifndef TINYSOH_TRACK_LIFE_H
#define TINYSOH_TRACK_LIFE_H

#include "model_layout.h"

/* The tracker has found the cell's starting SOH after this many charges. */
#define LIFE_FIRST_CHARGES 8

/* Closing an eighth of the lag each charge keeps it at 7 times the recent charges' mean. */
#define LIFE_LAG_CHARGES 7

/* What remaining life needs to remember, after each charge has been counted and tracked. */
static inline void life_note_charge(tinysoh_history *history) {
    const uint32_t gap = (uint16_t)(history->charged - history->lagging_charged);
    history->lagging_charged =
        (uint16_t)(history->charged - (history->charges == 1 ? LIFE_LAG_CHARGES * gap
                                                             : gap - gap / (LIFE_LAG_CHARGES + 1)));
    if (history->charges <= LIFE_FIRST_CHARGES && history->has_level) {
        history->first_cpct = (uint16_t)(history->level >> TRACKER_LEVEL_SHIFT);
    }
}

#endif
