/* Rations a flash's erases. A save adds to a debt that time pays off; docs/integrate.md has the
 * arithmetic. */
#ifndef TINYSOH_STORE_WEAR_H
#define TINYSOH_STORE_WEAR_H

#include <stdbool.h>

#include "tinysoh_store.h"

#define USUAL_SAVE_COST_S 65536u
#define USUAL_ERASES 10000
#define MOST_OWED_SAVES 9984u /* beyond these, only time makes a save due */

tinysoh_status tinysoh_wear_set_endurance(tinysoh_wear *wear, uint32_t erases);

void tinysoh_wear_pass_time(tinysoh_wear *wear, uint32_t clock_s);

/* Counts an erase. */
void tinysoh_wear_spend(tinysoh_wear *wear);

/* Whether the time since the last save has paid for another. */
static inline bool wear_has_waited(const tinysoh_wear *wear) {
    return wear->waited_s >= wear->save_cost_s;
}

/* At the usual cost: a dearer save counts as several. */
static inline uint32_t wear_owed_saves(const tinysoh_wear *wear) {
    return (wear->debt_s + USUAL_SAVE_COST_S - 1u) / USUAL_SAVE_COST_S;
}

#endif
