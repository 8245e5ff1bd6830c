/* A cell's health record, from any that tinysoh_health_restore accepts: any sample or silence, and
 * every figure. */
#include "any_cell.h"
#include "health_state.h"

static tinysoh_health health;

static void restore_anything(void) {
    const int32_t most_q4 = 2 * RATE_LIMIT << HEALTH_RATE_BITS;
    Frama_C_make_unknown((char *)&health, sizeof health);
    health.rate_q4 = Frama_C_interval(-most_q4, most_q4);
    health.before_ms = (uint32_t)Frama_C_interval(0, BEFORE_MS_MASK);
}

int main(void) {
    tinysoh_health_limits limits;
    tinysoh_sample sample;
    tinysoh_health_value value;
    Frama_C_make_unknown((char *)&limits, sizeof limits);
    Frama_C_make_unknown((char *)&sample, sizeof sample);
    start_anywhere(&tinysoh_trained_model);
    restore_anything();
    (void)tinysoh_health_read(&health, &cell, (tinysoh_health_figure)any, &value);
    tinysoh_health_resume(&health, (uint32_t)any, (uint32_t)any);
    restore_anything();
    tinysoh_health_feed(&health, &cell, &limits, &sample);
    return 0;
}
