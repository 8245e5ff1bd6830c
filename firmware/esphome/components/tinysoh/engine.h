// What turns frames into figures: the gauge, or a trained model's per-cell methods.
#pragma once

#include <array>
#include <utility>

#include "framer.h"
#include "tinysoh_core/tinysoh.h"

namespace esphome::tinysoh {

// By the names of their YAML keys.
enum class Output : uint8_t {
    soh,
    soh_low,
    soh_high,
    resistance,
    cycles_left,
    soc,
    soc_low,
    soc_high,
    display_soc,
    remaining_capacity,
    full_capacity,
    time_to_empty,
    time_to_full,
    cycles,
    weakest_cell,
    imbalance,
    count
};

enum class Saving : uint8_t {
    WORKS,
    WRITE_FAILED,
    NO_ROOM,
    OF_ANOTHER_BATTERY,
    OF_A_NEWER_RELEASE
};

class Engine {
  public:
    void set_output(Output output, sensor::Sensor *sensor) {
        outputs_[static_cast<size_t>(output)] = sensor;
    }
    void set_model(const tinysoh_model *model) {
        model_ = model;
    }
    void set_rated_uah(uint32_t rated_uah) {
        rated_uah_ = rated_uah;
    }
    void set_step_s(uint32_t step_s) {
        step_s_ = step_s;
    }
    void set_save_interval_s(uint32_t interval_s) {
        save_interval_s_ = interval_s;
    }
    // That of the first cell's preference; the others follow it.
    void set_cells_key(uint32_t key) {
        cells_key_ = key;
    }

    // Loads the saved state. Returns nullptr, or why it cannot run.
    const char *start(const Framer *framer, const Clock *clock) {
        framer_ = framer;
        clock_ = clock;
        return start_();
    }
    virtual void take(const Frame &frame) = 0;
    // The next frame comes `silent_s` after the last, whatever its tick.
    virtual void resume(uint32_t silent_s) = 0;
    virtual void save_if_due() = 0;
    virtual void shut_down() = 0;
    virtual void reset() = 0;
    virtual bool set_capacity(uint32_t capacity_uah) = 0;

    virtual void publish() = 0;
    // What is missing or doubtful, or nullptr.
    virtual const char *finding() const = 0;
    Saving saving() const {
        return saving_;
    }
    // Whether there is something to publish since this was last asked.
    bool take_news() {
        return std::exchange(has_news_, false);
    }

  protected:
    virtual const char *start_() = 0;

    // NAN is Home Assistant's "unknown".
    void publish_to_(Output output, bool is_known, float value) {
        if (sensor::Sensor *sensor = outputs_[static_cast<size_t>(output)]) {
            sensor->publish_state(is_known ? value : NAN);
        }
    }

    // Takes the result of a restore. A state that is sound, but not ours, must not be saved over.
    bool accept_(tinysoh_status restored) {
        if (restored == TINYSOH_BAD_ARGUMENT) {
            saving_ = Saving::OF_ANOTHER_BATTERY;
        } else if (restored == TINYSOH_WRONG_VERSION) {
            saving_ = Saving::OF_A_NEWER_RELEASE;
        }
        return restored == TINYSOH_OK;
    }
    bool is_refusing_() const {
        return saving_ == Saving::OF_ANOTHER_BATTERY || saving_ == Saving::OF_A_NEWER_RELEASE;
    }
    void note_save_(bool is_saved) {
        if (saving_ != Saving::NO_ROOM) {
            saving_ = is_saved ? Saving::WORKS : Saving::WRITE_FAILED;
        }
    }

    const Framer *framer_{nullptr};
    const Clock *clock_{nullptr};
    const tinysoh_model *model_{nullptr};
    uint32_t rated_uah_{0};
    uint32_t step_s_{0}; // after which resistance is taken; 0 follows the pace of the samples
    uint32_t save_interval_s_{0};
    uint32_t cells_key_{0};
    Saving saving_{Saving::WORKS};
    bool has_news_{false};

  private:
    std::array<sensor::Sensor *, static_cast<size_t>(Output::count)> outputs_{};
};

} // namespace esphome::tinysoh
