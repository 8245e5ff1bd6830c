// The gauge's preference, whole or brief.
#pragma once

#include <vector>

#include "saved.h"

namespace esphome::tinysoh {

class GaugePreference {
  public:
    void open(uint32_t key, bool is_brief);
    bool has_room() const;
    size_t record_bytes() const {
        return is_brief_ ? BRIEF_RECORD_BYTES : sizeof SavedGauge::record;
    }
    bool load(SavedGauge *saved);
    bool save(const SavedGauge &saved);

  protected:
    std::vector<Preference> pieces_;
    bool is_brief_{false};
};

} // namespace esphome::tinysoh
