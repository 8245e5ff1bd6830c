/* What the `battery` target does to a battery's saved state. */
#ifndef FUZZ_BATTERY_STATE_H
#define FUZZ_BATTERY_STATE_H

#include "tinysoh_battery.h"

/* Whatever state a battery has reached, its record must be taken back, and give the same again. */
void check_record(tinysoh_battery *battery);

/* Sets about `share_q8` of the saved fields to one of their limits, as a record could. */
void push_to_limits(tinysoh_battery *battery, uint32_t seed, uint32_t share_q8);

/* Writes `value` into its record and signs that again. Returns whether the battery took it. */
bool forge_record(tinysoh_battery *battery, uint32_t offset, uint32_t value);

#endif
