// Decides which run's brief record stays in flash.
//
// A brief record has the capacity, but not what the gauge had found out about the cells' curve.
// So each run takes the same quirk of that curve for new evidence, and a capacity that went from
// run to run would drift far outside its interval. The record that a run starts from is therefore
// held, and only grows older, until a run has learned clearly more.
#pragma once

#include <array>

#include "saved.h"

namespace esphome::tinysoh {

class BriefKeeper {
  public:
    void hold(const SavedGauge &loaded);
    // For a gauge that starts from its datasheet, or from the per-cell methods' state.
    void hold_as_it_is(const tinysoh_battery *battery);
    // The gauge has been told something that the held record lacks.
    void release() {
        is_holding_ = false;
    }
    // After the first sample, when the time off has widened the interval.
    void note_start(const tinysoh_battery *battery);
    void add_time_off(uint32_t off_s) {
        age_s_ += off_s;
    }
    // Puts the held record in place of this run's, unless that is the better one.
    void choose(const tinysoh_battery *battery, int64_t running_ms, SavedGauge *saved);

    // From the making of the held record to the last sample before this boot.
    uint32_t age_s() const {
        return age_s_;
    }
    uint32_t uncounted_cycles_x100() const {
        return uncounted_cycles_x100_;
    }

  protected:
    std::array<uint8_t, BRIEF_RECORD_BYTES> record_{};
    uint32_t age_s_{0};
    uint32_t uncounted_cycles_x100_{0};
    tinysoh_battery_value first_soh_{};
    int32_t first_cycles_x100_{0};
    bool is_holding_{false};
};

} // namespace esphome::tinysoh
