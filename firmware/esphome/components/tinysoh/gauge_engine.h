// The gauge: one tinysoh_battery for the whole string.
#pragma once

#include <memory>
#include <type_traits>
#include <vector>

#include "engine.h"
#include "esphome/components/text_sensor/text_sensor.h"
#include "gauge_brief.h"
#include "gauge_preference.h"
#include "gauge_schedule.h"

namespace esphome::tinysoh {

// What outlasts a deep sleep. It must be all zeros after any other boot, as RTC_DATA_ATTR makes it.
struct SleepMemory {
    int64_t sampled_wall_ms;
    SaveSchedule schedule;
    Saving saving;
    uint8_t record[TINYSOH_BATTERY_RECORD_BYTES];
};
static_assert(std::is_trivially_default_constructible_v<SleepMemory>,
              "a constructor would run at each wake");

class GaugeEngine final : public Engine {
    SUB_TEXT_SENSOR(advice)

  public:
    void set_profile(const tinysoh_profile *profile) {
        profile_ = profile;
    }
    // 0 leaves an end at its default.
    void set_ends(int32_t full_uv, int32_t empty_uv, int32_t taper_ua) {
        full_uv_ = full_uv;
        empty_uv_ = empty_uv;
        taper_ua_ = taper_ua;
    }
    // The generated code makes the part, so that the methods link only where it does.
    void set_methods(tinysoh_methods_part methods, int32_t end_of_life_cpct) {
        methods_ = methods;
        end_of_life_cpct_ = end_of_life_cpct;
    }
    void set_whole_key(uint32_t key) {
        whole_key_ = key;
    }
    void set_brief(bool is_brief) {
        is_brief_ = is_brief;
    }
    void set_sleep_memory(SleepMemory *memory) {
        sleep_memory_ = memory;
    }

    void take(const Frame &frame) override;
    void resume(uint32_t silent_s) override;
    void save_if_due() override;
    void shut_down() override;
    void reset() override;
    bool set_capacity(uint32_t capacity_uah) override;
    void publish() override;
    const char *finding() const override;

  protected:
    enum class Origin : uint8_t { FROM_DATASHEET, FROM_FLASH, FROM_SLEEP };

    const char *start_() override;
    tinysoh_status start_anew_();
    void feed_(const Frame &frame, int32_t current_ua);
    uint32_t flags_() const;

    // gauge_state.cpp
    void load_();
    bool wake_();
    void seed_from_cells_();
    void seed_from_(const SavedCell &cell);
    void save_(bool is_final);
    void fall_asleep_();

    // gauge_time_off.cpp
    int64_t resume_after_boot_();
    uint32_t time_asleep_s_();
    uint32_t time_off_s_(uint32_t now_s) const;
    void correct_time_off_(uint32_t now_ms);

    const tinysoh_profile *profile_{nullptr};
    int32_t full_uv_{0}, empty_uv_{0}, taper_ua_{0};
    tinysoh_methods_part methods_{};
    int32_t end_of_life_cpct_{0};
    uint32_t whole_key_{0};
    bool is_brief_{false};
    SleepMemory *sleep_memory_{nullptr};

    tinysoh_battery battery_;
    tinysoh_battery_health health_;
    std::vector<int32_t> cells_uv_;
    GaugePreference preference_;
    SaveSchedule schedule_{};
    BriefKeeper brief_;

    Origin origin_{Origin::FROM_DATASHEET};
    std::unique_ptr<SavedGauge> final_save_; // as loaded, while the clock may yet be set
    uint32_t saved_unix_s_{0};               // until the time off has been counted; else 0
    bool has_sampled_{false};                // with a current, since the boot
    uint32_t first_sampled_ms_{0}, sampled_ms_{0};
    int64_t sampled_wall_ms_{0};
    uint32_t published_ms_{0}, published_flags_{0};
};

} // namespace esphome::tinysoh
