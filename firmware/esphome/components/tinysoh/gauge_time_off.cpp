// Tells the gauge how long the device was off or asleep.
#include "gauge_engine.h"

namespace esphome::tinysoh {

static constexpr uint32_t ANY_CHARGE_UAH = UINT32_MAX;
static constexpr uint32_t LONGEST_REDONE_MS = 180000;
static constexpr uint32_t DAY_S = 86400; // what the core takes an unknown silence for

// The sleep timer drifts. Each sleep is measured from where the last one ended on the wall clock,
// so that neither a correction of that clock nor a part of a second is lost.
uint32_t GaugeEngine::time_asleep_s_() {
    const int64_t now_ms = 1000 * static_cast<int64_t>(clock_->wall_s());
    if (now_ms < sampled_wall_ms_) {
        sampled_wall_ms_ = now_ms;
        return TINYSOH_UNKNOWN_SILENCE;
    }
    const int64_t asleep_s = (now_ms - sampled_wall_ms_) / 1000;
    sampled_wall_ms_ += 1000 * asleep_s;
    return static_cast<uint32_t>(asleep_s);
}

uint32_t GaugeEngine::time_off_s_(uint32_t now_s) const {
    return saved_unix_s_ != 0 && now_s >= saved_unix_s_ ? now_s - saved_unix_s_
                                                        : TINYSOH_UNKNOWN_SILENCE;
}

// Just before the first sample. Returns how long the device slept, in ms.
int64_t GaugeEngine::resume_after_boot_() {
    if (origin_ == Origin::FROM_SLEEP) {
        const uint32_t asleep_s = time_asleep_s_();
        tinysoh_battery_resume(&battery_, asleep_s, 0);
        return asleep_s != TINYSOH_UNKNOWN_SILENCE ? 1000 * static_cast<int64_t>(asleep_s) : 0;
    }
    sampled_wall_ms_ = 1000 * static_cast<int64_t>(clock_->wall_s());
    if (origin_ == Origin::FROM_FLASH) {
        const uint32_t now_s = clock_->unix_s(), off_s = time_off_s_(now_s);
        const bool is_known = off_s != TINYSOH_UNKNOWN_SILENCE;
        const uint32_t silent_s =
            brief_.age_s() == 0 ? off_s : brief_.age_s() + (is_known ? off_s : DAY_S);
        // Hours of use can follow a save that was not the last thing before a shutdown.
        tinysoh_battery_resume(&battery_, silent_s, final_save_ ? 0 : ANY_CHARGE_UAH);
        brief_.add_time_off(is_known ? off_s : 0);
        if (now_s != 0) {
            saved_unix_s_ = 0;
        }
    }
    if (saved_unix_s_ == 0) {
        final_save_.reset();
    }
    return 0;
}

// The clock is often set only after the first samples, which were taken after an unknown silence.
void GaugeEngine::correct_time_off_(uint32_t now_ms) {
    if (saved_unix_s_ == 0) {
        return;
    }
    const uint32_t running_ms = now_ms - first_sampled_ms_, now_s = clock_->unix_s();
    if (running_ms > LONGEST_REDONE_MS) {
        final_save_.reset();
    }
    if (now_s == 0) {
        return;
    }
    const uint32_t off_s = time_off_s_(now_s - running_ms / 1000);
    if (off_s != TINYSOH_UNKNOWN_SILENCE && final_save_) {
        // Those few samples are worth less than a count that goes on unbroken.
        start_anew_();
        tinysoh_battery_restore(&battery_, final_save_->record, sizeof final_save_->record);
        tinysoh_battery_resume(&battery_, time_off_s_(now_s), 0);
        has_news_ = true;
    } else if (off_s != TINYSOH_UNKNOWN_SILENCE && off_s > 2 * DAY_S) {
        tinysoh_battery_resume(&battery_, off_s - DAY_S, 0); // the battery aged meanwhile
    }
    brief_.add_time_off(off_s != TINYSOH_UNKNOWN_SILENCE ? off_s : 0);
    saved_unix_s_ = 0;
    final_save_.reset();
}

} // namespace esphome::tinysoh
