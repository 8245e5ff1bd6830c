#include "framer.h"

#include "tinysoh_core/tinysoh.h"

namespace esphome::tinysoh {

// A sensor that publishes only its changes holds up a frame no longer than this.
static constexpr uint32_t LONGEST_WAIT_MS = 30000;
static constexpr uint32_t LONGEST_HOLD_MS = 1800000;
static constexpr float LEAST_CELL_V = 0.5f, MOST_CELL_V = 5.0f;

void Framer::start(const Clock *clock) {
    clock_ = clock;
    for (Input &voltage : voltages_) {
        watch_(&voltage);
    }
    watch_(&current_);
    watch_(&temperature_);
}

void Framer::watch_(Input *input) {
    if (input->source != nullptr) {
        input->source->add_on_state_callback([this, input](float) {
            input->published_ms = clock_->tick_ms();
            input->is_fresh = input->is_alive = true;
            if (!is_waiting_ && input != &temperature_) {
                is_waiting_ = true;
                waiting_since_ms_ = input->published_ms;
            }
        });
    }
}

// A value that came just after the last frame, and long ago, was the end of that frame.
bool Framer::belongs_to_frame_(const Input *input, uint32_t now_ms) const {
    const uint32_t age_ms = now_ms - input->published_ms;
    return input->is_fresh && (!has_frame_ || age_ms / 8 <= input->published_ms - frame_.time_ms);
}

// A BMS publishes a frame's values one by one, so this waits until all are new.
bool Framer::poll() {
    const uint32_t now_ms = clock_->tick_ms();
    bool all_fresh = belongs_to_frame_(&current_, now_ms);
    for (const Input &voltage : voltages_) {
        all_fresh = all_fresh && belongs_to_frame_(&voltage, now_ms);
    }
    if (all_fresh || (is_waiting_ && now_ms - waiting_since_ms_ >= LONGEST_WAIT_MS)) {
        close_frame_(now_ms);
        return true;
    }
    if (has_current_ && now_ms - frame_.time_ms > LONGEST_HOLD_MS) {
        has_current_ = false;
        fault_ = "the sensors have stopped";
    }
    return false;
}

float Framer::reading_(Input *input, uint32_t now_ms, uint32_t longest_age_ms) {
    input->is_fresh = false;
    input->is_alive = input->is_alive && now_ms - input->published_ms <= longest_age_ms;
    return input->is_alive ? input->source->state : NAN;
}

void Framer::close_frame_(uint32_t now_ms) {
    frame_.interval_ms = has_frame_ ? now_ms - frame_.time_ms : 0;
    frame_.time_ms = now_ms;
    has_frame_ = true;
    is_waiting_ = false;
    // Only a current of 0 is held for long: a dead sensor must not go on counting.
    const uint32_t longest_age_ms = current_.source->state == 0 ? UINT32_MAX : TINYSOH_GAP_MS;
    frame_.current_a = current_sign_ * reading_(&current_, now_ms, longest_age_ms);
    frame_.temperature_c = reading_(&temperature_, now_ms, LONGEST_HOLD_MS);
    for (size_t i = 0; i < voltages_.size(); i++) {
        frame_.voltages[i].volts = reading_(&voltages_[i], now_ms, LONGEST_HOLD_MS);
    }
    has_current_ = std::isfinite(frame_.current_a);
    fault_ = fault_of_frame_();
}

const char *Framer::fault_of_frame_() const {
    for (const Voltage &voltage : frame_.voltages) {
        const float cell_v = voltage.volts / cells_across(voltage);
        if (!(cell_v > 0)) {
            return "a voltage has no reading";
        }
        if (cell_v > MOST_CELL_V) {
            return "a cell reads over 5 V: check series_cells";
        }
        if (cell_v < LEAST_CELL_V) {
            return "a cell reads under 0.5 V: check series_cells";
        }
    }
    return has_current_ ? nullptr : "the current has no reading";
}

} // namespace esphome::tinysoh
