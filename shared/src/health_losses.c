#include "health_losses.h"

#define MEAN_SHIFT 2 /* each finding moves its figure a quarter of the way */

enum { TRIP_NET, TRIP_IN, TRIP_OUT, TRIP_SUMS };
#define TRIP_LEAST (COARSE_PER_RATED * 3 / 8) /* at 3.3 V, about half a cycle */
#define TRIP_MOST (4 * COARSE_PER_RATED)
#define TRIP_CLOSED (COARSE_PER_RATED / 32)

#define REST_TICKS (7 * TICKS_PER_DAY)
#define MONTH_TICKS (30 * TICKS_PER_DAY)
#define RISE_OF_A_CHARGE HEALTH_MV(10)
/* Where 10 mV span more of the capacity than this, a sensor's drift would pass for loss. */
#define FLATTEST_Q12 (ONE_Q12 / 25)

static void sum_trip(const tinysoh_health *health, uint16_t *sums) {
    sums[TRIP_NET] =
        (uint16_t)(health_coarse(health, CHARGE_IN) - health_coarse(health, CHARGE_OUT));
    sums[TRIP_IN] = (uint16_t)health_coarse(health, ENERGY_IN);
    sums[TRIP_OUT] = (uint16_t)health_coarse(health, ENERGY_OUT);
}

void tinysoh_health_start_trip(tinysoh_health *health) {
    sum_trip(health, health->trip_start);
}

static int32_t blended(int32_t mean, int32_t found, bool is_first) {
    return is_first ? found : mean + shift_rounded(found - mean, MEAN_SHIFT);
}

/* A trip ends where the counted charge is back at its start. */
void tinysoh_health_follow_trip(tinysoh_health *health) {
    uint16_t sums[TRIP_SUMS];
    sum_trip(health, sums);
    const int32_t net = (int16_t)(sums[TRIP_NET] - health->trip_start[TRIP_NET]);
    const int32_t in = (uint16_t)(sums[TRIP_IN] - health->trip_start[TRIP_IN]);
    const int32_t out = (uint16_t)(sums[TRIP_OUT] - health->trip_start[TRIP_OUT]);
    if (out >= TRIP_LEAST && is_near(net, 0, TRIP_CLOSED)) {
        /* The little that is left over is priced at the present voltage. */
        const int32_t found = tinysoh_muldiv(
            out, WHOLE_CPCT, tinysoh_max(in - (net * health->voltage >> ENERGY_SHIFT), 0));
        if (found < WHOLE_CPCT) {
            health->round_trip_cpct =
                (uint16_t)blended(health->round_trip_cpct, found, health->round_trip_cpct == 0);
        }
    } else if (in + out < 2 * TRIP_MOST) {
        return;
    }
    tinysoh_health_start_trip(health);
}

/* Each week starts at the reading that ended the last, so that their noise cancels in the mean. */
void tinysoh_health_follow_rest(tinysoh_health *health, health_place_q12 *place,
                                const void *curve) {
    const int32_t from = health->watch_voltage, to = health->voltage;
    if (from != 0 && to <= from + RISE_OF_A_CHARGE && curve != NULL) {
        if (health->watch_time < REST_TICKS) {
            return;
        }
        const int32_t from_q12 = place(curve, from);
        if (place(curve, from - RISE_OF_A_CHARGE) - from_q12 <= FLATTEST_Q12) {
            const int32_t found = tinysoh_clamp_i16(tinysoh_muldiv(
                place(curve, to) - from_q12, (int32_t)((int64_t)MONTH_TICKS * WHOLE_CPCT / ONE_Q12),
                (int32_t)health->watch_time));
            const bool is_first = !(health->flags & HAS_SELF_DISCHARGE);
            int16_t *rates = health->self_discharge_cpct;
            rates[LATEST] = (int16_t)blended(rates[LATEST], found, is_first);
            rates[FIRST] = is_first ? rates[LATEST] : rates[FIRST];
            health->flags |= HAS_SELF_DISCHARGE;
        }
    }
    health->watch_voltage = health->voltage;
    health->watch_time = 0;
}
