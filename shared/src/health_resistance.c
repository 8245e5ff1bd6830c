/* Each step gives the change of voltage over that of current, referred to 25 degC. Their mean
 * forgets by throughput, so that it keeps pace with few steps a cycle and averages over many. */
#include "health_resistance.h"

#define RESISTANCE_BITS (HEALTH_VOLTAGE_SHIFT - STORED_UV_SHIFT)
#define WATCH_1C (RATE_1C >> WATCH_RATE_SHIFT)
#define DROP_SHIFT (RESISTANCE_BITS + SPAN_RATE_BITS)

/* Toward empty, resistance climbs steeply. Near full it is up to a fifth higher. */
#define MID_FROM_Q12 (ONE_Q12 / 5)
#define MID_TO_Q12 (ONE_Q12 * 3 / 4)
#define MID_WEIGHT 128
#define FULL_WEIGHT 32
#define MID_DOUBT_Q8 20
#define FULL_DOUBT_Q8 56

/* Below 25 degC each degree adds 2 %. Above, each takes 1.4 % off the part that the electrodes
 * make; any more than WARMED_MOST is taken to be wiring and contacts. */
#define REFERENCE_DC 250
#define COLDEST_DC 100
#define HOTTEST_DC 550
#define COLD_WHOLE_DC 500
#define WARM_WHOLE_DC 700
#define WARMED_MOST (40000 / STORED_UV)
#define UNKNOWN_DISTANCE_DC 150
#define DISTANCE_DOUBT_SHIFT 2 /* 1 % a degree */

#define KNOWN_WEIGHT 33 /* one step at mid charge, or two near full */
#define SETTLED_WEIGHT (4 * MID_WEIGHT)
#define FORGETTING_SHIFT 5 /* by 1/e in about two cycles */
#define QUICKEST_GAIN_Q8 16
#define FIRST_SCATTER_Q8 51
#define MOST_SCATTER_Q8 154

#define NEW_FROM_CYCLES 3
#define NEW_TO_CYCLES 30
#define NEW_LEAST_CPCT 8800

static uint8_t toward(int32_t mean, int32_t value, int32_t gain_q8) {
    return (uint8_t)(mean + shift_rounded((value - mean) * gain_q8, Q8_BITS));
}

static void learn(tinysoh_health *health, int32_t found, int32_t weight, int32_t doubt_q8) {
    const int32_t mean = health->resistance, total = health->weight + weight;
    const int32_t gain_q8 = tinysoh_max(tinysoh_muldiv(weight, ONE_Q8, total), QUICKEST_GAIN_Q8);
    const int32_t miss_q8 =
        health->weight == 0
            ? FIRST_SCATTER_Q8
            : tinysoh_min(tinysoh_muldiv(tinysoh_abs(found - mean), ONE_Q8, mean), UINT8_MAX);
    health->scatter_q8 = toward(health->scatter_q8, miss_q8, gain_q8);
    health->doubt_q8 = toward(health->doubt_q8, doubt_q8, gain_q8);
    /* A glitch in one signal must not move a settled mean far. */
    const int32_t most = health->weight < SETTLED_WEIGHT ? UINT16_MAX : 2 * mean + WATCH_1C / 4;
    const int32_t move_q8 =
        tinysoh_muldiv(tinysoh_clamp(found, 1, most) - mean, weight << Q8_BITS, total);
    /* Rounding by chance lets moves of under one unit add up. */
    const uint8_t chance_q8 = (uint8_t)((uint32_t)health->throughput[CHARGE_OUT] >> 2 * Q8_BITS);
    health->resistance = tinysoh_to_u16(mean + ((move_q8 + chance_q8) >> Q8_BITS));
    health->weight = tinysoh_to_u16(total);
}

void tinysoh_health_follow_step(tinysoh_health *health, health_place_q12 *place, const void *curve,
                                int32_t temperature_dc) {
    const uint32_t age_ms = health->watch_time;
    const int32_t before = health->watch_voltage;
    health->flags &= (uint8_t)~IS_STEPPING;
    health_end_watch(health);

    const int32_t step = (health->rate_q4 >> WATCH_FROM_Q4) - health->watch_rate;
    int32_t warmer_dc = 0, distance_dc = UNKNOWN_DISTANCE_DC;
    if (health_is_temperature(temperature_dc)) {
        warmer_dc = temperature_dc - REFERENCE_DC;
        distance_dc = tinysoh_abs(warmer_dc);
    }
    if (curve == NULL || age_ms > health->step_s * (uint32_t)STEP_LATEST_MS ||
        tinysoh_abs(step) < LEAST_STEP_RATE >> WATCH_RATE_SHIFT ||
        warmer_dc < COLDEST_DC - REFERENCE_DC || warmer_dc > HOTTEST_DC - REFERENCE_DC) {
        return;
    }
    const int32_t scale = step < 0 ? -(1 << DROP_SHIFT) : 1 << DROP_SHIFT;
    int32_t found = tinysoh_muldiv(health->voltage - before, scale, tinysoh_abs(step));
    /* By the mean: this step's own would make a nearly empty cell look half full. */
    const int32_t drop = health->resistance * health->watch_rate >> DROP_SHIFT;
    const int32_t place_q12 = place(curve, before - drop);
    if (place_q12 > MID_TO_Q12) {
        return;
    }
    found += tinysoh_muldiv(warmer_dc < 0 ? found : tinysoh_min(found, WARMED_MOST), warmer_dc,
                            warmer_dc < 0 ? COLD_WHOLE_DC : WARM_WHOLE_DC);
    const int32_t doubt_q8 = distance_dc >> DISTANCE_DOUBT_SHIFT;
    const bool is_mid = place_q12 >= MID_FROM_Q12;
    learn(health, found, is_mid ? MID_WEIGHT : FULL_WEIGHT,
          doubt_q8 + (is_mid ? MID_DOUBT_Q8 : FULL_DOUBT_Q8));
}

tinysoh_status tinysoh_health_resistance_status(const tinysoh_health *health) {
    if (health->weight < KNOWN_WEIGHT) {
        return TINYSOH_UNKNOWN;
    }
    return health->scatter_q8 > MOST_SCATTER_Q8 ? TINYSOH_UNFAMILIAR : TINYSOH_OK;
}

void tinysoh_health_age_resistance(tinysoh_health *health, int32_t soh_cpct) {
    /* A cell that is first seen worn says nothing of a new one. */
    if (health_coarse(health, CHARGE_OUT) - NEW_FROM_CYCLES * COARSE_PER_RATED <
            (NEW_TO_CYCLES - NEW_FROM_CYCLES) * COARSE_PER_RATED &&
        soh_cpct >= NEW_LEAST_CPCT) {
        if (health->new_resistance == 0 && tinysoh_health_resistance_status(health) == TINYSOH_OK) {
            health->new_resistance = health->resistance;
        }
        if (health->first_round_trip == 0) {
            health->first_round_trip =
                (uint16_t)tinysoh_muldiv(health->round_trip_cpct, 1, FIRST_ROUND_TRIP_CPCT);
        }
    }
    health->weight = (uint16_t)(health->weight - shift_rounded(health->weight, FORGETTING_SHIFT));
}

/* What the referral leaves in doubt, and 2.5 mean deviations over the root of the steps. */
int32_t tinysoh_health_half_width_q8(const tinysoh_health *health) {
    const int32_t root_of_mid_weight_x2_5 = 28;
    return tinysoh_hypot(
        health->doubt_q8,
        tinysoh_muldiv(health->scatter_q8, root_of_mid_weight_x2_5, tinysoh_sqrt(health->weight)));
}
