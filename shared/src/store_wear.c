#include "store_wear.h"

#include "math_wide.h"

#define FEWEST_ERASES 100u
#define MOST_ERASES 1000000u
#define DEBT_MAX_S 0x7FFF0000u
#define CLOCK_STEP_MAX_SAVES 16u /* setting the clock must not forgive the debt */

tinysoh_status tinysoh_wear_set_endurance(tinysoh_wear *wear, uint32_t erases) {
    if (erases < FEWEST_ERASES || erases > MOST_ERASES) {
        return TINYSOH_BAD_ARGUMENT;
    }
    wear->save_cost_s = (uint32_t)tinysoh_muldiv(USUAL_SAVE_COST_S, USUAL_ERASES, (int32_t)erases);
    return TINYSOH_OK;
}

/* A clock that went back has restarted or wrapped: no time is counted for that step. */
void tinysoh_wear_pass_time(tinysoh_wear *wear, uint32_t clock_s) {
    uint32_t step_s = clock_s > wear->clock_s ? clock_s - wear->clock_s : 0;
    const uint32_t longest_s = CLOCK_STEP_MAX_SAVES * wear->save_cost_s;
    if (step_s > longest_s) {
        step_s = longest_s;
    }
    wear->clock_s = clock_s;
    wear->debt_s -= step_s < wear->debt_s ? step_s : wear->debt_s;
    if (wear->waited_s < wear->save_cost_s) {
        wear->waited_s += step_s;
    }
}

void tinysoh_wear_spend(tinysoh_wear *wear) {
    const uint32_t debt_s = wear->debt_s + wear->save_cost_s;
    wear->debt_s = debt_s < DEBT_MAX_S ? debt_s : DEBT_MAX_S;
    wear->waited_s = 0;
}
