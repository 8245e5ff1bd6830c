#include "plain_count.h"

#define NC_PER_MAH INT64_C(3600000000)
#define LONGEST_STEP_MS UINT32_C(1800000)
enum { FULL = 1, EMPTY = -1, NEAR_FULL_MV = 30, NEAR_EMPTY_MV = 10 };

void plain_count_start(plain_count *gauge, const plain_count_config *config) {
    *gauge = (plain_count){.config = *config, .capacity_nc = config->rated_mah * NC_PER_MAH};
    gauge->remaining_nc = gauge->capacity_nc / 2;
}

static void learn_capacity(plain_count *gauge, int64_t count_nc) {
    int64_t sum_nc = count_nc;
    if (gauge->counts < PLAIN_COUNT_KEPT)
        gauge->counts++;
    for (int k = gauge->counts - 1; k > 0; k--) {
        gauge->counts_nc[k] = gauge->counts_nc[k - 1];
        sum_nc += gauge->counts_nc[k];
    }
    gauge->counts_nc[0] = count_nc;
    gauge->capacity_nc = sum_nc / gauge->counts;
}

static void meet_end(plain_count *gauge, int8_t end) {
    if (gauge->last_end == -end) {
        const int64_t count_nc = end * gauge->since_end_nc;
        const int64_t rated_nc = gauge->config.rated_mah * NC_PER_MAH;
        /* Weeks of offset, or a sag under a heavy load, give counts that no one would believe. */
        if (count_nc > rated_nc / 5 * 2 && count_nc < rated_nc / 4 * 5)
            learn_capacity(gauge, count_nc);
    }
    gauge->last_end = end;
    gauge->since_end_nc = 0;
    gauge->remaining_nc = end == FULL ? gauge->capacity_nc : 0;
}

void plain_count_feed(plain_count *gauge, uint32_t time_ms, int32_t current_ua, int32_t highest_mv,
                      int32_t lowest_mv) {
    const plain_count_config *config = &gauge->config;
    const uint32_t step_ms = time_ms - gauge->time_ms;
    if (gauge->fed && step_ms <= LONGEST_STEP_MS) {
        const int64_t moved_nc = (int64_t)(current_ua / 2 + gauge->current_ua / 2) * step_ms;
        gauge->since_end_nc += moved_nc;
        gauge->remaining_nc += moved_nc;
        if (gauge->remaining_nc < 0)
            gauge->remaining_nc = 0;
        else if (gauge->remaining_nc > gauge->capacity_nc)
            gauge->remaining_nc = gauge->capacity_nc;
    }
    gauge->fed = true;
    gauge->time_ms = time_ms;
    gauge->current_ua = current_ua;
    /* The last sample of a taper comes a little before the charger stops. */
    if (highest_mv >= config->full_mv - NEAR_FULL_MV && current_ua > 0 &&
        current_ua <= config->taper_ua + config->taper_ua / 2)
        meet_end(gauge, FULL);
    else if (lowest_mv <= config->empty_mv + NEAR_EMPTY_MV && current_ua < 0)
        meet_end(gauge, EMPTY);
}

plain_count_answer plain_count_get(const plain_count *gauge) {
    return (plain_count_answer){
        (int32_t)(gauge->remaining_nc / (gauge->capacity_nc / 10000)),
        (int32_t)(gauge->capacity_nc / (gauge->config.rated_mah * (NC_PER_MAH / 10000)))};
}
