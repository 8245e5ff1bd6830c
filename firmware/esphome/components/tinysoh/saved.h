// The layouts of the preferences (docs/formats.md). ESPHome finds one by its key and its size, so
// neither may ever change.
#pragma once

#include <cstddef>

#include "esphome/core/preferences.h"
#include "tinysoh_core/tinysoh_battery.h"

namespace esphome::tinysoh {

constexpr uint8_t SAVED_CELL_VERSION = 1;
constexpr uint8_t SAVED_GAUGE_VERSION = 2;

struct SavedCell {
    uint32_t unix_s; // 0 if unknown
    uint8_t version;
    uint8_t step_s; // 0 if not yet learned
    uint8_t history[TINYSOH_RECORD_BYTES];
    uint8_t health[TINYSOH_HEALTH_RECORD_BYTES];
};
static_assert(sizeof(SavedCell) == 180);

struct SavedGauge {
    uint32_t unix_s; // of the last sample; 0 if unknown
    uint8_t version;
    uint8_t is_final; // 1 if it was made at a shutdown, so that no sample came after it
    // Of a brief record that is held (gauge_brief.h); else 0.
    uint16_t record_age_h;
    uint32_t uncounted_cycles_x100;
    uint8_t record[1488];
};
static_assert(sizeof(SavedGauge) == 1500);
static_assert(TINYSOH_BATTERY_RECORD_BYTES <= sizeof SavedGauge::record);

// Where room is short, only the start of a SavedGauge is kept, with a brief record. It takes the
// place of a SavedCell, since those chips find a preference by its position too.
constexpr size_t BRIEF_RECORD_BYTES = sizeof(SavedCell) - offsetof(SavedGauge, record);
static_assert(TINYSOH_BATTERY_BRIEF_BYTES <= BRIEF_RECORD_BYTES);

// A preference in flash that can tell whether the chip had room for it.
class Preference : public ESPPreferenceObject {
  public:
    template <typename T> static Preference make(uint32_t key) {
        return Preference(global_preferences->make_preference<T>(key, true));
    }
    bool has_room() const {
        return this->backend_ != nullptr;
    }

  private:
    explicit Preference(const ESPPreferenceObject &made) : ESPPreferenceObject(made) {
    }
};

} // namespace esphome::tinysoh
