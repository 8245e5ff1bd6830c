/* What a firmware can tell a battery, besides samples. */
#include "tinysoh_battery.h"

#include "gauge_ageing.h"
#include "gauge_reading.h"
#include "health_state.h"

#define MEASURED_VARIANCE VARIANCE(0.01)
#define LEAST_CAPACITY FIXED(0.05)
#define MOST_CAPACITY FIXED(2)
#define MOST_UNSEEN FIXED(0.3)             /* as for a charge that could be anywhere */
#define NEGLIGIBLE_UNSEEN FIXED(0.005)     /* beside a week's self-discharge */
#define LONGEST_GAP_S (30 * SECONDS_A_DAY) /* that one sample can follow */
#define LONGEST_SILENCE_S (120 * LONGEST_GAP_S)

tinysoh_status tinysoh_battery_set_capacity(tinysoh_battery *battery, uint32_t capacity_uah) {
    const int32_t capacity = tinysoh_over((int32_t)capacity_uah, battery->input.rated_uah);
    if (battery->profile == NULL || capacity < LEAST_CAPACITY || capacity > MOST_CAPACITY) {
        return TINYSOH_BAD_ARGUMENT;
    }
    tinysoh_reading_of_capacity(battery, capacity, MEASURED_VARIANCE);
    return TINYSOH_OK;
}

void tinysoh_battery_resume(tinysoh_battery *battery, uint32_t silent_s, uint32_t unseen_uah) {
    if (battery->profile == NULL) {
        return;
    }
    tinysoh_gauge_input *input = &battery->input;
    const int32_t unseen = tinysoh_min(
        tinysoh_over(unseen_uah > INT32_MAX ? INT32_MAX : (int32_t)unseen_uah, input->rated_uah),
        MOST_UNSEEN);
    tinysoh_filter_shift(&battery->filter, GAUGE_DEPTH, 0, tinysoh_square(unseen));
    /* A longer one is a clock that was set. */
    const bool is_unknown = silent_s > LONGEST_SILENCE_S;
    if (is_unknown) {
        silent_s = SECONDS_A_DAY;
    }
    input->has_lost_count |= is_unknown | (unseen != 0) | (input->silent_ms != 0);
    uint32_t rested_ticks = 0;
    for (; silent_s > LONGEST_GAP_S; silent_s -= LONGEST_GAP_S) {
        tinysoh_ageing_pass(battery, LONGEST_GAP_S / SECONDS_A_DAY * CYCLES_A_DAY);
        battery->unsure_s += LONGEST_GAP_S;
        rested_ticks += LONGEST_GAP_S / SECONDS_A_DAY * TICKS_PER_DAY;
        input->has_lost_count = true;
    }
    input->silent_ms = silent_s != 0 ? silent_s * MS_PER_S : MS_PER_S / 2;
    if (battery->health != NULL) {
        battery->health->record.watch_time += rested_ticks;
        if (is_unknown || unseen > NEGLIGIBLE_UNSEEN) {
            battery->health->record.flags |= IS_UNTIMED;
        }
    }
}
