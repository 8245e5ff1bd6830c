#include "gauge_brief.h"

#include <algorithm>

namespace esphome::tinysoh {

static constexpr uint32_t HOUR_S = 3600;
static constexpr float CLEARLY_NARROWER = 0.7f; // half the variance: as much again was learned
static constexpr int64_t LONG_RUN_MS = 30 * 24 * 3600000LL; // so few that they cannot drift far

static tinysoh_battery_value get(const tinysoh_battery *battery,
                                 tinysoh_battery_property property) {
    tinysoh_battery_value found;
    tinysoh_battery_get(battery, property, &found);
    return found;
}

void BriefKeeper::hold(const SavedGauge &loaded) {
    std::copy_n(loaded.record, record_.size(), record_.begin());
    age_s_ = loaded.record_age_h * HOUR_S;
    uncounted_cycles_x100_ = loaded.uncounted_cycles_x100;
    is_holding_ = true;
}

void BriefKeeper::hold_as_it_is(const tinysoh_battery *battery) {
    *this = {};
    is_holding_ = tinysoh_battery_save(battery, record_.data(), record_.size()) != 0;
    note_start(battery);
}

void BriefKeeper::note_start(const tinysoh_battery *battery) {
    first_soh_ = get(battery, TINYSOH_BATTERY_SOH_CPCT);
    first_cycles_x100_ = get(battery, TINYSOH_BATTERY_CYCLES_X100).value;
}

void BriefKeeper::choose(const tinysoh_battery *battery, int64_t running_ms, SavedGauge *saved) {
    const tinysoh_battery_value soh = get(battery, TINYSOH_BATTERY_SOH_CPCT);
    if (soh.value - soh.low < CLEARLY_NARROWER * (first_soh_.value - first_soh_.low) ||
        soh.high < first_soh_.low || soh.low > first_soh_.high || running_ms >= LONG_RUN_MS) {
        release();
    }
    saved->uncounted_cycles_x100 = uncounted_cycles_x100_;
    if (is_holding_) {
        std::copy(record_.begin(), record_.end(), saved->record);
        saved->uncounted_cycles_x100 +=
            get(battery, TINYSOH_BATTERY_CYCLES_X100).value - first_cycles_x100_;
        const int64_t age_h = (age_s_ + running_ms / 1000 + HOUR_S - 1) / HOUR_S;
        saved->record_age_h = static_cast<uint16_t>(std::min<int64_t>(age_h, UINT16_MAX));
    }
}

} // namespace esphome::tinysoh
