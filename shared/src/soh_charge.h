/* `charge`: the charge that CC put into each band of voltage, joined with what `cv_rest` saw. The
 * table has a model for many runs of these, and the best that was covered is used. */
#ifndef TINYSOH_SOH_CHARGE_H
#define TINYSOH_SOH_CHARGE_H

#include "soh_learned.h"

void tinysoh_charge_follow(tinysoh_cell *cell, const tinysoh_step *step, const uint16_t *section);
uint32_t tinysoh_charge_end_charge(tinysoh_cell *cell, tinysoh_status cut, feature_reader features);
tinysoh_status tinysoh_charge_read(const tinysoh_cell *cell, tinysoh_estimate *estimate);
int32_t tinysoh_charge_feature(const tinysoh_cell *cell, uint32_t index);
bool tinysoh_charge_is_sound(const uint16_t *table);

/* Takes an added resistance, as soh_start.h gives it, out of this charge's voltages. */
void tinysoh_charge_allow_for(tinysoh_cell *cell, int32_t added_rise);

/* Only CC and its end change anything; other steps are spared the call. */
static inline ALWAYS_INLINE uint32_t charge_step(tinysoh_cell *cell, const tinysoh_step *step,
                                                 const uint16_t *section) {
    if (cell->stages.stage == STAGE_CC || (step->entered && cell->stages.open)) {
        tinysoh_charge_follow(cell, step, section);
    }
    return 0;
}

static inline uint32_t charge_stop(tinysoh_cell *cell) {
    (void)cell;
    return 0;
}

/* The current that the bands were filled at, or else the one before CV; or TINYSOH_NO_VALUE. */
static inline int32_t charge_rate_q12(const tinysoh_cell *cell) {
    return cell->charge.complete != 0       ? cell->charge.rate_q12
           : cell->cv_rest.cc_rate_q12 != 0 ? cell->cv_rest.cc_rate_q12
                                            : TINYSOH_NO_VALUE;
}

static inline int32_t charge_feature(const tinysoh_cell *cell, uint32_t index) {
    return index >= FEATURE_BAND_RATE_Q12 ? tinysoh_charge_feature(cell, index) : TINYSOH_NO_VALUE;
}

#endif
