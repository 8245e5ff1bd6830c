// Feeds the cells, and carries out the actions.
#include "cell_engine.h"

#include <algorithm>

namespace esphome::tinysoh {

static constexpr size_t PACE_SAMPLES = 9;
// Harm is not published, so nothing passes these.
static constexpr tinysoh_health_limits NO_LIMITS = {0, 5000000, -399, 1250, -399, 1250};

const char *CellEngine::start_() {
    const size_t count = framer_->frame().voltages.size();
    cells_.resize(count);
    spans_.resize(count);
    healths_.resize(count);
    for (size_t i = 0; i < count; i++) {
        if (tinysoh_init(&cells_[i], model_, rated_uah_) != TINYSOH_OK) {
            return "not running: the model is damaged; export it again";
        }
        tinysoh_attach_span(&cells_[i], &spans_[i]);
    }
    start_health_();
    load_();
    return nullptr;
}

void CellEngine::take(const Frame &frame) {
    count_time_off_();
    learn_step_(frame.interval_ms);
    unsaved_ms_ += frame.interval_ms <= TINYSOH_GAP_MS ? frame.interval_ms : 0;
    tinysoh_sample sample = {
        frame.time_ms, 0, to_integer(1e6 * frame.current_a, 2e9, INT32_MIN),
        static_cast<int16_t>(to_integer(10.0 * frame.temperature_c, 3e4, TINYSOH_NO_TEMPERATURE))};
    for (size_t i = 0; i < cells_.size(); i++) {
        const Voltage &voltage = frame.voltages[i];
        sample.voltage_uv =
            to_integer(1e6 * voltage.volts / framer_->cells_across(voltage), 5e6, 0);
        note_(tinysoh_feed(&cells_[i], &sample));
        tinysoh_health_feed(&healths_[i], &cells_[i], &NO_LIMITS, &sample);
    }
}

// Resistance is taken as soon after a step as the sensors' pace allows.
void CellEngine::learn_step_(uint32_t interval_ms) {
    if (step_s_ != 0 || interval_ms == 0) {
        return;
    }
    first_intervals_ms_.push_back(interval_ms);
    if (first_intervals_ms_.size() == PACE_SAMPLES) {
        std::sort(first_intervals_ms_.begin(), first_intervals_ms_.end());
        const uint32_t usual_s = (first_intervals_ms_[PACE_SAMPLES / 2] + 500) / 1000;
        step_s_ = std::clamp<uint32_t>(usual_s, 1, TINYSOH_HEALTH_LONGEST_STEP_S);
        first_intervals_ms_.clear();
        start_health_();
    }
}

void CellEngine::start_health_() {
    for (size_t i = 0; i < cells_.size(); i++) {
        tinysoh_health_init(&healths_[i], &cells_[i], std::max<uint32_t>(step_s_, 1), 0);
    }
}

void CellEngine::note_(uint32_t events) {
    if (events != 0) {
        has_learned_ = has_news_ = true;
    }
}

void CellEngine::resume(uint32_t silent_s) {
    for (size_t i = 0; i < cells_.size(); i++) {
        note_(tinysoh_resume(&cells_[i], clock_->tick_ms(), silent_s));
        tinysoh_health_resume(&healths_[i], clock_->tick_ms(), silent_s);
    }
}

void CellEngine::reset() {
    for (tinysoh_cell &cell : cells_) {
        tinysoh_reset(&cell);
    }
    start_health_();
    saved_unix_s_ = 0;
    if (is_refusing_()) {
        saving_ = Saving::WORKS;
    }
    save_();
}

bool CellEngine::set_capacity(uint32_t capacity_uah) {
    for (tinysoh_cell &cell : cells_) {
        if (tinysoh_set_capacity(&cell, capacity_uah) != TINYSOH_OK) {
            return false;
        }
    }
    save_();
    return true;
}

} // namespace esphome::tinysoh
