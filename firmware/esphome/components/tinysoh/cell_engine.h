// A trained model's per-cell methods, for each voltage that is measured.
#pragma once

#include <vector>

#include "engine.h"
#include "saved.h"
#include "tinysoh_core/tinysoh_health.h"

namespace esphome::tinysoh {

class CellEngine final : public Engine {
  public:
    void set_end_of_life_cpct(int32_t end_cpct) {
        end_of_life_cpct_ = end_cpct;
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
    const char *start_() override;
    void learn_step_(uint32_t interval_ms);
    void start_health_();
    void note_(uint32_t events);

    void load_();
    void save_();
    void count_time_off_();

    int32_t end_of_life_cpct_{0};

    std::vector<tinysoh_cell> cells_;
    std::vector<tinysoh_span> spans_;
    std::vector<tinysoh_health> healths_;
    std::vector<Preference> preferences_;
    std::vector<uint32_t> first_intervals_ms_;

    uint32_t saved_ms_{0};
    uint32_t unsaved_ms_{0};   // of samples
    uint32_t saved_unix_s_{0}; // until the time off has been counted; else 0
    bool has_saved_{false}, has_learned_{false};
};

} // namespace esphome::tinysoh
